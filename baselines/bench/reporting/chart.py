"""Mean gap against LP solves or time."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from baselines.bench.reporting.summary import grouped
from baselines.bench.rows import Row, relative_gap
from baselines.common.solver_looks import looks
from mi_gym.lowlevel import Floats, choice, new_figure

_AXES = {"lp_solves": "LP solves", "seconds": "time (s)"}
_LINEAR_BELOW = 0.1  # per cent
_COLUMNS, _POINTS, _MARKS = 3, 200, 4


def plot_gaps(rows: Sequence[Row], against: str) -> Figure:
    """Draw one panel per set, with one curve per solver that is feasible on half of it or more."""
    label = _AXES[choice("against", against, _AXES)]
    groups = grouped(rows, "set")
    chosen = looks(grouped(rows, "solver")).items()
    styles: dict[str, Any] = {name: {"color": c, "marker": m} for name, (c, m) in chosen}
    keys = {solver: Line2D([], [], **style) for solver, style in styles.items()}
    columns = min(len(groups), _COLUMNS)
    lines = math.ceil(len(groups) / columns)
    figure = new_figure((max(7.0, 4.2 * columns), 3.4 * lines + 1.0))
    for number, (name, members) in enumerate(groups.items(), start=1):
        ax, left_out = figure.add_subplot(lines, columns, number), []
        is_simulated = any(row.standard_error is not None for row in members)
        for solver, group in grouped(members, "solver").items():
            solved = sum(row.status == "ok" for row in group)
            if 2 * solved < len(group):
                left_out += [solver] * any(row.status != "not applicable" for row in group)
                continue
            is_point = is_simulated or all(map(_answers_once, group))
            x, gaps = (mean_point if is_point else mean_curve)(group, against)
            style = styles[solver] | {"mfc": "white" if solved < len(group) else None}
            marked = np.unique(np.searchsorted(x, np.geomspace(x[0] or 1, x[-1] or 1, _MARKS)))
            ax.step(x, 100 * gaps, where="post", markevery=marked.clip(0, len(x) - 1), **style)
            if solved < len(group):
                keys["failures count 100%"] = Line2D([], [], color="grey", marker="o", mfc="white")
        _frame(ax, name, against)
        note = textwrap.fill(f"mostly failed: {', '.join(left_out)}", 52) if left_out else ""
        unit = " and simulations" * (is_simulated and against == "lp_solves")
        ax.set_xlabel(f"{label}{unit}\n{note}".strip(), parse_math=False, size=9)
    across = max(1, int(figure.get_figwidth() / (0.8 + 0.08 * max(map(len, keys)))))
    legend = figure.legend(keys.values(), keys, loc="outside lower center", ncols=across)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def mean_curve(rows: Sequence[Row], against: str = "lp_solves") -> tuple[Floats, Floats]:
    """Return LP counts or times, from when half the rows are feasible, and the mean gap by each.

    A row counts as 100%, or its first gap if that is more, until it has a feasible order.
    """
    curves = [row.curve if against == "lp_solves" else row.time_curve for row in rows]
    start = sorted(curve[0][0] for curve in curves if curve)[(len(rows) - 1) // 2]
    end = max(getattr(row, against) or 0 for row in rows)
    x = np.geomspace(start or 1, end or 1, _POINTS).clip(start, end)
    x = np.unique(np.append(x.round() if against == "lp_solves" else x, start))
    gaps = np.ones((len(rows), len(x)))
    for line, curve, row in zip(gaps, curves, rows, strict=True):
        for spent, value in curve:
            line[x >= spent] = relative_gap(value, row.reference)
    return x, np.maximum.accumulate(gaps[:, ::-1], axis=1)[:, ::-1].mean(axis=0)


def mean_point(rows: Sequence[Row], against: str) -> tuple[Floats, Floats]:
    """Return the mean effort and the mean gap, for rows of which only the last answer is scored."""
    spent = [getattr(row, against) for row in rows if row.status == "ok"]
    gaps = [1.0 if row.gap is None else row.gap for row in rows]
    return np.mean(spent, keepdims=True), np.mean(gaps, keepdims=True)


def _answers_once(row: Row) -> bool:
    """A curve of such rows would show only how their running times are spread."""
    return len(row.curve) <= 1 and (row.lp_solves or 0) <= 1


def _frame(ax: Axes, name: str, against: str) -> None:
    ax.set_title(name, parse_math=False)
    if against == "lp_solves":
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ax.set_xlim(-0.3, 1.4 * max(ax.dataLim.x1, 1))
    else:
        ax.set_xscale("log")
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    lowest, highest = (ax.dataLim.y0, ax.dataLim.y1) if ax.lines else (0.0, 0.0)
    top = max(1.5 * highest, _LINEAR_BELOW)
    if lowest > 10 * _LINEAR_BELOW:  # no solver comes near 0, so the axis need not reach it
        ax.set_ylim(lowest / 2, top)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        ax.set_ylim(min(1.5 * lowest, -0.15 * _LINEAR_BELOW), top)
    ax.set_ylabel("mean gap (%)", size=9)
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    ax.grid(color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
