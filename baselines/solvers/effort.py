"""Count a solver's LPs and time, and keep the best schedule it has seen."""

import dataclasses
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from numpy.typing import ArrayLike

from baselines.common.arguments import effort_limits
from baselines.solvers.result import Order, Result, Step
from mi_gym import FadingProblem, Problem, Schedule
from mi_gym.lp import deadline, metering
from mi_gym.lp.allocate import solve_lp
from mi_gym.model.orders import validate_order
from mi_gym.model.problem import private_copy

# Smaller changes are rounding, and must not pass for progress.
IMPROVEMENT = 1e-10
# A value this close to a lower bound, relatively, is optimal: the LP is no more precise.
OPTIMALITY = 1e-8
# What a solver that could go on for ever takes when it is given no limit.
USUAL_LPS = 4000
# So long may an LP, or a message, that is under way at the time limit take to finish.
GRACE_SECONDS = 0.5


class OverspentError(ValueError):
    """A function or an agent went past its cap on LPs."""


def improves(new: Schedule, old: Schedule) -> bool:
    """Whether ``new`` has a lower value or, while ``old`` is infeasible, is nearer to feasible."""
    if old.feasible:
        return new.value < old.value * (1 - IMPROVEMENT)
    return new.shortfall < old.shortfall * (1 - IMPROVEMENT)


