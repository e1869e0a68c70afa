"""Algorithm 2's relaxed problems."""

from typing import Any

import numpy as np

from mi_gym import Problem, Schedule


def relaxed(problem: Problem, schedule: Schedule, tightening: float) -> Problem:
    """Raise each limit that ``schedule`` oversteps to what it uses, over ``1 + tightening``.

    The paper does so for the total energy; per-node energy and the deadline go the same way. Once
    no limit needs raising, ``problem`` itself is returned.
    """
    energies = np.zeros(problem.network.num_nodes)
    energies[list(schedule.order)] = schedule.sent
    energies *= problem.network.psd
    uses = {
        "total_energy": energies.sum(),
        "node_energy": energies,
        "max_delay": schedule.slots.sum(),
    }
    raised: dict[str, Any] = {}
    for name, used in uses.items():
        limit, allowed = getattr(problem, name), used / (1 + tightening)
        if limit is not None and np.any(allowed > limit):
            raised[name] = np.maximum(limit, allowed)
    return problem.replace(**raised) if raised else problem
