"""The orders that ``swap`` starts from and moves to."""

import contextlib

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.dijkstra import multihop_schedule
from baselines.solvers.flooding import flooding_schedule
from mi_gym import Problem, Schedule

# Decoding times that differ by less than this share are one instant.
TIE = 1e-9


def starting_point(problem: Problem) -> tuple[tuple[int, ...], Schedule]:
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


def swapped_order(schedule: Schedule) -> tuple[int, ...]:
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


def _until_last_destination(problem: Problem, nodes: list[int]) -> tuple[int, ...]:
    while nodes[-1] not in problem.destinations:
        nodes.pop()
    return tuple(nodes)
