"""``flooding``: every node sends from the moment it decodes until the last destination has."""

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.effort import Effort
from baselines.solvers.own_schedule import can_send, own_result
from baselines.solvers.result import Result
from mi_gym import Problem, Schedule, flooding_order
from mi_gym.model.problem import at_level


def flooding(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """The least delay that per-node bands allow, at the highest power, whatever the energy."""
    return own_result("flooding", flooding_schedule(problem), effort)


def flooding_schedule(problem: Problem) -> Schedule:
    """Raises ``NotApplicableError`` unless every sender can have a band of its own."""
    if problem.node_bandwidth is None:
        raise NotApplicableError(
            "flooding needs a band for each node; set node_bandwidth or choose another solver"
        )
    order = flooding_order(problem)
    senders, hearers = list(order[:-1]), list(order[1:])
    bands = (problem.sender_bandwidth * can_send(problem))[senders]
    if bands.sum() > (problem.total_bandwidth or np.inf) * (1 + 1e-12):
        raise NotApplicableError(
            f"flooding would use {bands.sum():.6g} Hz at once, above total_bandwidth="
            f"{problem.total_bandwidth:.6g}; raise it or choose another solver"
        )
    links = at_level(problem, 0).network.spectral_efficiency[np.ix_(senders, hearers)]
    rates = np.cumsum(links * bands[:, None], axis=0)  # [j, k]: bit/s into hearer k in slot j
    slots = np.zeros(len(senders))
    for k in range(len(slots)):
        missing = problem.required_bits - slots[:k] @ rates[:k, k]
        slots[k] = max(0.0, missing / rates[k, k])
    return Schedule.from_areas(problem, order, slots, np.triu(np.outer(bands, slots)))