class Effort:
    """A solver's allowance on one ``problem``: its ``time_limit`` and its ``max_lp_solves``.

    :func:`baselines.solve` makes one, and gives it to a function ``(problem, effort, rng)``. It
    counts the LPs and keeps the best schedule, which is the function's result. LPs that any thread
    solves in other ways, as by :func:`mi_gym.allocate`, :func:`baselines.solve` or an environment,
    are counted too, but their schedules are not kept. If several methods run side by side in
    threads, an LP that belongs to none of them is refused. A first order that comes after the time
    limit is an error.

    Attributes:
        best: the best schedule so far; None before the first. Under fading, that on the medians.
        lp_solves: the LPs so far.

    Example:
        >>> import baselines, mi_gym
        >>> def from_flooding(problem, effort, rng):
        ...     effort.run("search", start=mi_gym.flooding_order(problem))
        >>> baselines.solve(mi_gym.make_problem(), from_flooding, max_lp_solves=8).lp_solves
        8
    """

    def __init__(
        self, problem: Problem, time_limit: float | None = None, max_lp_solves: int | None = None
    ) -> None:
        time_limit, max_lp_solves = effort_limits(time_limit, max_lp_solves)
        self.problem = problem
        self.max_lp_solves: int | None = max_lp_solves
        self.began = deadline.now()
        self.deadline = math.inf if time_limit is None else self.began + time_limit
        self.lp_solves = 0
        self.best: Schedule | None = None
        self.lower_bound: float | None = None
        self.history: list[Step] = []
        # Only while a user's function holds it: what runs another solver, and the orders paid for.
        self.runner: Callable[..., Any] | None = None
        self.paid: set[Order] = set()
        self._lock = threading.RLock()

    @property
    def unlimited(self) -> bool:
        """Whether the caller set no limit, so that an anytime solver must choose its own."""
        return self.max_lp_solves is None and self.deadline == math.inf

    @property
    def exhausted(self) -> bool:
        """Whether the LPs or the time are used up; for a function with no limit, after 4,000."""
        cap = USUAL_LPS if self.runner and self.unlimited else self.max_lp_solves
        if cap is not None and self.lp_solves >= cap:
            return True
        return self.deadline < math.inf and deadline.now() >= self.deadline

    def allocate(self, order: Iterable[int], variant: Problem | None = None) -> Schedule:
        """Solve the LP of one order, as :func:`mi_gym.allocate` does. It costs one LP.

        Args:
            order: node indices: the source first, a destination last, every destination included.
            variant: another problem to solve it for. That schedule is never kept as the best.

        Raises:
            ValueError: the order is not valid, or no LP is left under the cap.
        """
        problem = variant or self.problem
        nodes = validate_order(problem, order)
        with self._lock:
            if self.runner:
                self.require_room("effort.allocate()")
            self.lp_solves += 1
        schedule = solve_lp(problem, nodes)
        if variant is None:
            self.keep(schedule)
            if self.runner:
                self.paid.add(nodes)
        return schedule

    def run(
        self,
        solver: object,
        *,
        start: Iterable[int] | None = None,
        scores: ArrayLike | None = None,
        max_lp_solves: int | None = None,
    ) -> Result:
        """Run another solver or an agent with what is left. Its LPs count, and its best is kept.

        Args:
            solver: anything that :func:`baselines.solve` takes. Its seed is drawn from ``rng``.
            start: as for :func:`baselines.solve`.
            scores: as for :func:`baselines.solve`.
            max_lp_solves: the most LPs that it may take of those that are left.

        Raises:
            ValueError: no LP is left under the cap.
        """
        if self.runner is None:
            raise ValueError("effort.run() works only inside the function that was given effort")
        self.require_room("effort.run()")
        return self.runner(solver, start, scores, max_lp_solves)

    def require_room(self, asker: str) -> None:
        """Refuse a function one more LP, if it is past a limit."""
        if self.max_lp_solves is not None and self.lp_solves >= self.max_lp_solves:
            raise OverspentError(
                f"the function overspent: {asker} needs an LP beyond the cap of "
                f"{self.max_lp_solves}; check effort.exhausted first"
            )
        if self.best and deadline.now() >= self.deadline + GRACE_SECONDS:
            raise deadline.OutOfTimeError("the time limit has run out; check effort.exhausted")

    def charge(self, count: int) -> None:
        """Count LPs that were solved elsewhere, and raise if they pass the cap."""
        with self._lock:
            self.lp_solves += count
        if self.max_lp_solves is not None and self.lp_solves > self.max_lp_solves:
            raise OverspentError(
                f"the method overspent: with the LPs that it solved outside effort, it has used "
                f"{self.lp_solves}, and the cap is {self.max_lp_solves}"
            )

    @contextmanager
    def lending(self, posed: Problem | FadingProblem) -> Iterator[Problem | FadingProblem]:
        """Yield a copy of the problem for a function or an agent, and count all LPs meanwhile.

        torch writes through NumPy's read-only flag. If the copy comes back changed, the best order
        is solved again for the true problem.
        """
        true, own = self.problem, private_copy(self.problem)
        self.problem = own
        try:
            with metering.counting(self.charge, own.network):
                yield own if isinstance(posed, Problem) else FadingProblem(own, posed.fading_db)
        finally:
            self.problem = true
            if self.best and own == true:
                self.best = dataclasses.replace(self.best, problem=true)
            elif self.best:
                order, self.best, self.lower_bound, self.history = self.best.order, None, None, []
                self.keep(solve_lp(true, order))

    def keep(self, schedule: Schedule) -> None:
        """Keep ``schedule`` if it is the best so far. Its LP must already be in ``lp_solves``."""
        with self._lock:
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
            with self._lock:
                self.lp_solves += part.lp_solves

    def adopt(self, result: Result, lps_before: int, began: float) -> None:
        """Keep the result of a :meth:`part` if it is the best so far, with its way there."""
        with self._lock:
            if result.lower_bound is not None:
                self.lower_bound = max(result.lower_bound, self.lower_bound or 0.0)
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
        budget, seconds = schedule.problem.total_energy, deadline.now() - self.began
        return Step(self.lp_solves, schedule.order, schedule.value, schedule.delay, budget, seconds)

    def meets(self, bound: float | None) -> bool:
        """Whether the best schedule is optimal, if no order beats ``bound``."""
        return bool(self.best and bound is not None and self.best.value <= bound * (1 + OPTIMALITY))

    def result(self, solver: str) -> Result:
        """Return the best schedule seen."""
        assert self.best is not None, "solve at least one LP first"
        optimal = self.meets(self.lower_bound)
        bound = self.best.value if optimal else self.lower_bound
        return Result(solver, self.best, self.lp_solves, optimal, bound, tuple(self.history))
