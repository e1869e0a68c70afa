"""One solver on one instance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from baselines.result import TOLERANCE

GAP_CAP = 0.1  # of the primal integral, as in the DIMACS challenge on vehicle routing
BASELINE = "swap"
FAILURES = ("infeasible", "not applicable", "error", "invalid")


@dataclass(frozen=True, kw_only=True)
class Row:
    """What one solver did on one instance.

    Attributes:
        set: the name of the instance's set.
        instance: its index in the set.
        solver: the solver's label.
        seed: the seed that the solver was given.
        status: ``"ok"``; ``"infeasible"`` if it found no feasible order; ``"not applicable"``;
            ``"error"`` if it raised or its process died; ``"invalid"`` if its schedule failed
            :func:`mi_gym.check_schedule`.
        value: the objective of its schedule; ``inf`` unless the status is ``"ok"``.
        reference: the value that the gap is measured from; ``inf`` if none is known.
        reference_kind: ``"proven"``, ``"best known"`` or, on your own problems, ``"best found"``.
        lp_solves: the LPs it solved; None if it returned nothing.
        seconds: wall-clock time, without loading and compiling; None if it returned nothing.
        optimal: whether the solver claims a proof.
        order: its transmission order.
        message: why the row failed.
        curve: (LP solves, value) of each new best.
        time_curve: (seconds, value) of the same; in a row saved without times, only of the last.
        horizon: the seconds that the primal integral covers; None if there is no integral.
        calibration: the seconds that a fixed task took in the process that ran the row.
        standard_error: of ``value``, under fading; otherwise None.
        baseline: the solver that its wins and losses are counted against.
    """

    set: str
    instance: int
    solver: str
    seed: int
    status: str
    value: float = math.inf
    reference: float = math.inf
    reference_kind: str = "best found"
    lp_solves: int | None = None
    seconds: float | None = None
    optimal: bool = False
    order: tuple[int, ...] = ()
    message: str = ""
    curve: tuple[tuple[int, float], ...] = ()
    time_curve: tuple[tuple[float, float], ...] = field(default=(), compare=False)
    horizon: float | None = None
    calibration: float | None = field(default=None, compare=False)
    standard_error: float | None = None
    baseline: str = BASELINE

    @property
    def gap(self) -> float | None:
        """``value / reference - 1``, with rounding errors set to zero; None for a failure."""
        return relative_gap(self.value, self.reference) if self.status == "ok" else None

    @property
    def primal_integral(self) -> float | None:
        """The best gap so far, averaged over ``horizon``; never above 10%, feasible or not."""
        if self.horizon is None or self.status == "not applicable":
            return None
        integral = gap = GAP_CAP
        for seconds, value in self.time_curve:  # each fall counts for the time that is left
            before, gap = gap, min(gap, relative_gap(value, self.reference))
            integral -= (before - gap) * max(0.0, 1 - seconds / self.horizon)
        return integral


def relative_gap(value: float, reference: float) -> float:
    gap = value / reference - 1
    return 0.0 if abs(gap) <= TOLERANCE else gap


def row_from_record(record: Mapping[str, Any]) -> Row:
    """Return the row whose fields were stored as JSON, among others."""
    fields = {name: record[name] for name in Row.__dataclass_fields__ if name in record}
    fields |= {name: float(record.get(name, math.inf)) for name in ("value", "reference")}
    fields["order"] = tuple(record.get("order", ()))
    fields["curve"] = tuple(map(tuple, record.get("curve", ())))
    last = [(record["seconds"], value) for _, value in fields["curve"][-1:]]
    fields["time_curve"] = tuple(map(tuple, record.get("time_curve", last)))
    return Row(**fields)
