"""Run a solver or an agent on a problem of any kind, and make agents of solvers."""

import os
import pkgutil
from dataclasses import replace
from typing import Any, overload

import gymnasium
import numpy as np

from baselines.agents.loading import load_agent
from baselines.common.arguments import effort_limits, with_one_cap
from baselines.common.errors import NotApplicableError
from baselines.common.interrupts import passing_on_interrupts
from baselines.fading.result import FadingResult
from baselines.kind_table import kind_of, kind_of_agent, kind_of_env
from baselines.playing import Agent, PlanAgent
from baselines.result import Result
from baselines.solver_table import SOLVERS, TABLE, is_named, solvers_of
from baselines.solvers.effort import Effort
from mi_gym import FadingProblem, Problem, shortest_route
from mi_gym.lowlevel import integer


@overload
def solve(
    problem: Problem,
    solver: str | os.PathLike[str] | Agent,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Result: ...
@overload
def solve(
    problem: FadingProblem,
    solver: str | os.PathLike[str] | Agent,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> FadingResult: ...
def solve(
    problem: Problem | FadingProblem,
    solver: str | os.PathLike[str] | Agent,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Result | FadingResult:
    """Run a solver and return its best schedule.

    Args:
        problem: what to solve. For a :class:`mi_gym.FadingProblem` the result is a mean delay.
            There ``"median-optimum"`` and ``"by-distance"`` are solvers too, and so are
            ``"lookahead"``, ``"monte-carlo"`` and ``"learned-forwarding"``, which forward.
        solver: one of ``SOLVERS``; or an agent, the path of a saved policy or SB3 model, or
            ``"module:name"``, which plays one episode and is credited with its best order.
            ``"search@64"`` is ``"search"`` with ``max_lp_solves=64``, and likewise for a path.
        seed: fixes the solver's random choices.
        time_limit: seconds after which it returns what it has.
        max_lp_solves: the most LPs it may solve. It must not differ from a cap in the name.

    Raises:
        NotApplicableError: the solver is not defined for this problem.
        ValueError: an argument is wrong, or a destination is unreachable.

    Example:
        >>> import baselines, mi_gym
        >>> result = baselines.solve(mi_gym.make_problem("paper", seed=2), "exact")
        >>> round(result.delay, 2), result.optimal
        (12.59, True)
    """
    seed = integer("seed", seed, 0)
    label = str(solver) if isinstance(solver, str | os.PathLike) else type(solver).__name__
    solver, max_lp_solves = with_one_cap(solver, max_lp_solves)
    kind = kind_of(problem)
    medians = kind.medians(problem)
    given = "learned" if isinstance(solver, LearnedAgent) else solver
    row = kind.solver(str(given)) if is_named(given) else None
    if row:
        row.require_support(medians.active_limits)
    shortest_route(medians)  # refuses an unreachable destination for all solvers
    if row:
        effort = Effort(medians, time_limit, max_lp_solves)
        return replace(kind.run(row, problem, effort, np.random.default_rng(seed)), solver=label)
    agent = user_agent(given)
    kind = kind_of_agent(agent, kind)
    if kind.play is None:
        raise NotApplicableError(f"{kind.name} problems have no environment for an agent to play")
    return kind.play(problem, agent, label, Effort(medians, time_limit, max_lp_solves), seed)


def check_solver(solver: str | os.PathLike[str] | Agent) -> None:
    """Raise now if :func:`solve` could not load ``solver``."""
    if not is_named(solver):
        user_agent(solver)


def user_agent(given: str | os.PathLike[str] | Agent) -> Agent:
    """Return the agent that ``given`` is or points to."""
    agent = load_agent(given) if given and isinstance(given, str | os.PathLike) else given
    if isinstance(agent, type) or not isinstance(agent, Agent):
        raise ValueError(
            f"unknown solver {given!r}; choose from {', '.join(SOLVERS)}, or give an agent, "
            "the path of a saved policy, or module:name"
        )
    return agent


def make_agent(
    name: str | os.PathLike[str],
    *,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Agent:
    """Return an agent for :func:`rollout`.

    Args:
        name: one of ``SOLVERS``, whose agent ends on that solver's order; or the path of a saved
            policy or SB3 model; or ``"module:name"``. ``"search@64"`` is ``"search"`` with
            ``max_lp_solves=64``. ``"lookahead"``, ``"monte-carlo"``, ``"learned-forwarding"``
            and ``"distributed-2"`` play ``MIForwarding-v0``.
        time_limit: passed to the solver. ``exact`` needs one on problems it cannot prove.
        max_lp_solves: passed to the solver.
    """
    name, max_lp_solves = with_one_cap(name, max_lp_solves)
    limits = effort_limits(time_limit, max_lp_solves)
    unlimited = limits == (None, None)
    if is_named(name):
        own = [row.agent for row in TABLE if row.name == name and row.agent]
        if own and name not in SOLVERS:  # it is an agent first, and solves no LP
            return pkgutil.resolve_name(own[0])()
        is_learned = name == "learned" and unlimited
        return (LearnedAgent if is_learned else SolverAgent)(str(name), *limits)
    agent = user_agent(name)
    if not unlimited:
        raise ValueError("@N, time_limit and max_lp_solves are for solvers; give them to solve()")
    return agent


class SolverAgent(PlanAgent):
    """Plays as the solver's own agent for the environment, or else edits its way to its order."""

    def __init__(self, solver: str, time_limit: float | None, max_lp_solves: int | None) -> None:
        self._solver, self._time_limit, self._max_lp_solves = solver, time_limit, max_lp_solves
        self._own: Agent | None = None
        self.lp_solves = 0

    def choose(self, problem: Any, seed: int = 0) -> tuple[int, ...]:
        limits: Any = {"time_limit": self._time_limit, "max_lp_solves": self._max_lp_solves}
        with passing_on_interrupts():
            result = solve(problem, self._solver, seed=seed, **limits)
        if not result.order:
            raise NotApplicableError(f"{self._solver} routes each message anew, and makes no list")
        self.lp_solves = result.lp_solves
        return result.order

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        row = solvers_of(kind_of_env(env).name).get(self._solver)
        self._own, self.lp_solves = None, 0
        edits = env.has_wrapper_attr("encode")
        is_limited = (self._time_limit, self._max_lp_solves) != (None, None)
        if row and row.agent and not (edits and is_limited):
            self._own = own = pkgutil.resolve_name(row.agent)()
            own.reset(env, seed)
        elif edits:
            super().reset(env, seed)
        else:
            raise NotApplicableError(
                f"{self._solver} is no agent for this environment, in which no order is edited"
            )

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        return self._own.act(observation, info) if self._own else super().act(observation, info)


class LearnedAgent(SolverAgent):
    """``learned`` with no limits of its own. :func:`solve` gives it those of the call."""
