"""Whole figures. They are made without pyplot, so they need no display and no closing."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from mi_gym.arguments import file_path
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.model.schedule import Schedule, require_schedule
from mi_gym.plotting.layout import lay_out
from mi_gym.plotting.style import FONT_SIZE, PLAIN_TEXT
from mi_gym.plotting.wording import describe_totals, node_roles

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each format's metadata, without the date: the same picture gives the same file.
_METADATA: dict[str, dict[str, None] | None] = {
    "png": None,
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "jpg": None,
    "jpeg": None,
}
FORMATS = tuple(_METADATA)


def plot_route(
    schedule: Schedule,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    compare: Mapping[str, Schedule] | None = None,
    unit: str | None = None,
) -> Figure:
    """Draw the map of a schedule and return its figure.

    A green square is the source, an orange star a destination, a blue disc a sender, a hollow
    diamond a silent relay, and a grey dot an unused node. Arrows join the senders in turn. With
    several destinations or a band per node, each comes from the sender that a node heard most from.

    At most 40 nodes are named. Positions in 3-D are shown along the two axes that spread most, and
    a network without positions is laid out from its links. pyplot does not know of a new figure:
    for a window, pass axes from ``pyplot.subplots(layout="constrained")``.

    Args:
        schedule: what to draw.
        ax: Matplotlib axes to draw on; by default those of a new figure.
        label: the route's name in the legend.
        compare: up to four more schedules on the same network, by name, drawn as broken lines.
        unit: the unit of the network's positions, such as ``"m"``.
    """
    from mi_gym.plotting import route_map

    network = require_schedule(schedule).problem.network
    compare = {} if compare is None else compare
    if not isinstance(compare, Mapping) or len(compare) > len(route_map.COMPARED):
        raise ValueError(
            f"compare must map at most {len(route_map.COMPARED)} names to schedules, "
            "as in {'Dijkstra': schedule}"
        )
    for name, other in compare.items():
        if require_schedule(other, f"compare[{name!r}]").problem.network != network:
            raise ValueError(f"compare[{name!r}] is on another network; give it a map of its own")
    ax = new_figure(6.0, 6.2).subplots() if ax is None else ax
    layout = lay_out(network)
    route_map.frame_map(ax, layout, unit)
    route_map.draw_routes(ax, layout.points, schedule, list(compare.values()))
    keys = route_map.role_keys(node_roles(schedule))
    return _finish(ax, schedule, [*keys.items(), *route_map.route_keys(schedule, label, compare)])


def plot_timeline(schedule: Schedule, ax: Axes | None = None) -> Figure:
    """Draw who sends when, and how each node's information rises, and return the figure.

    Each row is a node. Its pale wedge is the share of the message that it has heard, the triangle
    the moment when it can decode, and the blue bar the share of its bandwidth that it sends on. A
    lower power level is a paler blue. An order of over 30 nodes is shown without its silent relays,
    and an infeasible one as its nearest miss.

    Args:
        schedule: what to draw.
        ax: Matplotlib axes to draw on; by default those of a new figure.
    """
    from mi_gym.plotting.timeline import draw_timeline

    require_schedule(schedule)
    ax = new_figure(7.0, 5.6).subplots() if ax is None else ax
    return _finish(ax, schedule, draw_timeline(ax, schedule))


def plot_schedule(
    schedule: Schedule,
    *,
    label: str | None = None,
    compare: Mapping[str, Schedule] | None = None,
    unit: str | None = None,
) -> Figure:
    """Draw the map beside the timeline.

    Args:
        schedule: what to draw.
        label: the route's name in the title and the legend.
        compare: up to four more schedules on the same network, by name, drawn on the map.
        unit: the unit of the network's positions, such as ``"m"``.
    """
    figure = new_figure(11.5, 6.0)
    left, right = figure.subplots(1, 2)
    plot_route(schedule, left, label=label, compare=compare, unit=unit)
    plot_timeline(schedule, right)
    left.set_title("")
    right.set_title("")
    title = ("" if label is None else f"{label}: ") + describe_totals(schedule)
    figure.suptitle(title, size=FONT_SIZE + 3, **PLAIN_TEXT)
    return figure


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure, whole or not at all, as PNG, PDF, SVG or JPEG, going by the suffix.

    Args:
        figure: a Matplotlib figure.
        path: the file to write.
    """
    if not hasattr(figure, "savefig"):
        raise ValueError(
            f"figure must be a Matplotlib figure, got {type(figure).__name__}; "
            "draw one with plot_schedule(schedule)"
        )
    kind = file_path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        suffixes = ", ".join(f".{name}" for name in FORMATS)
        raise ValueError(f"cannot tell a picture format from {str(path)!r}; end it in {suffixes}")
    from matplotlib import rc_context

    picture = io.BytesIO()
    # Without these, SVG ids are random, and a PDF has Type 3 fonts, which publishers refuse.
    with rc_context({"svg.hashsalt": "mi-gym", "pdf.fonttype": 42}):
        figure.savefig(picture, format=kind, dpi=130, metadata=_METADATA[kind])
    atomic_write(path, picture.getvalue())


def new_figure(width: float, height: float) -> Figure:
    from mi_gym.plotting.notebook import NotebookFigure

    return NotebookFigure((width, height), layout="constrained")


def _finish(ax: Axes, schedule: Schedule, keys: Sequence[tuple[str, Artist]]) -> Figure:
    """Add the title and, below the axes where it can hide nothing, the legend."""
    from matplotlib.transforms import ScaledTranslation

    figure = ax.figure.figure  # the second step leaves a subfigure
    ax.set_title(describe_totals(schedule), size=FONT_SIZE + 2)
    names, handles = zip(*keys, strict=True)
    legend = ax.legend(
        handles,
        names,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + ScaledTranslation(0, -0.45, figure.dpi_scale_trans),
        ncols=3 if max(map(len, names)) <= 26 else 2,
        fontsize=FONT_SIZE,
        frameon=False,
        columnspacing=1.2,
    )
    for text in legend.get_texts():
        text.update(dict(PLAIN_TEXT))
    return figure
