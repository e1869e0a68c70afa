"""Mean gap against LP solves or time."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from baselines.bench.reporting.intervals import mean_interval
from baselines.bench.reporting.summary import gap_table, grouped
from baselines.bench.rows import Row, relative_gap
from baselines.common.styles import Look, looks
from baselines.common.terminal import printable
from mi_gym.arguments import Floats, choice
from mi_gym.plotting.figures import new_figure

_AXES = {"lp_solves": "LP solves", "seconds": "time (s)"}
_GAP = "mean gap (%)"
_LINEAR_BELOW = 0.1  # per cent
_COLUMNS, _POINTS, _MARKS = 3, 200, 4
_BAND_ALPHA = 0.2


def plot_gaps(
    rows: Sequence[Row],
    published: Sequence[Row],
    against: str,
    labels: Mapping[tuple[str, str], str],
) -> Figure:
    """Draw one panel per set, with one curve per solver that is feasible on half of it or more.

    A ``published`` baseline has no curve, and is one point. ``labels`` names each set's solvers.
    """
    choice("against", against, _AXES)
    groups: dict[str, dict[str, list[Row]]] = {}
    for source, mark in (rows, ""), (published, " (published)"):
        for (name, solver), group in grouped(source, "set", "solver").items():
            with_reference = [row for row in group if row.reference < math.inf]
            groups.setdefault(name, {})[labels[name, solver] + mark] = with_reference
    styles = looks(solver for members in groups.values() for solver in members)
    keys: dict[str, Artist] = {
        solver: Line2D([], [], color=colour, marker=marker)
        for solver, (colour, marker) in styles.items()
    }
    columns = min(len(groups), _COLUMNS)
    lines = math.ceil(len(groups) / columns)
    figure = new_figure(max(7.0, 4.2 * columns), 3.4 * lines + 1.0)
    for number, (name, members) in enumerate(groups.items(), start=1):
        ax = figure.add_subplot(lines, columns, number)
        ax.set_title(printable(name), parse_math=False)
        ax.grid(color="0.9")
        ax.spines[["top", "right"]].set_visible(False)
        if _panel(ax, members, against, styles):
            keys["failures count 100%"] = Line2D([], [], color="grey", marker="o", mfc="white")
    if any(ax.collections for ax in figure.axes):
        keys["95% interval"] = Patch(color="grey", alpha=_BAND_ALPHA, linewidth=0)
    across = max(1, int(figure.get_figwidth() / (0.8 + 0.08 * max(map(len, keys)))))
    legend = figure.legend(keys.values(), keys, loc="outside lower center", ncols=across)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _panel(ax: Axes, groups: dict[str, list[Row]], against: str, styles: dict[str, Look]) -> bool:
    """Draw one set, and return whether any solver that is drawn has failed rows."""
    is_simulated = any(row.standard_error is not None for own in groups.values() for row in own)
    drawn, left_out, has_failures = {}, defaultdict[str, list[str]](list), False
    for solver, group in groups.items():
        solved = [row for row in group if row.status == "ok"]
        if not solved or 2 * len(solved) < len(group):
            if any(row.status != "not applicable" for row in group):
                left_out["mostly failed"].append(solver)
        elif any(getattr(row, against) is None for row in solved):
            left_out["not timed"].append(solver)
        else:
            is_point = is_simulated or all(map(_answers_once, group))
            colour, marker = styles[solver]
            inside = "white" if len(solved) < len(group) else colour
            style = {"color": colour, "marker": marker, "mfc": inside}
            x, gaps = (_last_gaps if is_point else gap_curves)(group, against)
            drawn[solver] = x, gaps.mean(axis=0), _band(group, gaps), style
            has_failures |= len(solved) < len(group)
    label = _AXES[against]
    if is_simulated and against == "lp_solves":
        label += " and simulations"
    if is_simulated and 3 * sum(not x.any() for x, *_ in drawn.values()) >= len(drawn) > 0:
        # Methods that forward solve no LP, and would all stand on one line, so rank them.
        ranked = sorted(drawn, key=lambda solver: -drawn[solver][1][-1])
        for place, (_, gaps, band, style) in enumerate(map(drawn.__getitem__, ranked)):
            ax.plot(gap := 100 * gaps[-1], place)[0].set(**style)
            if np.isfinite(band).all():
                ax.hlines(place, *100 * band, color=style["color"], alpha=_BAND_ALPHA, linewidth=8)
            ax.annotate(f"{gap:.2f}%", (gap, place), (7, -3), textcoords="offset points", size=8)
        ax.set_yticks(range(len(ranked)), ranked, parse_math=False, size=8)
        ax.margins(x=0.2, y=0.1)
        ax.set_xlim(left=0 if ax.dataLim.x0 > 0 else None)
        label = _GAP
    else:
        for x, gaps, band, style in drawn.values():
            zorder = 2 + 1 / (1 + x[-1])  # a short run on top of one that it retraces
            marked = np.unique(np.searchsorted(x, np.geomspace(x[0] or 1, x[-1] or 1, _MARKS)))
            (line,) = ax.step(x, 100 * gaps, where="post", markevery=marked.clip(0, len(x) - 1))
            line.set(zorder=zorder, **style)
            _draw_band(ax, x, 100 * band, style["color"])
        _frame(ax, against)
    notes = (textwrap.fill(f"{why}: {', '.join(names)}", 52) for why, names in left_out.items())
    ax.set_xlabel("\n".join([label, *notes]), parse_math=False, size=9)
    return has_failures


def _band(rows: Sequence[Row], gaps: Floats) -> Floats:
    """Return both ends of the table's interval at each point, with NaN where it would show none."""
    table = gap_table(rows, list(grouped(rows, "instance")), gaps)
    proven = all(row.reference_kind == "proven" for row in rows)
    return np.array(mean_interval(table, proven=proven))


