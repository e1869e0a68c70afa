"""Estimate, from one LP's dual prices, what inserting each node would gain.

A unit of area sent by u from position p on gives each later node k a share s_uk of the message,
worth its price y_k. Each k pays until it needs no more or, with a band per node, until its turn
comes; u sends the area that earns most above its cost. If u has not decoded by its place in the
order, it must be waited for.
"""

import numpy as np
from numpy.typing import NDArray

from mi_gym import Problem, Schedule
from mi_gym.compiled import kernel

Floats = NDArray[np.float64]

# A node whose wait costs more than this share of the value is not worth pricing.
HOPELESS = 0.25


class Pricer:
    """Holds what stays fixed for a problem."""

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self.shares = network.spectral_efficiency / problem.required_bits
        self.psd = network.psd
        batteries = np.inf if problem.node_energy is None else problem.node_energy
        self.most_area = batteries / network.psd
        in_turns = problem.node_bandwidth is None
        self.bands = problem.sender_bandwidth * (np.inf if in_turns else 1.0)
        self.area_costs = {
            "delay": in_turns / problem.sender_bandwidth,
            "energy": network.psd,
            "footprint": np.ones(network.num_nodes),
        }[problem.objective]

    def insertions(self, schedule: Schedule, count: int) -> list[tuple[float, int, int]]:
        """Return the ``count`` most promising as (gain as a share of the value, node, position)."""
        if schedule.shortfall >= 1:
            return []
        total = schedule.value if schedule.feasible else 1 / (1 - schedule.shortfall)
        costs = self.area_costs * schedule.feasible + schedule.energy_price * self.psd
        profits, waits = price_insertions(
            self.shares,
            np.array(schedule.order),
            schedule.slots,
            schedule.prices / total,
            schedule.information,
            costs / total,
            self.most_area,
            self.bands,
            schedule.prices.sum() / total / schedule.sent.sum(),
        )
        gains = np.where((profits > 0) & (waits < HOPELESS), profits - waits, -np.inf).ravel()
        best = np.argpartition(-gains, min(count, len(gains) - 1))[:count]
        found = zip(gains[best].tolist(), best.tolist(), strict=True)
        size = len(self.shares)
        return sorted(((g, i % size, i // size) for g, i in found if g > -np.inf), reverse=True)


@kernel
def price_insertions(
    shares: Floats,
    order: NDArray[np.int64],
    slots: Floats,
    prices: Floats,
    heard: Floats,
    costs: Floats,
    most_area: Floats,
    bands: Floats,
    wait_cost: float,
) -> tuple[Floats, Floats]:
    """Return, at ``[p, u]``, the profit of node u just before position p and the cost of its wait.

    The wait is inf where u cannot usefully stand: in the order already, or past its decoding.
    """
    profits = np.zeros((len(order), len(shares)))
    waits = np.full((len(order), len(shares)), np.inf)
    outside = np.ones(len(shares), dtype=np.bool_)
    for node in order:
        outside[node] = False
    worth, useful = np.empty(len(order)), np.empty(len(order))
    for u in range(len(shares)):
        loudest = 0.0
        for p in range(1, len(order) if outside[u] else 0):
            loudest = max(loudest, shares[order[p - 1], u])
            before, after = heard[p - 1, u], heard[p, u]
            if before >= 1:
                break  # any later place only wastes its time
            if loudest == 0:
                continue
            waits[p, u] = wait_cost * max(0.0, 1 - after) / loudest
            if waits[p, u] > 4 * HOPELESS:
                continue
            reached = (1 - before) / (after - before) if after > 1 else 1.0
            count, airtime = 0, -reached * slots[p - 1]
            for k in range(p, len(order)):
                node, airtime = order[k], airtime + slots[k - 1]
                if prices[k] > 0 and shares[u, node] > 0 and airtime > 0:
                    has = heard[p - 1, node] + reached * (heard[p, node] - heard[p - 1, node])
                    worth[count] = prices[k] * shares[u, node]
                    useful[count] = min(
                        (1 - has) / shares[u, node], bands[u] * airtime, most_area[u]
                    )
                    count += 1
            profits[p, u] = best_profit(worth, useful, count, costs[u])
    return profits, waits


@kernel
def best_profit(worth: Floats, useful: Floats, count: int, cost: float) -> float:
    """Maximise sum_k worth_k min(x, useful_k) - cost x; the maximum lies at a corner."""
    best = 0.0
    for corner in range(count):
        profit = -cost * useful[corner]
        for k in range(count):
            profit += worth[k] * min(useful[corner], useful[k])
        best = max(best, profit)
    return best
