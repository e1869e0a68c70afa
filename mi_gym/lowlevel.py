"""Problems and schedules as arrays, and the kernels on those. It may change in any release.

A solver as fast as ``search`` calls the LP from its own compiled loop, on packed arrays:

    >>> import numpy as np, mi_gym
    >>> from mi_gym import lowlevel
    >>> problem = mi_gym.Problem(mi_gym.Network([[0, 2], [0, 0]]), message_bits=1.0)
    >>> order, layout = np.array([0, 1]), lowlevel.packing
    >>> solution, totals = np.empty((layout.SOLUTION_ROWS, 2)), np.empty(layout.TOTAL_COUNT)
    >>> arrays = *lowlevel.packed(problem), order, solution, totals, lowlevel.NO_AREAS
    >>> lowlevel.solve_order(*arrays, lowlevel.may_be_long(2)), totals.item(layout.DELAY)
    (True, 0.5)
"""

# ruff: noqa: F401
from mi_gym.arguments import Floats
from mi_gym.channel.power_levels import most_used_level
from mi_gym.lp import layout as packing
from mi_gym.lp.dispatch import may_be_long, solution_rows, solve_order
from mi_gym.lp.reduced_costs import insertions
from mi_gym.lp.reduced_costs.moves import trimmed_length, write_tidy
from mi_gym.model.accumulation import NO_AREAS, listen
from mi_gym.model.orders import dijkstra
from mi_gym.model.problem import Problem
from mi_gym.model.schedule import Schedule


def packed(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Return the links, the per-node table and the limits, laid out as ``packing`` says."""
    return problem._packed


def packed_solution(schedule: Schedule) -> tuple[Floats, Floats]:
    """Return the solution's rows and its totals, as :func:`solve_order` fills them."""
    return schedule._solution, schedule._totals
