"""Walk downhill from an order, trying the most promising edits first."""

from collections.abc import Iterator

from baselines.solvers.effort import Effort, improves
from baselines.solvers.search.pricing import best_insertions
from mi_gym import Schedule

Order = tuple[int, ...]

INSERTIONS_TRIED = 6
REMEMBERED_NUMBERS = 4_000_000


class Descent:
    """Remembers the schedules it has solved, and where descents from them ended."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._destinations = frozenset(effort.problem.destinations)
        self._solved: dict[Order, Schedule] = {}
        self._bottom: dict[Order, Schedule] = {}
        self._remembered = 0

    def knows(self, order: Order) -> bool:
        """Whether a descent has already passed through ``order``."""
        return order in self._bottom

    def run(self, order: Order) -> Schedule:
        """Return a local optimum below ``order``, or what was reached when the effort ran out."""
        if self._remembered > REMEMBERED_NUMBERS:
            self._solved, self._bottom, self._remembered = {}, {}, 0
        current = self._solve(order)
        path = []
        while current.order not in self._bottom and not self._effort.exhausted:
            path.append(current.order)
            tidy = self._tidy(current)
            if tidy != current.order and tidy not in path:
                candidate = self._solve(tidy)
                if not improves(current, candidate):
                    current = candidate
                    continue
            better = self._first_improvement(current)
            if better is None:
                break
            current = better
        bottom = self._bottom.get(current.order, current)
        self._bottom.update(dict.fromkeys(path, bottom))
        return bottom

    def _solve(self, order: Order) -> Schedule:
        schedule = self._solved.get(order)
        if schedule is None:
            schedule = self._solved[order] = self._effort.allocate(order)
            self._remembered += 100 + len(order) * 5
        return schedule

    def _first_improvement(self, current: Schedule) -> Schedule | None:
        for order in self._neighbours(current):
            if self._effort.exhausted:
                break
            candidate = self._solve(order)
            if improves(candidate, current):
                return candidate
        return None

    def _tidy(self, schedule: Schedule) -> Order:
        """Drop silent relays and sort the rest by when they decode, which never hurts."""
        if schedule.shortfall >= 1:
            return schedule.order
        self._remembered += schedule.information.size
        return self._trimmed(sorted(schedule.route, key=schedule.decode_times.item))

    def _neighbours(self, schedule: Schedule) -> Iterator[Order]:
        order = schedule.order
        insertions = best_insertions(schedule, INSERTIONS_TRIED)
        for gain, node, p in insertions:
            if gain > 0:
                yield (*order[:p], node, *order[p:])
        # Only a node that is waited for has a price, and only then can its going help.
        prices = schedule.prices.tolist()
        waited_for = [p for p in range(1, len(order) - 1) if prices[p] or schedule.shortfall >= 1]
        waited_for.sort(key=prices.__getitem__, reverse=True)
        for p in waited_for:
            if order[p] not in self._destinations:
                yield order[:p] + order[p + 1 :]
        for gain, node, p in insertions:
            if gain <= 0:
                yield (*order[:p], node, *order[p:])
            if order[p] not in self._destinations:
                yield (*order[:p], node, *order[p + 1 :])
        for p in waited_for:
            yield self._trimmed([*order[:p], order[p + 1], order[p], *order[p + 2 :]])

    def _trimmed(self, nodes: list[int]) -> Order:
        while nodes[-1] not in self._destinations:
            nodes.pop()
        return tuple(nodes)
