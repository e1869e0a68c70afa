"""A notebook shows an object through its ``_repr_png_``, with no backend started."""

import io

import pytest
from matplotlib.image import imread

import baselines
import mi_gym
from baselines.fading import plot_delays
from mi_gym.plotting import plot_route, plot_schedule, plot_timeline

PROBLEM = mi_gym.make_problem("paper", 0, 4)


def schedule():
    return mi_gym.allocate(PROBLEM, (0, 3))


@pytest.mark.parametrize(
    "draw",
    [
        lambda: plot_route(schedule()),
        lambda: plot_timeline(schedule()),
        lambda: plot_schedule(schedule()),
        lambda: plot_delays([baselines.solve(mi_gym.FadingProblem(PROBLEM), "by-distance")]),
        lambda: baselines.benchmark("dijkstra", problems=PROBLEM, jobs=0).plot(),
    ],
)
def test_a_returned_figure_is_a_picture(draw):
    figure = draw()
    picture = imread(io.BytesIO(figure._repr_png_()))
    assert picture.shape[1] == round(figure.dpi * figure.get_figwidth())
    assert picture.min() < 0.5  # something is drawn
