"""Shared by the solvers that make their own schedule, one sender at a time, without the LP."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from baselines.solvers.effort import Effort
from baselines.solvers.result import Result
from mi_gym import Problem, Schedule
from mi_gym.arguments import Floats


def area_costs(problem: Problem) -> Floats:
    """Return what one s Hz from each node adds to the objective; ``inf`` if it cannot send."""
    costs = {
        "delay": 1 / problem.sender_bandwidth,
        "energy": problem.network.psd,
        "footprint": np.ones(problem.network.num_nodes),
    }[problem.objective]
    return np.where(can_send(problem), costs, np.inf)


def can_send(problem: Problem) -> NDArray[np.bool_]:
    """Return which nodes have any energy."""
    if problem.node_energy is None:
        return np.ones(problem.network.num_nodes, dtype=bool)
    return problem.node_energy > 0


def take_turns(
    problem: Problem, order: Sequence[int], senders: Sequence[int], areas: Sequence[float]
) -> Schedule:
    """Return the schedule in whose slot j node ``senders[j]`` alone uses ``areas[j]`` s Hz."""
    position = {node: i for i, node in enumerate(order)}
    matrix = np.zeros((len(senders), len(senders)))
    matrix[[position[node] for node in senders], np.arange(len(senders))] = areas
    slots = np.array(areas) / problem.sender_bandwidth[list(senders)]
    return Schedule.from_areas(problem, order, slots, matrix)


def own_result(
    solver: str, schedule: Schedule, effort: Effort, signalling: dict[str, int] | None = None
) -> Result:
    """Report a schedule that took no LP."""
    return Result(solver, schedule, history=(effort.step(schedule),), signalling=signalling)
