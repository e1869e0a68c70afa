"""Draw the timeline: one row per node, filling up as it listens, then solid while it sends.

With power levels, a lower level is a paler blue, and each row ends with its sender's levels in dB.
"""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from mi_gym.arguments import Floats
from mi_gym.model.schedule import Schedule
from mi_gym.plotting.style import BLACK, BLUE, FONT_SIZE, GREY, PLAIN_TEXT, VERMILION
from mi_gym.plotting.wording import node_labels

MOST_ROWS = 30
ROW_HEIGHT = 0.8
HEARD_COLOUR = "#F7DFA8"
MINUS = "\N{MINUS SIGN}"


def draw_timeline(ax: Axes, schedule: Schedule) -> list[tuple[str, Artist]]:
    """Draw on ``ax`` and return the legend entries."""
    order = schedule.order
    nodes = list(order if len(order) <= MOST_ROWS else schedule.route)
    turns = np.concatenate([[0.0], schedule.slots.cumsum()])
    heard = [_on_row(row, _heard(schedule, node, turns)) for row, node in enumerate(nodes) if row]
    ax.add_collection(PolyCollection(heard, facecolor=HEARD_COLOUR, edgecolor=GREY, linewidth=0.4))
    sending = _draw_sending(ax, schedule, nodes, turns)
    times = schedule.decode_times[nodes]
    decoded = np.flatnonzero(np.isfinite(times))[1:]
    size = min(5.0, max(2.0, 150 / len(nodes)))
    (marks,) = ax.plot(times[decoded], decoded - ROW_HEIGHT / 2, "v", color=BLACK, markersize=size)
    keys: list[tuple[str, Artist]] = [
        ("information heard", Patch(facecolor=HEARD_COLOUR, edgecolor=GREY)),
        ("decodes", marks),
        *sending,
    ]
    deadline = schedule.problem.max_delay
    if deadline is not None and deadline <= 1.02 * turns[-1]:
        keys.append(("max_delay", ax.axvline(deadline, color=VERMILION, linestyle="--")))
    if turns[-1] == 0:
        ax.text(0.5, 0.5, "nothing is sent", ha="center", transform=ax.transAxes)
    _frame(ax, schedule, nodes, turns[-1] or 1.0)
    return keys


def _draw_sending(
    ax: Axes, schedule: Schedule, nodes: list[int], turns: Floats
) -> list[tuple[str, Artist]]:
    """Draw who sends, with the power levels stacked, and return the legend entries."""
    levels, areas = schedule.problem.power_levels, schedule.level_areas
    shown = np.flatnonzero(areas.any(axis=(1, 2))).tolist() if levels else [0]
    areas = areas[shown]
    shades = colormaps["Blues"](np.linspace(0.9, 0.35, len(areas))) if levels else [BLUE]
    below = np.zeros(areas.shape[1:])
    for part, shade in zip(areas, shades, strict=True):
        outlines = [
            _on_row(row, _sending(schedule, node, turns, below, part))
            for row, node in enumerate(nodes)
        ]
        # The edge keeps the briefest transmission visible.
        ax.add_collection(PolyCollection(outlines, color=shade, linewidth=0.5))
        below = below + part
    if not levels:
        return [("sends (height: bandwidth)", Patch(facecolor=BLUE))]
    names = np.array([f"{10 * math.log10(levels[f]):.3g}".replace("-", MINUS) for f in shown])
    for row, node in enumerate(nodes[:-1] if len(nodes) <= MOST_ROWS else []):
        if (used := areas[:, schedule.order.index(node)].any(axis=1)).any():
            text = ", ".join(names[used]) + " dB"
            ax.text(
                1.0, row, text, size=FONT_SIZE - 1, va="center", transform=ax.get_yaxis_transform()
            )
    return [
        (f"sends at {name} dB", Patch(facecolor=shade))
        for name, shade in zip(names, shades, strict=True)
    ]


def _frame(ax: Axes, schedule: Schedule, nodes: list[int], end: float) -> None:
    labels = node_labels(schedule.problem.network)
    count = min(len(nodes), MOST_ROWS)
    stride = math.ceil((len(nodes) - 1) / (count - 1))
    rows = [*range(0, len(nodes) - stride, stride), len(nodes) - 1]
    ax.set_yticks(rows, [labels[nodes[row]] for row in rows], **PLAIN_TEXT)
    ax.tick_params(axis="x", labelsize=FONT_SIZE)
    ax.tick_params(axis="y", labelsize=FONT_SIZE - 1, length=0 if stride == 1 else 2)
    padding = 0.6 + 0.01 * len(nodes)
    ax.set(xlim=(0, 1.02 * end), ylim=(len(nodes) - 1 + padding, -padding))
    ax.ticklabel_format(axis="x", scilimits=(-2, 4))
    hidden = len(schedule.order) - len(nodes)
    ax.set_ylabel(
        "node, in order" + (f" ({hidden} silent not shown)" if hidden else ""), size=FONT_SIZE
    )
    ax.set_xlabel("time (s)" + ("" if schedule.feasible else ", nearest miss"), size=FONT_SIZE)
    ax.spines[["top", "right"]].set_visible(False)


def _heard(schedule: Schedule, node: int, turns: Floats) -> Floats:
    """Outline the share of the message that a node has, up to the moment it decodes."""
    shares = schedule.information[:, node]
    end = min(schedule.decode_times[node], turns[-1])
    times = np.append(turns[turns < end], end)
    return np.column_stack([[*times, end], [*np.interp(times, turns, shares), 0.0]])


def _sending(schedule: Schedule, node: int, turns: Floats, below: Floats, part: Floats) -> Floats:
    """Outline the share of its bandwidth that a node's ``part`` takes, on top of ``below``."""
    shares = np.zeros((2, len(turns) - 1))
    if node != schedule.order[-1]:
        full = schedule.slots * schedule.problem.sender_bandwidth[node]
        position = schedule.order.index(node)
        np.divide([below[position], part[position]], full, out=shares, where=full > 0)
    if not shares[1].any():
        return np.empty((0, 2))
    first, last = np.flatnonzero(shares[1])[[0, -1]]
    times = turns[first : last + 2].repeat(2)[1:-1]
    floor, height = shares[:, first : last + 1].repeat(2, axis=1)
    return np.column_stack([[*times, *times[::-1]], [*(floor + height), *floor[::-1]]])


def _on_row(row: int, outline: Floats) -> Floats:
    return np.column_stack([outline[:, 0], row + ROW_HEIGHT * (0.5 - outline[:, 1])])
