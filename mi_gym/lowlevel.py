"""All that ``baselines`` uses of ``mi_gym`` beyond its public names. It may change in any release.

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
# isort: off
from typing import Any

import numpy as np

from mi_gym.schedule import Schedule, bits_given, energies

# Array types, and checks of arguments
from mi_gym._arguments import Floats, Indices, choice, frozen, integer, number
from mi_gym.problem import Problem, at_level, require_problem

# How to install an extra
from mi_gym._extras import install_command

# The table of limits
from mi_gym.limits import LIMITS, LP_LIMITS, WITH_POWER_LEVELS, Limit, require_support

# Problems and schedules as arrays, and the kernels that work on those
from mi_gym import _packing as packing
from mi_gym._listening import NO_AREAS, listen
from mi_gym.lp.dispatch import may_be_long, solution_rows, solve_order
from mi_gym.orders import dijkstra
from mi_gym.power import most_used_level
from mi_gym.pricing import insertions
from mi_gym.pricing.moves import trimmed_length, write_tidy

# Draws of the fading, and the simulator of priority lists
from mi_gym.fading.draws import DRAWS_PER_SIMULATION, NEPERS_PER_DB
from mi_gym.fading.draws import draw_batches, draw_links, fade, with_links
from mi_gym.fading.simulator import dead_ends, deliver, first_to_decode, follow, send

# The channel of the forwarding environment, and what its deciding node knows
from mi_gym.forwarding.episodes import Knowledge
from mi_gym.forwarding.rating import BY_LISTENER, DISCOUNT, rating, still_to_go
from mi_gym.forwarding.relaying import relay

# The base of the native vector environments
from mi_gym.env.native import NativeVectorEnv

# Compiling, and stored files
from mi_gym.compiled.notice import announce, watching_for_cold_start
from mi_gym.io.stored.problems import format_version
from mi_gym.io.stored.versioned import checked


def packed(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Return the links, the per-node table and the limits, laid out as ``packing`` says."""
    return problem._packed


def packed_solution(schedule: Schedule) -> tuple[Floats, Floats]:
    """Return the solution's rows and its totals, as :func:`solve_order` fills them."""
    return schedule._solution, schedule._totals


def copies(envs: Any) -> list[Any]:
    """Return the objects that ``call`` and ``set_attr`` of a native vector environment reach."""
    return envs._copies


def knowledge(env: Any) -> Knowledge:
    """Return what the deciding node knows, in a bare forwarding environment or a vector's copy."""
    return env._episodes.knowledge(env._index)


def summary(env: Any) -> Any:
    """Return that environment's ``"summary"`` observation, whichever one it shows, as a view."""
    return env._episodes.state.summary[env._index]


def delivered(env: Any, draw: Problem) -> dict[str, Any] | None:
    """Return that environment's last ``info`` if it has delivered a message on ``draw``."""
    info, links = env._info(), env._episodes.message(0).links
    is_same = np.array_equal(links, draw.network.spectral_efficiency)
    return info if is_same and info["node"] in draw.destinations else None


def new_figure(size: tuple[float, float]) -> Any:
    """Return an empty figure, in inches, that shows as a picture in a notebook."""
    from mi_gym.plotting.notebook import NotebookFigure  # matplotlib is slow to import

    return NotebookFigure(size, layout="constrained")