def _draw_band(ax: Axes, x: Floats, band: Floats, colour: str) -> None:
    if np.isnan(band).all():
        return
    if len(x) == 1:
        ax.vlines(x, *band, color=colour, alpha=_BAND_ALPHA, linewidth=8)
    else:
        low, high = band
        ax.fill_between(x, low, high, step="post", color=colour, alpha=_BAND_ALPHA, linewidth=0)


def gap_curves(rows: Sequence[Row], against: str = "lp_solves") -> tuple[Floats, Floats]:
    """Return LP counts or times, from when half the rows are feasible, and each row's gap by each.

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
    return x, np.maximum.accumulate(gaps[:, ::-1], axis=1)[:, ::-1]


def _last_gaps(rows: Sequence[Row], against: str) -> tuple[Floats, Floats]:
    """Return the mean effort and each gap, for rows of which only the last answer is scored."""
    spent = [getattr(row, against) for row in rows if row.status == "ok"]
    gaps = [1.0 if row.gap is None else row.gap for row in rows]
    return np.mean(spent, keepdims=True), np.array(gaps)[:, None]


def _answers_once(row: Row) -> bool:
    """A curve of such rows would show only how their running times are spread."""
    return not row.curve or (len(row.curve) == 1 and (row.lp_solves or 0) <= 1)


def _frame(ax: Axes, against: str) -> None:
    if against == "lp_solves":
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ax.set_xlim(-0.3, 1.4 * max(ax.dataLim.x1, 1))
    else:
        ax.set_xscale("log")
    ax.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    means = np.concatenate([line.get_ydata() for line in ax.lines] or [[0.0]])  # not the bands
    lowest, highest = means.min(), means.max()
    top = max(1.5 * highest, _LINEAR_BELOW)
    if lowest > 8 * _LINEAR_BELOW:  # no solver comes near 0, so the axis need not reach it
        ax.set_ylim(lowest / 2, top)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        ax.set_ylim(min(1.5 * lowest, -0.15 * _LINEAR_BELOW), top)
    ax.set_ylabel(_GAP, size=9)
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
