"""Statistics of one solver on one set."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np

from baselines.bench.reporting import intervals
from baselines.bench.rows import GAP_CAP, TOLERANCE, Row
from mi_gym.arguments import Floats


@dataclass(frozen=True)
class Summary:
    """One line of the table. Gaps are shares: 0.01 is 1%.

    Attributes:
        set: the set's name.
        solver: the solver's label.
        reference: ``"proven"``, ``"best known"`` or ``"fixed search"``; or, for a mix, the counts.
        instances: the number of instances. Each run has a row on each.
        feasible: the rows with a checked schedule. The gap is over these alone.
        infeasible: those where it found no feasible order.
        not_applicable: those that it is not defined for.
        errors: those where it raised or its process died.
        invalid: those whose schedule failed the check.
        mean_gap: None if no row is feasible.
        gap_low: the lower end of a 95% interval; None if the rows are too few or too often tied
            for it to hold its level, or if one of several runs fails.
        gap_high: its upper end.
        wins: instances on which it beats the baseline. Each of its runs is compared with each of
            the baseline's, and it must win more of those pairs than it loses.
        ties: those on which it wins as many pairs as it loses.
        losses: those on which the baseline beats it.
        lp_solves: the mean over the rows that returned a result, feasible or not.
        seconds: likewise.
        primal_integral: the mean of the rows' primal integrals, failed rows included.
        horizon: the mean of the seconds that those cover.
        baseline: the label of the solver that it is compared with.
        runs: the number of runs that share the label.
        difference: its mean gap less the baseline's, on the instances that the baseline solves.
            None for the baseline itself, and if it fails where the baseline does not.
        difference_low: the lower end of a 95% interval, over instances and the runs of both.
        difference_high: its upper end.
        compared: the number of instances behind ``difference``.
        gap_cap: the most that a gap counts for in the primal integral.
        mean_value: the mean objective of the feasible rows, such as their delay in s.
        cpu_seconds: the mean processor time, as for ``seconds``.
    """

    set: str
    solver: str
    reference: str
    instances: int
    feasible: int
    infeasible: int
    not_applicable: int
    errors: int
    invalid: int
    mean_gap: float | None
    gap_low: float | None
    gap_high: float | None
    wins: int
    ties: int
    losses: int
    lp_solves: float | None
    seconds: float | None
    primal_integral: float | None
    horizon: float | None
    baseline: str
    runs: int = 1
    difference: float | None = None
    difference_low: float | None = None
    difference_high: float | None = None
    compared: int = 0
    gap_cap: float = GAP_CAP
    mean_value: float | None = None
    cpu_seconds: float | None = None

    @property
    def feasible_share(self) -> float:
        """Of its rows."""
        return self.feasible / (self.instances * self.runs)

    @property
    def is_partial(self) -> bool:
        """Whether one of its means leaves out failed rows."""
        return 0 < self.feasible_share < 1 or 0 < self.compared < self.instances


def grouped(rows: Iterable[Row], *fields: str) -> dict[Any, list[Row]]:
    """Return the rows by the value of one field, or by those of several."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(attrgetter(*fields)(row), []).append(row)
    return groups


def summarise(rows: Sequence[Row], published: Sequence[Row] = ()) -> Iterator[Summary]:
    """Yield set after set; within each, the fewest failures first, then the least mean gap.

    A baseline that is not among ``rows`` is looked for in ``published``.
    """
    rivals = grouped(published, "set", "solver") | grouped(rows, "set", "solver")
    for name, members in grouped(rows, "set").items():
        groups = grouped(members, "solver").values()
        lines = (_summary(own, rivals.get((name, own[0].baseline), [])) for own in groups)
        yield from sorted(lines, key=lambda s: (-s.feasible_share, s.mean_gap or 0.0))


