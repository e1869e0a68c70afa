"""Statistics of one solver on one set."""

import statistics
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from baselines.bench.rows import TOLERANCE, Row

_RESAMPLES, _CONFIDENCE = 9999, 0.95


@dataclass(frozen=True)
class Summary:
    """One line of the table. Gaps are shares: 0.01 is 1%.

    Attributes:
        set: the set's name.
        solver: the solver's label.
        reference: ``"proven"``, ``"best known"`` or ``"best found"``; or, for a mix, the counts.
        instances: the number of rows.
        feasible: those with a checked schedule. The gap is over these alone.
        infeasible: those where it found no feasible order.
        not_applicable: those that it is not defined for.
        errors: those where it raised or its process died.
        invalid: those whose schedule failed the check.
        mean_gap: None if no row is feasible.
        gap_low: the lower end of a 95% bootstrap interval; None with under two feasible rows.
        gap_high: its upper end.
        wins: instances on which it beats the baseline. Any checked schedule beats a failure.
        ties: those on which they are equal, or both fail.
        losses: those on which the baseline beats it.
        lp_solves: the mean over the rows that returned a result, feasible or not.
        seconds: likewise.
        primal_integral: the mean of the rows' primal integrals, failed rows included.
        horizon: the mean of the seconds that those cover.
        baseline: ``swap`` or, on the forwarding sets, ``lookahead``.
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


def grouped(rows: Iterable[Row], *fields: str) -> dict[Any, list[Row]]:
    """Return the rows by the value of one field, or by those of several."""
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(attrgetter(*fields)(row), []).append(row)
    return groups


def summarise(rows: Sequence[Row]) -> Iterator[Summary]:
    """Yield set after set; within each, the fewest failures first, then the least mean gap."""
    for by_solver in (grouped(group, "solver") for group in grouped(rows, "set").values()):
        lines = (
            _summary(group, by_solver.get(group[0].baseline, [])) for group in by_solver.values()
        )
        yield from sorted(lines, key=lambda s: (-s.feasible, s.mean_gap or 0.0))


def _summary(rows: list[Row], baseline: list[Row]) -> Summary:
    statuses = Counter(row.status for row in rows)
    kinds = Counter(row.reference_kind for row in rows)
    mixed = ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items(), reverse=True))
    gaps = [row.gap for row in rows if row.gap is not None]
    theirs = {row.instance: row.value for row in baseline}
    pairs = [(row.value, theirs[row.instance]) for row in rows if theirs]
    wins = sum(mine * (1 + TOLERANCE) < other for mine, other in pairs)
    losses = sum(other * (1 + TOLERANCE) < mine for mine, other in pairs)
    low, high = _interval(gaps)
    return Summary(
        set=rows[0].set,
        solver=rows[0].solver,
        reference=mixed if len(kinds) > 1 else rows[0].reference_kind,
        instances=len(rows),
        feasible=statuses["ok"],
        infeasible=statuses["infeasible"],
        not_applicable=statuses["not applicable"],
        errors=statuses["error"],
        invalid=statuses["invalid"],
        mean_gap=_mean(gaps),
        gap_low=low,
        gap_high=high,
        wins=wins,
        ties=len(pairs) - wins - losses,
        losses=losses,
        lp_solves=_mean(row.lp_solves for row in rows),
        seconds=_mean(row.seconds for row in rows),
        primal_integral=_mean(row.primal_integral for row in rows),
        horizon=_mean(row.horizon for row in rows),
        baseline=rows[0].baseline,
    )


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def _interval(gaps: list[float]) -> tuple[float | None, float | None]:
    """Bootstrap the mean. Gaps are skewed, mostly zero for a good solver, hence BCa."""
    if len(gaps) < 2:
        return None, None
    if np.ptp(gaps) <= TOLERANCE**2:  # BCa divides by the spread
        return min(gaps), max(gaps)
    from scipy.stats import bootstrap

    interval = bootstrap(
        (gaps,),
        np.mean,
        n_resamples=_RESAMPLES,
        batch=1000,
        confidence_level=_CONFIDENCE,
        method="BCa",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(interval.low), float(interval.high)
