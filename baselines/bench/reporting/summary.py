"""Statistics of one solver on one set."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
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
        reference: ``"proven"``, ``"best known"`` or ``"best found"``; or, for a mix, the counts.
        instances: the number of instances. Each run has a row on each.
        feasible: the rows with a checked schedule. The gap is over these alone.
        infeasible: those where it found no feasible order.
        not_applicable: those that it is not defined for.
        errors: those where it raised or its process died.
        invalid: those whose schedule failed the check.
        mean_gap: None if no row is feasible.
        gap_low: the lower end of a 95% interval; None with under two feasible instances, or if
            one of several runs fails.
        gap_high: its upper end.
        wins: instances on which it beats the baseline: by a smaller share of failed runs, or else
            by the mean over its runs.
        ties: those on which they are equal, or both fail.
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
        rough: whether they, or the runs, are too few for that interval to be trusted.
        gap_cap: the most that a gap counts for in the primal integral.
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
    rough: bool = False
    gap_cap: float = GAP_CAP

    @property
    def feasible_share(self) -> float:
        """Of its rows."""
        return self.feasible / (self.instances * self.runs)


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
    wins = sum(_beats(mine[i], theirs[i]) for i in shared)
    losses = sum(_beats(theirs[i], mine[i]) for i in shared)
    table = _gap_table(rows, list(mine))
    if len(table) == 1:
        low, high = intervals.bootstrap_interval(gaps)
    elif np.isnan(table).any():
        low = high = None
    else:
        low, high = intervals.difference_interval(table, np.zeros_like(table[:1]))
    is_compared = shared and rows[0].solver != rows[0].baseline
    paired = _paired(_gap_table(rows, shared), _gap_table(baseline, shared)) if is_compared else {}
    return Summary(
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
        wins=wins,
        ties=len(shared) - wins - losses,
        losses=losses,
        lp_solves=_mean(row.lp_solves for row in rows),
        seconds=_mean(row.seconds for row in rows),
        primal_integral=_mean(row.primal_integral for row in rows),
        horizon=_mean(row.horizon for row in rows),
        baseline=rows[0].baseline,
        runs=len(table),
        gap_cap=rows[0].gap_cap,
        **paired,
    )


def _beats(ours: list[Row], theirs: list[Row]) -> bool:
    """Compare the runs of two solvers on one instance."""
    values = [[row.value for row in rows if row.status == "ok"] for rows in (ours, theirs)]
    if lead := len(values[0]) * len(theirs) - len(values[1]) * len(ours):
        return lead > 0
    return (_mean(values[0]) or math.inf) * (1 + TOLERANCE) < (_mean(values[1]) or math.inf)


def _gap_table(rows: list[Row], instances: list[int]) -> Floats:
    """Return runs by instances, with NaN for a failure."""
    runs = ({row.instance: row.gap for row in run} for run in grouped(rows, "run").values())
    return np.array([[gaps.get(i) for i in instances] for gaps in runs], dtype=float)


def _paired(ours: Floats, theirs: Floats) -> dict[str, Any]:
    """Leave out the baseline's failures, but never a solver's own: that would flatter it."""
    solved = ~np.isnan(theirs)
    kept = solved.all(axis=0)
    if np.isnan(ours[:, solved.any(axis=0)]).any() or not kept.any():
        return {}
    ours, theirs = ours[:, kept], theirs[:, kept]
    low, high = intervals.difference_interval(ours, theirs)
    return {
        "difference": float((ours.mean(axis=0) - theirs.mean(axis=0)).mean()),
        "difference_low": low,
        "difference_high": high,
        "compared": int(kept.sum()),
        "rough": intervals.is_rough(ours, theirs),
    }


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None
