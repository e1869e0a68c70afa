"""Hold a solver of known links to its time limit, inside an LP too."""

import contextlib
from collections.abc import Callable

from baselines.common.errors import NotApplicableError
from baselines.solvers.dijkstra import multihop_schedule
from baselines.solvers.effort import GRACE_SECONDS, Effort
from baselines.solvers.result import Result
from mi_gym import shortest_route
from mi_gym.lp import deadline


def in_time(name: str, run: Callable[[Effort], Result], effort: Effort) -> Result:
    """Return ``run(effort)`` or, if the time limit cut it off, the best that ``effort`` has kept.

    A solver that runs out of time with nothing feasible falls back on Dijkstra's route: with its
    LP or, if that is slow too, as plain multihop.
    """
    result = None
    with (
        contextlib.suppress(deadline.OutOfTimeError),
        deadline.until(effort.deadline + GRACE_SECONDS),
    ):
        result = run(effort)
        is_late = result.lp_solves and deadline.now() >= effort.deadline
        if result.feasible or result.optimal or not is_late:
            return result
    if not _is_feasible(effort):
        _fall_back(effort)
    if result is not None and not _is_feasible(effort):
        return result
    if effort.best is None:
        raise NotApplicableError(f"{name} finished no LP within its time limit; raise time_limit")
    return effort.result(name)


def _is_feasible(effort: Effort) -> bool:
    return effort.best is not None and effort.best.feasible


def _fall_back(effort: Effort) -> None:
    route = shortest_route(effort.problem)
    if any(step.order == route for step in effort.history):
        return
    if effort.lp_solves != effort.max_lp_solves:
        with (
            contextlib.suppress(deadline.OutOfTimeError),
            deadline.until(deadline.now() + GRACE_SECONDS),
        ):
            effort.allocate(route)
            return
    if effort.best is None and (multihop := multihop_schedule(effort.problem)).feasible:
        effort.keep(multihop)
