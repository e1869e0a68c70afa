"""Draw the map: nodes by role, and arrows along the route."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from mi_gym.arguments import Floats
from mi_gym.model.problem import Problem, levels_of, rates_at
from mi_gym.model.schedule import Schedule
from mi_gym.plotting.frames import Frame
from mi_gym.plotting.labels import NodeLabels
from mi_gym.plotting.layout import Layout
from mi_gym.plotting.style import (
    BLACK,
    BLUE,
    FONT_SIZE,
    GREEN,
    LOOKS,
    MARKS,
    PLAIN_TEXT,
    PURPLE,
    VERMILION,
    Mark,
)
from mi_gym.plotting.wording import node_labels, node_roles, quantity

COMPARED = ((VERMILION, "--"), (BLACK, ":"), (PURPLE, "-."), (GREEN, (0, (6, 2, 1, 2, 1, 2))))
# Up to this many nodes, the unused ones are named too; and no map names more than the second.
NAME_ALL, MOST_NAMES = 20, 40


def frame_map(ax: Axes, layout: Layout, unit: str | None = None) -> None:
    """Set the limits and the axis labels: all that does not depend on the order."""
    low, high = layout.points.min(axis=0), layout.points.max(axis=0)
    margin = 0.07 * (high - low).max()
    ax.update_datalim([low - margin, high + margin])
    ax.margins(0)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")
    ax.tick_params(labelsize=FONT_SIZE)
    ax.locator_params(nbins=6)
    if layout.axes:
        for axis, name in zip((ax.xaxis, ax.yaxis), layout.axes, strict=True):
            axis.set_label_text(
                f"{name} ({unit or 'position units'})", size=FONT_SIZE, **PLAIN_TEXT
            )
    else:
        ax.set(xticks=[], yticks=[])
        ax.set_xlabel("no positions given: strongly linked nodes are drawn close", size=FONT_SIZE)


def draw_routes(
    ax: Axes,
    points: Floats,
    schedule: Schedule,
    compared: Sequence[Schedule] = (),
    frame: Frame | None = None,
) -> list[Artist]:
    """Add the nodes, arrows and names to ``ax`` and return them, in a frame as it says."""
    roles = np.array(frame.roles if frame else node_roles(schedule))
    marks = list(frame.marks.values()) if frame else []
    scale = 1.0 if len(schedule.route) <= MOST_NAMES else 0.7
    artists: list[Artist] = [_nodes(role, points[roles == role], scale) for role in LOOKS]
    artists += [_outlines(mark, points[nodes]) for mark, nodes in zip(MARKS, marks, strict=False)]
    clutter = [points]
    for drawn, (colour, dashes) in zip(
        [schedule, *compared], [(BLUE, "-"), *COMPARED], strict=False
    ):
        arrows = hops(drawn) if frame is None or frame.arrows is None else frame.arrows
        for tail, head in points[np.array(arrows, dtype=int).reshape(-1, 2)]:
            clutter.append(np.linspace(tail, head, 24))
            if drawn is schedule:
                artists.append(_Hop(tail, head, scale))
            else:
                x, y = zip(tail, head, strict=True)
                artists.append(Line2D(x, y, color=colour, ls=dashes, lw=1.6, zorder=2.5))
    ends = [schedule.problem.source, *schedule.problem.destinations]
    busiest = [schedule.order[i] for i in np.argsort(-schedule.sent) if schedule.sent[i] > 0]
    ranked = [*ends, *itertools.chain(*marks), *busiest]
    ranked += [*itertools.chain(*(other.route for other in compared))]
    marked = list(dict.fromkeys([*ranked, *schedule.order]))
    if len(points) <= NAME_ALL:
        marked += np.setdiff1d(range(len(points)), marked).tolist()
    labels = node_labels(schedule.problem.network)
    # On a crowded map the silent nodes go unnamed.
    named = marked if len(marked) <= MOST_NAMES else list(dict.fromkeys(ranked))[:MOST_NAMES]
    names = {node: labels[node] for node in named}
    artists.append(NodeLabels(ax, points, names, points[marked], np.vstack(clutter), len(ends)))
    for artist in artists:
        ax.add_artist(artist)
    return artists


def hops(schedule: Schedule) -> list[tuple[int, int]]:
    """Return the arrows: along a chain, or else to each node from the one it heard most from."""
    route, order = schedule.route, schedule.order
    if schedule.shortfall >= 1:  # nothing is sent, so the order is all there is to show
        return list(itertools.pairwise(order))
    if _is_chain(schedule.problem):
        return list(itertools.pairwise(route))
    problem, senders = schedule.problem, list(order[:-1])
    sent_by_slot = schedule.level_areas.cumsum(axis=2)
    arrows = []
    for node in route[1:]:
        gains = [rates_at(problem, level, (senders, node)) for level in levels_of(problem)]
        heard = (sent_by_slot[:, :, order.index(node) - 1] * gains).sum(axis=0)
        arrows.append((order[int(heard.argmax())], node))
    return arrows


def role_keys(roles: Sequence[str]) -> dict[str, Artist]:
    """Return the legend entries of some roles."""
    return {role: _nodes(role, np.empty((0, 2))) for role in reversed(LOOKS) if role in roles}


def route_keys(
    schedule: Schedule, label: str | None, compare: Mapping[str, Schedule]
) -> list[tuple[str, Artist]]:
    """Return the legend entries of the routes."""
    name = _arrow_meaning(schedule.problem)
    if label is not None or compare:
        name = _with_value(label or name, schedule)
    keys: list[tuple[str, Artist]] = [(name, Line2D([], [], color=BLUE, lw=1.6))]
    for (name, other), (colour, dashes) in zip(compare.items(), COMPARED, strict=False):
        keys.append((_with_value(name, other), Line2D([], [], color=colour, ls=dashes, lw=1.6)))
    return keys


def frame_keys(frame: Frame) -> list[tuple[str, Artist]]:
    """Return the legend entries that serve every frame of an episode."""
    nowhere = np.empty((0, 2))
    return [
        *((words, _nodes(role, nowhere)) for role, words in frame.key.items()),
        *route_keys(frame.schedule, None, {}),
        *(
            (words, _outlines(mark, nowhere))
            for words, mark in zip(frame.marks, MARKS, strict=False)
        ),
    ]


def _arrow_meaning(problem: Problem) -> str:
    return "route" if _is_chain(problem) else "main supplier"


def _is_chain(problem: Problem) -> bool:
    """With one band to share and one destination, senders take turns along a path."""
    return problem.node_bandwidth is None and len(problem.destinations) == 1


def _with_value(name: str, schedule: Schedule) -> str:
    value = quantity(schedule.problem.objective, schedule.value)
    return f"{name}: {value if schedule.feasible else 'infeasible'}"


def _nodes(role: str, points: Floats, scale: float = 1.0) -> Line2D:
    look = LOOKS[role]
    size = look.size * (scale if role in ("sender", "silent") else 1.0)
    return Line2D(
        points[:, 0],
        points[:, 1],
        linestyle="none",
        marker=look.marker,
        markersize=size,
        markerfacecolor=look.face,
        markeredgecolor=look.edge,
        markeredgewidth=0.8,
        zorder=2 if role == "unused" else 4,
        label=role,
    )


def _outlines(mark: Mark, points: Floats) -> Line2D:
    x, y = points.T
    return Line2D(
        x, y, ls="none", marker=mark.marker, ms=13, mfc="none", mec=mark.colour, mew=2, zorder=5
    )


class _Hop(FancyArrowPatch):
    """An arrow that loses its head where that would stick out behind the sender."""

    def __init__(self, tail: Floats, head: Floats, scale: float) -> None:
        super().__init__(tuple(tail), tuple(head), mutation_scale=10 * scale, shrinkA=0)
        self.set(color=BLUE, linewidth=1.6 * scale**2, zorder=3)
        self._ends = np.array([tail, head])

    def draw(self, renderer: RendererBase) -> None:
        pixels = np.linalg.norm(np.diff(self.get_data_transform().transform(self._ends), axis=0))
        has_room = np.greater(pixels, renderer.points_to_pixels(self.get_mutation_scale()))
        self.set_arrowstyle("-|>" if has_room else "-")
        self.shrinkB = 0.4 * self.get_mutation_scale() if has_room else 0.0
        super().draw(renderer)