def _summary(rows: list[Row], baseline: list[Row]) -> Summary:
    statuses = Counter(row.status for row in rows)
    kinds = Counter({row.instance: row.reference_kind for row in rows}.values())
    mixed = ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items(), reverse=True))
    gaps = [row.gap for row in rows if row.gap is not None]
    mine, theirs = grouped(rows, "instance"), grouped(baseline, "instance")
    shared = [instance for instance in mine if instance in theirs]
    leads = [_lead(mine[i], theirs[i]) for i in shared]
    table = gap_table(rows, [i for i in mine if mine[i][0].reference < math.inf])
    if len(table) == 1:
        table = table[:, ~np.isnan(table[0])]
    low = high = None
    if table.size:
        low, high = _ends(intervals.mean_interval(table, proven=set(kinds) == {"proven"}))
    line = Summary(
        set=rows[0].set,
        solver=rows[0].solver,
        reference=mixed if len(kinds) > 1 else rows[0].reference_kind,
        instances=len(mine),
        feasible=statuses["ok"],
        infeasible=statuses["infeasible"],
        not_applicable=statuses["not applicable"],
        errors=statuses["error"],
        invalid=statuses["invalid"],
        mean_gap=_mean(gaps),
        gap_low=low,
        gap_high=high,
        wins=sum(lead > 0 for lead in leads),
        ties=leads.count(0),
        losses=sum(lead < 0 for lead in leads),
        lp_solves=_mean(row.lp_solves for row in rows),
        seconds=_mean(row.seconds for row in rows),
        primal_integral=_mean(row.primal_integral for row in rows),
        horizon=_mean(row.horizon for row in rows),
        baseline=rows[0].baseline,
        runs=len(grouped(rows, "run")),
        gap_cap=rows[0].gap_cap,
        mean_value=_mean(row.value for row in rows if row.status == "ok"),
        cpu_seconds=_mean(row.cpu_seconds for row in rows),
    )
    if shared and line.solver != line.baseline:
        return _with_difference(line, gap_table(rows, shared), gap_table(baseline, shared))
    return line


def _lead(ours: list[Row], theirs: list[Row]) -> int:
    """Return the pairs of runs won on one instance, less those lost. A failure's value is inf.

    Means would not do: values are skewed, so the mean of several runs is mostly above a single run.
    """
    pairs = list(itertools.product([r.value for r in ours], [r.value for r in theirs]))
    won = sum(one * (1 + TOLERANCE) < other for one, other in pairs)
    return int(won - sum(other * (1 + TOLERANCE) < one for one, other in pairs))


def gap_table(rows: Sequence[Row], instances: list[int], gaps: Floats | None = None) -> Floats:
    """Return independent runs by instances, with NaN for a failure.

    If a label has several solvers, such as models from several training seeds, the repeats of one
    are not independent, and their mean is one run. ``gaps`` may give each row an array of gaps in
    place of its own; those axes come first in the result.
    """
    gaps = np.array([row.gap for row in rows], dtype=float) if gaps is None else gaps
    by_member = len({row.member for row in rows}) > 1
    runs: dict[int, dict[int, list[Floats]]] = {}
    for row, gap in zip(rows, gaps, strict=True):
        run = runs.setdefault(row.member if by_member else row.run, {})
        run.setdefault(row.instance, []).append(gap)
    table = np.full((*gaps.shape[1:], len(runs), len(instances)), np.nan)
    for number, run in enumerate(runs.values()):
        for column, instance in enumerate(instances):
            if repeats := run.get(instance):
                table[..., number, column] = sum(repeats) / len(repeats)
    return table


def _ends(interval: tuple[Floats, Floats]) -> tuple[float, float] | tuple[None, None]:
    low, high = map(float, interval)
    return (None, None) if math.isnan(high) else (low, high)


def _with_difference(line: Summary, ours: Floats, theirs: Floats) -> Summary:
    """Leave out the baseline's failures, but never a solver's own: that would flatter it."""
    solved = ~np.isnan(theirs)
    kept = solved.all(axis=0)
    if np.isnan(ours[:, solved.any(axis=0)]).any() or not kept.any():
        return line
    ours, theirs = ours[:, kept], theirs[:, kept]
    low, high = _ends(intervals.difference_interval(ours, theirs))
    mean, count = float((ours.mean(axis=0) - theirs.mean(axis=0)).mean()), int(kept.sum())
    return replace(line, difference=mean, difference_low=low, difference_high=high, compared=count)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None
