"""Count a solver's LPs and time, and keep the best schedule it has seen."""

import dataclasses
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from baselines.common.arguments import effort_limits
from baselines.result import Result, Step
from mi_gym import Problem, Schedule, allocate

# Smaller changes are rounding, and must not pass for progress.
IMPROVEMENT = 1e-10
# What a solver that could go on for ever takes when it is given no limit.
USUAL_LPS = 4000


def improves(new: Schedule, old: Schedule) -> bool:
    """Whether ``new`` has a lower value or, while ``old`` is infeasible, is nearer to feasible."""
    if old.feasible:
        return new.value < old.value * (1 - IMPROVEMENT)
    return new.shortfall < old.shortfall * (1 - IMPROVEMENT)


class Effort:
    """A solver's allowance. Every LP goes through :meth:`allocate`; the first is always allowed."""

    def __init__(
        self, problem: Problem, time_limit: float | None = None, max_lp_solves: int | None = None
    ) -> None:
        time_limit, max_lp_solves = effort_limits(time_limit, max_lp_solves)
        self.problem = problem
        self.max_lp_solves: int | None = max_lp_solves
        self.began = time.monotonic()
        self.deadline = math.inf if time_limit is None else self.began + time_limit
        self.lp_solves = 0
        self.best: Schedule | None = None
        self.history: list[Step] = []

    @property
    def unlimited(self) -> bool:
        """Whether the caller set no limit, so that an anytime solver must choose its own."""
        return self.max_lp_solves is None and self.deadline == math.inf

    @property
    def exhausted(self) -> bool:
        """Whether the solver must return now."""
        spent = self.max_lp_solves is not None and self.lp_solves >= self.max_lp_solves
        return spent or time.monotonic() >= self.deadline

    def allocate(self, order: Iterable[int], variant: Problem | None = None) -> Schedule:
        """Solve one LP. One for a ``variant`` of the problem is counted, but never kept as best."""
        schedule = allocate(variant or self.problem, order)
        self.lp_solves += 1
        if variant is None:
            self.keep(schedule)
        return schedule

    def keep(self, schedule: Schedule) -> None:
        """Keep ``schedule`` if it is the best so far. Its LP must already be in ``lp_solves``."""
        if self.best is None or improves(schedule, self.best):
            self.best = schedule
            self.history.append(self.step(schedule))

    @contextmanager
    def part(
        self, problem: Problem, cap: int | None = None, seconds: float | None = None
    ) -> Iterator["Effort"]:
        """Yield an effort for ``problem`` with what is left of this one, which pays for its LPs."""
        left = self.max_lp_solves and self.max_lp_solves - self.lp_solves
        part = Effort(problem, seconds, min(filter(None, (left, cap)), default=None))
        part.deadline = min(part.deadline, self.deadline)
        try:
            yield part
        finally:
            self.lp_solves += part.lp_solves

    def adopt(self, result: Result, lps_before: int, began: float) -> None:
        """Keep the result of a :meth:`part` if it is the best so far, with its way there."""
        if self.best is None or improves(result.schedule, self.best):
            record = math.inf if self.best is None else self.best.value
            self.history += [
                dataclasses.replace(
                    step,
                    lp_solves=lps_before + step.lp_solves,
                    seconds=began - self.began + (step.seconds or 0.0),
                )
                for step in result.history
                if step.value < record or step.order == result.order
            ]
            self.best = result.schedule

    def step(self, schedule: Schedule) -> Step:
        """Describe ``schedule`` for a result's history."""
        budget, seconds = schedule.problem.total_energy, time.monotonic() - self.began
        return Step(self.lp_solves, schedule.order, schedule.value, schedule.delay, budget, seconds)

    def result(self, solver: str) -> Result:
        """Return the best schedule seen."""
        assert self.best is not None, "solve at least one LP first"
        return Result(solver, self.best, self.lp_solves, history=tuple(self.history))
