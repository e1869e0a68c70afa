"""The frame that the paper's line charts share."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mi_gym.plotting.figures import new_figure


def new_chart(title: str, *labels: tuple[str, str]) -> tuple[Figure, list[Axes]]:
    """Return a figure with one panel for each pair of x and y labels."""
    figure = new_figure(2.0 + 4.0 * len(labels), 4.2)
    figure.suptitle(title, size=11)
    panels = list(figure.subplots(1, len(labels), squeeze=False)[0])
    for panel, (x, y) in zip(panels, labels, strict=True):
        panel.set(xlabel=x, ylabel=y)
        panel.grid(color="0.92")
        panel.set_axisbelow(True)
    return figure, panels
