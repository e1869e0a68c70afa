"""``swap``: the paper's centralized method.

Algorithm 1 reorders under fixed limits; Algorithm 2 tightens the limits around it.
"""

import contextlib
import dataclasses
import math

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.dijkstra import multihop_schedule
from baselines.solvers.effort import Effort, improves
from baselines.solvers.flooding import flooding_schedule
from baselines.solvers.result import Order, Result, Step
from mi_gym import Problem, Schedule
from mi_gym.model.schedule import energies

# Algorithm 2 divides the limits by 1 + step.
FIRST_STEP, LEAST_STEP = 0.08, 0.04
ROUNDING = 1e-9
# Decoding times that differ by less than this share are one instant.
TIE = 1e-9


def swap(
    problem: Problem, effort: Effort, rng: np.random.Generator, start: Order | None = None
) -> Result:
    """Run Algorithm 2 from ``start`` or the paper's order. A dropped node never comes back.

    Silent nodes stay in the order, since they may become useful. If sorting does not mend an order
    that the least step made infeasible, the run goes straight to the real limits.
    """
    run = _Run(problem, effort)
    if start is None:
        final = run.tighten(*starting_point(problem))
    else:
        first = effort.allocate(start)
        is_settled = first.feasible or effort.exhausted
        final = run.reorder(first) if is_settled else run.tighten(start, first)
        final = final if improves(final, first) else first
    return Result("swap", final, effort.lp_solves, history=tuple(run.history))


class _Run:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        self.history: list[Step] = []

    def tighten(self, order: Order, start: Schedule) -> Schedule:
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

    def allocate(self, order: Order, limits: Problem) -> Schedule:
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


def relaxed(problem: Problem, schedule: Schedule, tightening: float) -> Problem:
    """Raise each limit that ``schedule`` oversteps to what it uses, over ``1 + tightening``.

    The paper does so for the total energy; per-node energy and the deadline go the same way. Once
    no limit needs raising, ``problem`` itself is returned.
    """
    spent = np.zeros(problem.network.num_nodes)
    spent[list(schedule.order)] = energies(schedule)
    uses = {
        "total_energy": spent.sum(),
        "node_energy": spent,
        "max_delay": schedule.slots.sum(),
    }
    raised: dict[str, np.ndarray] = {}
    for name, used in uses.items():
        limit, allowed = getattr(problem, name), used / (1 + tightening)
        if limit is not None and np.any(allowed > limit):
            raised[name] = np.maximum(limit, allowed)
    return problem.replace(**raised) if raised else problem


def starting_point(problem: Problem) -> tuple[Order, Schedule]:
    """Return the paper's initial order, and the LP-free schedule that it comes from.

    That is flooding where the bandwidth allows it. Otherwise it is Dijkstra's route, joined by
    each node that decodes by overhearing it.
    """
    with contextlib.suppress(NotApplicableError):
        flood = flooding_schedule(problem)
        return flood.order, flood
    multihop = multihop_schedule(problem)
    times = multihop.decode_times.copy()
    times[list(multihop.order)] = _turns(multihop)
    overhearers = set(np.flatnonzero(np.isfinite(times)).tolist()) - set(multihop.order)
    nodes = sorted([*multihop.order, *sorted(overhearers)], key=times.__getitem__)
    return _until_last_destination(problem, nodes), multihop


def swapped_order(schedule: Schedule) -> Order:
    """Apply Theorem 2 until the order is sorted by when each node really decodes.

    The schedule itself still fits the new order, so the LP can only do better. Raw slot lengths
    will not serve: a silent node always borders an empty slot, and two such would trade places for
    ever. In a tie destinations go first, then senders, so that the order has one resting place.
    """
    problem, order = schedule.problem, np.array(schedule.order)
    precedence = np.where(schedule.sent > 0, 1, 2)
    precedence[np.isin(order, problem.destinations)] = 0
    ranking = np.lexsort((precedence[1:], _instants(schedule)))
    return _until_last_destination(problem, [problem.source, *order[1:][ranking].tolist()])


def count_overtakes(schedule: Schedule) -> int:
    """Count the nodes that decode before their predecessor: the paper's slots of length zero."""
    return int(np.count_nonzero(np.diff(_instants(schedule)) < 0))


def _instants(schedule: Schedule) -> np.ndarray:
    """Number the distinct decoding times, and return the number of each node after the source."""
    turns = _turns(schedule)
    times = np.minimum(schedule.decode_times[list(schedule.order)], turns)[1:]
    ranking = np.argsort(times)
    instants = np.zeros(len(times), dtype=int)
    instants[ranking[1:]] = np.cumsum(np.diff(times[ranking]) > TIE * times[ranking[1:]])
    return instants


def _turns(schedule: Schedule) -> np.ndarray:
    return np.concatenate([[0.0], np.cumsum(schedule.slots)])


def _until_last_destination(problem: Problem, nodes: list[int]) -> Order:
    while nodes[-1] not in problem.destinations:
        nodes.pop()
    return tuple(nodes)
