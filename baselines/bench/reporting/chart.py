"""Mean gap against LP solves."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from baselines.bench.reporting.summary import group_rows
from baselines.bench.rows import Row, relative_gap
from mi_gym.plotting import PALETTE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "osD^vPX*"  # one more than there are colours, so that pairs do not repeat
_LINEAR_BELOW = 0.1  # per cent
_COLUMNS, _POINTS = 3, 200


def plot_gaps(rows: Sequence[Row]) -> Figure:
    """Draw one panel per set, with one curve per solver."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    groups = group_rows(rows)
    sets, solvers = (list(dict.fromkeys(names)) for names in zip(*groups, strict=True))
    looks = zip(solvers, itertools.cycle(PALETTE), itertools.cycle(_MARKERS))
    styles: dict[str, Any] = {name: {"color": c, "marker": m} for name, c, m in looks}
    columns = min(len(sets), _COLUMNS)
    lines = math.ceil(len(sets) / columns)
    figure = Figure((max(7.0, 4.2 * columns), 3.4 * lines + 1.0), layout="constrained")
    dotted = False
    for number, name in enumerate(sets, start=1):
        ax = figure.add_subplot(lines, columns, number)
        for solver in solvers:
            dotted |= _draw(ax, groups[name, solver], **styles[solver])
        _frame(ax, name)
    keys = {solver: Line2D([], [], **style) for solver, style in styles.items()}
    if dotted:
        hollow: dict[str, Any] = {"marker": "o", "markerfacecolor": "white", "linestyle": ":"}
        keys["feasible instances only"] = Line2D([], [], color="grey", **hollow)
    across = max(1, int(figure.get_figwidth() / (0.8 + 0.08 * max(map(len, keys)))))
    legend = figure.legend(
        keys.values(), keys, loc="outside lower center", ncols=across, frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def mean_curve(rows: Sequence[Row]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return LP counts, and by each the mean gap of ``rows``, from when all are feasible."""
    start = max(row.curve[0][0] for row in rows)
    end = max(row.lp_solves or 0 for row in rows)
    solves = np.unique(np.geomspace(start + 1, end + 1, _POINTS).round() - 1)
    gaps = np.empty((len(rows), len(solves)))
    for line, row in zip(gaps, rows, strict=True):
        for count, value in row.curve:
            line[solves >= count] = relative_gap(value, row.reference)
    return solves, gaps.mean(axis=0)


def _draw(ax: Axes, rows: Sequence[Row], color: str, marker: str) -> bool:
    """Draw one solver, and return whether its curve leaves out rows that failed."""
    solved = [row for row in rows if row.status == "ok"]
    if not solved:
        return False
    solves, gaps = mean_curve(solved)
    partial = len(solved) < len(rows)
    ax.step(solves, 100 * gaps, ":" if partial else "-", where="post", color=color)
    face = "white" if partial else color
    ax.plot(solves[-1], 100 * gaps[-1], marker, color=color, markerfacecolor=face, zorder=3)
    return partial


def _frame(ax: Axes, name: str) -> None:
    ax.set_title(name, parse_math=False)
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    lowest, highest = (ax.dataLim.y0, ax.dataLim.y1) if ax.lines else (0.0, 0.0)
    ax.set_ylim(min(1.5 * lowest, -0.15 * _LINEAR_BELOW), max(1.5 * highest, _LINEAR_BELOW))
    ax.set_xlim(-0.3, 1.4 * max(ax.dataLim.x1, 1))
    ax.set(xlabel="LP solves", ylabel="mean gap (%)")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:g}")
    ax.grid(color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
