import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backend_bases import CloseEvent, FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg

from mi_gym import Drop, Insert, MIRoutingEnv, Stop, Swap, allocate, flooding_order, make_problem
from mi_gym.plotting import Viewer


def test_text_follows_an_episode():
    env = MIRoutingEnv(scenario="line", num_nodes=4, start="direct", render_mode="ansi")
    direct = env.reset(seed=0)[1]["delay"]
    assert env.render().startswith(f"step 0, last edit: none\ndelay {direct:.4g} s")
    for step, (edit, words, marks, order) in enumerate(
        [
            (Insert(1, 3), "insert 1 before 3", "S [#] . D", "0 > 1 > 3"),
            (Insert(2, 1), "insert 2 before 1", "S o [#] D", "0 > 2 > (1) > 3"),
            (Swap(1, 2), "swap 1 and 2", "S [#] [#] D", "0 > 1 > 2 > 3"),
            (Drop(0), "none", "S # # D", "0 > 1 > 2 > 3"),
            (Drop(1), "drop 1", "S [.] # D", "0 > 2 > 3"),
            (Stop(), "stop", "S . # D", "0 > 2 > 3"),
        ],
        start=1,
    ):
        info = env.step(env.encode(edit))[4]
        lines = env.render().splitlines()
        assert lines[0] == f"step {step}, last edit: {words}"
        assert lines[1].startswith(f"delay {info['delay']:#.4g} s")
        assert lines[1].endswith(f"best delay so far: {info['best_delay']:#.4g} s")
        assert lines[3].strip("|").split() == marks.split()
        assert lines[-1] == f"order, (silent): {order}"


def test_text_fits_a_terminal_at_200_nodes():
    problem = make_problem("multicast", 0, 200)
    text = Viewer("ansi").render(allocate(problem, flooding_order(problem)))
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 80


def test_the_status_names_the_objective_and_admits_infeasibility(four_nodes):
    schedule = allocate(four_nodes.replace(objective="energy", total_energy=0.2), [0, 3])
    assert Viewer("ansi").render(schedule, best_value=np.inf).splitlines()[1] == (
        "infeasible: the limits leave 20% undelivered; best energy so far: none"
    )


def test_a_frame_depends_on_its_arguments_alone(four_nodes):
    relayed, direct = allocate(four_nodes, [0, 1, 3]), allocate(four_nodes, [0, 3])
    large = make_problem("paper", 0, 200)
    viewer = Viewer("rgb_array")
    first = viewer.render(relayed)
    kept = first.copy()
    others = [
        viewer.render(direct),
        viewer.render(relayed, last_edit=Insert(1, 3)),
        viewer.render(relayed, step=1),
        viewer.render(relayed, best_value=0.1),
    ]
    assert np.array_equal(viewer.render(relayed), kept)
    others.append(viewer.render(allocate(large, flooding_order(large))))
    assert all(frame.shape == first.shape and (frame != first).any() for frame in others)
    with matplotlib.style.context("dark_background"):
        assert np.array_equal(viewer.render(relayed), kept)
    assert np.array_equal(first, kept)


@pytest.fixture
def no_display():
    pyplot.switch_backend("agg")
    yield
    assert not pyplot.get_fignums()


@pytest.fixture
def display(no_display, monkeypatch):
    """Pass Agg off as a toolkit with windows, and list the pictures that stay on screen."""
    shown = []

    def wait(canvas, seconds):
        shown.append(np.array(canvas.figure.axes[0].images[0].get_array()))

    def toolkit_show(manager):
        shown.append("opened")

    figure = pyplot.figure

    def figure_with_a_window(**arguments):
        made = figure(**arguments)
        made.canvas.required_interactive_framework = "tk"
        return made

    monkeypatch.setattr(pyplot, "figure", figure_with_a_window)
    monkeypatch.setattr(FigureManagerBase, "show", toolkit_show)
    monkeypatch.setattr(FigureCanvasAgg, "start_event_loop", wait)
    return shown


def test_without_a_display_it_warns_once_and_the_episode_goes_on(no_display):
    env = MIRoutingEnv(num_nodes=5, render_mode="human")
    with pytest.warns(UserWarning, match='use "rgb_array" or "ansi"') as caught:  # noqa: PT031
        env.reset(seed=0)
        assert env.step(25)[2]
    assert len(caught) == 1
    env.close()


def test_a_window_shows_the_frames_until_its_user_closes_it(display, four_nodes):
    schedule, viewer = allocate(four_nodes, [0, 3]), Viewer("human")
    assert viewer.render(schedule) is None
    viewer.render(schedule, step=1)
    opened, _, frame = display
    assert opened == "opened"
    assert np.array_equal(frame, Viewer("rgb_array").render(schedule, step=1))
    canvas = pyplot.gcf().canvas
    canvas.callbacks.process("close_event", CloseEvent("close_event", canvas))
    viewer.render(schedule, step=2)
    assert len(display) == 3
    viewer.close()


def test_an_unknown_mode_is_refused():
    with pytest.raises(ValueError, match="choose from human, rgb_array, ansi"):
        Viewer("video")
