"""What one solver did on one instance, and under which limits."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, NotRequired

from annotated_types import Ge, Gt
from typing_extensions import TypedDict  # pydantic refuses that of Python 3.11

from baselines.solvers.result import TOLERANCE
from mi_gym.io.stored.records import from_record

GAP_CAP = 0.1  # of the primal integral, as in the DIMACS challenge on vehicle routing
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
        reference_kind: ``"proven"``, ``"best known"`` or, off the suite, ``"fixed search"``. In a
            report of mi-gym 0.4 or older, ``"best found"`` is the best value of that run.
        lp_solves: the LPs it solved; None if it returned nothing.
        seconds: wall-clock time, without loading and compiling; None if it returned nothing,
            or is a file of orders.
        cpu_seconds: the processor time of all its threads over the same span.
        energy: that of its schedule, in J; None for a failure, under fading, and in the
            command's rows for a file without a transmit power.
        optimal: whether the solver claims a proof.
        order: its transmission order.
        message: why the row failed, or what limit cut it short.
        curve: (LP solves, value) of each new best.
        time_curve: (seconds, value) of the same; in a row saved without times, only of the last.
        horizon: the seconds that the primal integral covers; None if there is no integral.
        calibration: the seconds that a fixed task took when the row's process last timed it.
        standard_error: of ``value``, under fading; otherwise None.
        baseline: the solver that it is compared with.
        split: ``"test"``, ``"validation"`` or ``"train"``.
        run: which of the runs under this label it belongs to, from 0.
        member: which of the distinct solvers under this label ran it, from 0.
        gap_cap: the most that a gap counts for in the primal integral.
        gap: ``value / reference - 1``, with rounding errors set to zero; None for a failure, and
            if no reference is known.
        primal_integral: the best gap so far, capped, and averaged over ``horizon``.
    """

    set: str
    instance: int
    solver: str
    seed: int
    status: Literal["ok", "infeasible", "not applicable", "error", "invalid"]
    value: Annotated[float, Gt(0)] = math.inf
    reference: Annotated[float, Gt(0)] = math.inf
    reference_kind: Literal["proven", "best known", "fixed search", "best found"] = "best found"
    lp_solves: int | None = None
    seconds: float | None = None
    cpu_seconds: float | None = field(default=None, compare=False)
    energy: float | None = None
    optimal: bool = False
    order: tuple[int, ...] = ()
    message: str = ""
    curve: tuple[tuple[int, float], ...] = ()
    time_curve: tuple[tuple[float, float], ...] = field(default=(), compare=False)
    horizon: Annotated[float, Gt(0)] | None = None
    calibration: float | None = field(default=None, compare=False)
    standard_error: float | None = None
    baseline: str = "swap"
    split: Literal["train", "validation", "test"] = "test"
    run: int = 0
    member: int = 0
    gap_cap: Annotated[float, Gt(0)] = GAP_CAP
    # These follow from the rest, and are fields so that pandas finds them.
    gap: Annotated[float, Ge(-math.inf)] | None = field(default=None, compare=False)
    primal_integral: Annotated[float, Ge(-math.inf)] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        has_gap = self.status == "ok" and self.reference < math.inf
        gap = relative_gap(self.value, self.reference) if has_gap else None
        object.__setattr__(self, "gap", gap)
        object.__setattr__(self, "primal_integral", self._integral())

    def _integral(self) -> float | None:
        if self.horizon is None or self.status == "not applicable" or self.reference == math.inf:
            return None
        if self.status == "ok" and not self.time_curve:
            return self.primal_integral  # the leaderboard keeps it in place of the curve
        integral = gap = self.gap_cap
        for seconds, value in self.time_curve:  # each fall counts for the time that is left
            before, gap = gap, min(gap, relative_gap(value, self.reference))
            integral -= (before - gap) * max(0.0, 1 - seconds / self.horizon)
        return integral


class RunLimits(TypedDict):
    """The limits of one run of a solver, and digests of its code and files."""

    time_limit: Annotated[float, Gt(0)] | None
    max_lp_solves: Annotated[int, Gt(0)] | None
    fingerprint: NotRequired[str]


class SolverLimits(RunLimits):
    """Those of a solver's first run and, if it has several, of each."""

    runs: NotRequired[list[RunLimits]]


def relative_gap(value: float, reference: float) -> float:
    gap = value / reference - 1
    return 0.0 if abs(gap) <= TOLERANCE else gap


def row_from_record(
    record: Mapping[str, object], name: str = "", required: Collection[str] = ()
) -> Row:
    """Return the row whose fields were stored as JSON, among others, or name the damaged one."""
    row: Row = from_record(Row, record, name, required)
    if (row.status == "ok") != (row.value < math.inf):
        raise ValueError(
            f"{name or 'a row'} has the status {row.status!r}, but the value {row.value}"
        )
    if "time_curve" in record or not row.curve:
        return row
    seconds = from_record(float, row.seconds, f"{name}.seconds".lstrip("."))
    return replace(row, time_curve=((seconds, row.curve[-1][1]),))
