"""What the stages of one search share."""

import numpy as np

from baselines.solvers.effort import Effort, improves
from mi_gym import Problem, Schedule
from mi_gym.arguments import Floats
from mi_gym.channel.power_levels import most_used_level
from mi_gym.heuristics.hops import cheapest_hops
from mi_gym.heuristics.steiner import first_level
from mi_gym.model.schedule import packed_solution


class Run:
    """One search's best schedule, the orders that it has tried, and the hops that it plans on."""

    best: Schedule  # the effort may hold a better one, from another solver

    def __init__(
        self, problem: Problem, effort: Effort, rng: np.random.Generator, scores: Floats | None
    ) -> None:
        self.problem, self.effort, self.rng, self._scores = problem, effort, rng, scores
        self._level = first_level(problem)
        self.hops = cheapest_hops(problem, self._level, scores)
        self._tried: set[int] = set()  # hashes, as a long run's orders would fill the memory

    def solve(self, order: tuple[int, ...]) -> Schedule | None:
        """Solve an order unless it was tried, or the effort is spent and it is not the first."""
        is_first = not self._tried
        if not is_first and (hash(order) in self._tried or self.effort.exhausted):
            return None
        self._tried.add(hash(order))
        schedule = self.effort.allocate(order)
        if is_first or improves(schedule, self.best):
            self.keep(schedule)
        return schedule

    def keep(self, schedule: Schedule) -> None:
        """Take a new best, and plan from now on at the one power level that it uses most."""
        self.best = schedule
        self.effort.keep(schedule)
        if levels := self.problem.power_levels:
            solution = packed_solution(schedule)[0].copy()
            level = most_used_level(solution, len(schedule.order), len(levels))
            if level != self._level:
                self._level, self.hops = level, cheapest_hops(self.problem, level, self._scores)
