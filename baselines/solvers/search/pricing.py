"""Rank the insertions into a schedule's order by their predicted gain."""

import numpy as np

from mi_gym import Schedule
from mi_gym.pricing.insertions import HOPELESS, price_solution


def best_insertions(schedule: Schedule, count: int) -> list[tuple[float, int, int]]:
    """Return the ``count`` most promising as (gain as a share of the value, node, position)."""
    if schedule.shortfall >= 1:
        return []
    solved = np.array(schedule.order), schedule._solution, schedule._totals
    profits, waits = price_solution(*schedule.problem._packed, *solved, schedule.information)
    gains = np.where((profits > 0) & (waits < HOPELESS), profits - waits, -np.inf).ravel()
    best = np.argpartition(-gains, min(count, len(gains) - 1))[:count]
    found = zip(gains[best].tolist(), best.tolist(), strict=True)
    size = profits.shape[1]
    return sorted(((g, i % size, i // size) for g, i in found if g > -np.inf), reverse=True)
