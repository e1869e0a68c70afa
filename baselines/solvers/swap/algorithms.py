"""Algorithm 1 reorders under fixed limits; Algorithm 2 tightens the limits around it."""

import dataclasses
import math

import numpy as np

from baselines.result import Result, Step
from baselines.solvers.effort import Effort
from baselines.solvers.swap.limits import relaxed
from baselines.solvers.swap.orders import count_overtakes, starting_point, swapped_order
from mi_gym import Problem, Schedule

# Algorithm 2 divides the limits by 1 + step.
FIRST_STEP, LEAST_STEP = 0.08, 0.04
ROUNDING = 1e-9


def swap(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """Run Algorithm 2 from the paper's initial order. A dropped node never comes back."""
    run = _Run(problem, effort)
    final = run.tighten(*starting_point(problem))
    return Result("swap", final, effort.lp_solves, history=tuple(run.history))


class _Run:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        self.history: list[Step] = []

    def tighten(self, order: tuple[int, ...], start: Schedule) -> Schedule:
        """Algorithm 2: from the limits that ``start`` meets down to the real ones.

        The step halves if it leaves the order infeasible or empties more than one slot, and
        doubles if it empties none. A feasible trial under the real limits is always kept.
        """
        limits = self.problem if start.feasible else self.next_limits(start, 0.0)
        current, step = self.reorder(self.allocate(order, limits)), FIRST_STEP
        while current.problem is not self.problem:
            limits = self.next_limits(current, step) if current.feasible else self.problem
            trial = self.allocate(current.order, limits)
            overtakes = count_overtakes(trial)
            too_far = not trial.feasible or (overtakes > 1 and limits is not self.problem)
            if too_far and (shorter := self.shorter_step(current, step)):
                step = shorter
                continue
            current = self.reorder(trial)
            if overtakes == 0:
                step *= 2
        return current

    def next_limits(self, schedule: Schedule, step: float) -> Problem:
        """One step below what ``schedule`` uses; the real limits if the effort is running out."""
        limits = relaxed(self.problem, schedule, step)
        return limits if self.may_solve(limits) else self.problem

    def shorter_step(self, schedule: Schedule, step: float) -> float | None:
        """Halve ``step``, again if need be, so that it stops short of the real limits."""
        while schedule.feasible and step > LEAST_STEP:
            step /= 2
            if self.next_limits(schedule, step) is not self.problem:
                return step
        return None

    def reorder(self, schedule: Schedule) -> Schedule:
        """Algorithm 1. An infeasible order is sorted by its nearest miss."""
        seen = {schedule.order}
        self.record(schedule)
        while self.may_solve(schedule.problem) and (order := swapped_order(schedule)) not in seen:
            seen.add(order)
            candidate = self.allocate(order, schedule.problem)
            # Theorem 2 rules this out, but for rounding at the very edge of a limit.
            if candidate.value > schedule.value * (1 + ROUNDING):
                break
            schedule = candidate
            self.record(schedule)
        return schedule

    def allocate(self, order: tuple[int, ...], limits: Problem) -> Schedule:
        return self.effort.allocate(order, None if limits is self.problem else limits)

    def may_solve(self, limits: Problem) -> bool:
        """Whether one more LP is allowed. The last is kept for the real limits."""
        left = (self.effort.max_lp_solves or math.inf) - self.effort.lp_solves
        return not self.effort.exhausted and (limits is self.problem or left > 1)

    def record(self, schedule: Schedule) -> None:
        """An iterate under relaxed limits has a delay, but no value for the real problem."""
        step = self.effort.step(schedule)
        real = schedule.problem is self.problem
        self.history.append(step if real else dataclasses.replace(step, value=math.inf))
