"""Easier problems whose optima bound a problem's own, and often are its own."""

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.exact.chains import ChainSearch, rates_per_cost
from mi_gym import Problem, Schedule, flooding_order
from mi_gym.arguments import Floats
from mi_gym.model.problem import at_least_energy, at_level

# Well above the share by which the LP lets a schedule overstep a limit.
LIMIT_MARGIN = 1 + 1e-8


class Relaxations:
    """Lower bounds on a problem's objective and on the totals that its limits cap.

    Energy, footprint, and delay under a total bandwidth are each at least the cost of the cheapest
    chain to any one destination. Delay under node bandwidths is at least that of flooding.

    With power levels these hold if each link is given its best: the highest for bits per s Hz,
    and for bits per joule the lowest or, under a rate curve, whichever gives most.
    """

    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._problem, self._effort = problem, effort
        self._limits = {
            total: limit
            for total, limit in (("energy", problem.total_energy), ("delay", problem.max_delay))
            if limit is not None
        }
        self._settled = dict.fromkeys([problem.objective, *self._limits], 0.0)
        # Last first. One search runs at a time, which keeps memory flat in multicast.
        self._queue = [
            (total, destination)
            for total in reversed(self._settled)
            if total != "delay" or problem.total_bandwidth is not None
            for destination in problem.destinations
        ]
        self._floods = "delay" in self._settled and problem.node_bandwidth is not None
        self._running: tuple[str, ChainSearch] | None = None

    @property
    def finished(self) -> bool:
        return not (self._floods or self._running or self._queue)

    @property
    def lower_bound(self) -> float:
        """A value that no order beats; ``inf`` if no order can keep the limits."""
        if any(self._least(total) > limit * LIMIT_MARGIN for total, limit in self._limits.items()):
            return np.inf
        return self._least(self._problem.objective)

    def advance(self) -> None:
        """Work for one slice. A relaxation's optimal order is tried on the problem itself."""
        if self._floods:
            self._flood()
            self._floods = False
            return
        problem, known = self._problem, best_value(self._effort)
        if self._running is None:
            total, destination = self._queue.pop()
            if total != problem.objective and known < np.inf:
                return  # a limit's own bound can only prove infeasibility
            at_best = at_least_energy(problem) if total == "energy" else at_level(problem, 0)
            rates = rates_per_cost(at_best, _area_costs(at_best, total))
            self._running = total, ChainSearch(rates, problem.source, destination)
        total, search = self._running
        search.advance(known if total == problem.objective else np.inf)
        if search.finished:
            self._settled[total] = self._least(total)
            self.try_best_chain()
            self._running = None

    def try_best_chain(self) -> None:
        """Solve the LP of the running search's best chain, if an LP is left for it."""
        order = self._running[1].order if self._running else ()
        if set(order).issuperset(self._problem.destinations) and lps_left(self._effort):
            self._effort.allocate(order)

    def _least(self, total: str) -> float:
        if self._running is not None and self._running[0] == total:
            return max(self._settled[total], self._running[1].lower_bound)
        return self._settled[total]

    def _flood(self) -> None:
        problem, effort = self._problem, self._effort
        batteries = problem.node_energy
        free = problem.replace(
            total_bandwidth=None,
            node_bandwidth=problem.sender_bandwidth,
            total_energy=None,
            node_energy=None if batteries is None else np.where(batteries > 0, np.inf, 0.0),
            max_delay=None,
            objective="delay",
        )
        if lps_left(effort) == 1 and effort.best is None and free != problem:
            return  # the only LP must go to an order of the problem itself
        flood = effort.allocate(flooding_order(free), None if free == problem else free)
        self._settled["delay"] = flood.delay
        # If the limits bind, the LP of so long an order is slow and proves nothing.
        if free != problem and lps_left(effort) and _keeps_limits(flood, problem):
            effort.allocate(flood.order)


def _area_costs(problem: Problem, total: str) -> Floats | float:
    """Return what one s Hz of each sender adds to ``total``, at the least."""
    if total == "energy":
        return problem.network.psd
    if total == "footprint":
        return 1.0
    assert problem.total_bandwidth is not None
    return 1 / problem.total_bandwidth


def best_value(effort: Effort) -> float:
    """The value of the best order so far; ``inf`` if none is feasible."""
    return np.inf if effort.best is None else effort.best.value


def lps_left(effort: Effort) -> float:
    """The number of LPs still allowed; ``inf`` if there is no such limit."""
    return np.inf if effort.max_lp_solves is None else effort.max_lp_solves - effort.lp_solves


def _keeps_limits(flood: Schedule, problem: Problem) -> bool:
    together = problem.sender_bandwidth[list(flood.order[:-1])].sum()
    return (
        together <= (problem.total_bandwidth or np.inf)
        and Schedule.from_areas(problem, flood.order, flood.slots, flood.areas).feasible
    )
