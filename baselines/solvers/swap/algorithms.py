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
    order, start = starting_point(problem)
    if not start.feasible:
        order = run.tighten(order, relaxed(problem, start, 0.0))
    final = run.reorder(run.allocate(order, problem))
    return Result("swap", final, effort.lp_solves, history=tuple(run.history))


class _Run:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        self.history: list[Step] = []

    def tighten(self, order: tuple[int, ...], limits: Problem) -> tuple[int, ...]:
        """Algorithm 2, up to its last round: return the order to try under the real limits.

        The step halves if it leaves the order infeasible or empties more than one slot, and
        doubles if it empties none.
        """
        if not self.may_solve(limits):
            return order
        current, step = self.reorder(self.allocate(order, limits)), FIRST_STEP
        while current.feasible and self.may_solve(limits):
            limits = relaxed(self.problem, current, step)
            if limits is self.problem:
                break
            trial = self.allocate(current.order, limits)
            overtakes = count_overtakes(trial)
            if step > LEAST_STEP and (overtakes > 1 or not trial.feasible):
                step /= 2
                continue
            current = self.reorder(trial)
            if overtakes == 0:
                step *= 2
        return current.order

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
