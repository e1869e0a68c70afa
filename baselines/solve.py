"""Run a solver or an agent on a problem of any kind, and make agents of solvers."""

import os
import pkgutil
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import overload

import gymnasium
import numpy as np
from numpy.typing import ArrayLike

from baselines.agents.functions import global_generators_seeded, run_function
from baselines.agents.loading import Method, count_required, load_agent
from baselines.agents.rollout import PlanAgent, trained_start
from baselines.common.errors import NotApplicableError
from baselines.fading.kind import FADING
from baselines.fading.result import FadingResult
from baselines.forwarding.kind import FORWARDING
from baselines.forwarding.solve import forward_each
from baselines.kinds import KINDS, kind_of
from baselines.solvers.effort import Effort
from baselines.solvers.episode import Agent, AnyObservation, is_agent
from baselines.solvers.kind import Kind
from baselines.solvers.known_links import KNOWN
from baselines.solvers.names import SolverName, split_limits
from baselines.solvers.registry import (
    NAMES,
    SOLVERS,
    TABLE,
    Solver,
    is_named,
    require_options,
    solvers_of,
)
from baselines.solvers.result import Order, Result
from mi_gym import FadingProblem, Problem, shortest_route
from mi_gym.arguments import Floats, brief, floats, integer, require
from mi_gym.envs import registration
from mi_gym.envs.editing.settings import STARTS, start_order
from mi_gym.envs.types import Info
from mi_gym.lp import metering
from mi_gym.model.limits import LIMITS

AnySolver = str | os.PathLike[str] | Agent | Method


@overload
def solve(
    problem: Problem,
    solver: AnySolver,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
    start: Iterable[int] | None = None,
    scores: ArrayLike | None = None,
) -> Result: ...
@overload
def solve(
    problem: FadingProblem,
    solver: AnySolver,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
    start: Iterable[int] | None = None,
    scores: ArrayLike | None = None,
) -> FadingResult: ...
def solve(
    problem: Problem | FadingProblem,
    solver: AnySolver,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
    start: Iterable[int] | None = None,
    scores: ArrayLike | None = None,
) -> Result | FadingResult:
    """Run a solver and return its best schedule.

    Args:
        problem: what to solve. For a :class:`mi_gym.FadingProblem` the result is a mean delay.
            There ``"median-optimum"`` and ``"by-distance"`` are solvers too, and so are
            ``"lookahead"``, ``"monte-carlo"`` and ``"learned-forwarding"``, which forward.
        solver: one of ``SOLVERS``; or an agent, the path of a saved policy or SB3 model, or
            ``"module:name"``, which plays one episode and is credited with its best order; or a
            function ``(problem) -> order``, or ``(problem, effort, rng)`` with an :class:`Effort`.
            ``"search@64"`` is ``"search"`` with ``max_lp_solves=64``, and ``"search@2s"`` has
            ``time_limit=2``. ``"steiner+uniform"`` begins at the order that ``"steiner"`` finds.
        seed: fixes the solver's random choices.
        time_limit: seconds after which it returns what it has. Compiling does not count.
        max_lp_solves: the most LPs it may solve. Neither limit may differ from one in the name.
        start: the order from which an agent, or a solver that improves orders, begins. With known
            links the result is never worse.
        scores: for ``"steiner"`` and ``"search"``, one number per node. They multiply the cost of
            sending from node v by ``exp(-scores[v])`` while an order is built.

    Raises:
        NotApplicableError: the solver is not defined for this problem.
        ValueError: an argument is wrong, or a destination is unreachable.
        KeyboardInterrupt: Ctrl-C. Its attribute ``result`` is the best so far, or None.

    Example:
        >>> import baselines, mi_gym
        >>> result = baselines.solve(mi_gym.make_problem("paper", seed=2), "exact")
        >>> round(result.delay, 2), result.optimal
        (12.59, True)
    """
    seed = integer("seed", seed, 0)
    label = label_of(solver)
    solver, time_limit, max_lp_solves = split_limits(solver, time_limit, max_lp_solves)
    kind = kind_of(problem)
    given = _loaded(solver)  # before its time begins
    effort = Effort(kind.medians(problem), time_limit, max_lp_solves)
    with metering.subtotal(effort.problem.network) as charge_caller:
        try:
            result = _solve_within(problem, given, effort, seed, start, scores, label)
        except KeyboardInterrupt as interrupt:
            interrupt.result = kind.best_so_far(problem, label, effort)  # type: ignore[attr-defined]
            raise
    charge_caller(result.lp_solves)
    return result


def label_of(solver: AnySolver) -> str:
    """Return what a solver is called in results."""
    if isinstance(solver, str | os.PathLike):
        return str(solver)
    inner = getattr(solver, "func", solver)  # of a partial
    return getattr(inner, "__name__", type(inner).__name__)


def _solve_within(
    problem: Problem | FadingProblem,
    solver: str | Agent | Method,
    effort: Effort,
    seed: int,
    start: Iterable[int] | None,
    scores: ArrayLike | None,
    label: str | None = None,
) -> Result | FadingResult:
    """Run a solver within ``effort``. Without a ``label``, it has yet to be loaded."""
    if label is None:
        label, solver = label_of(solver), _loaded(solver)
    kind, medians = kind_of(problem), effort.problem
    given = "learned" if isinstance(solver, LearnedAgent) else solver
    chosen = kind.solver(given) if isinstance(given, str) else _as_solver(given, label, kind, seed)
    chosen.require_support(medians.active_limits)
    shortest_route(medians)  # refuses an unreachable destination for all solvers
    options = {"start": _read_start(medians, start), "scores": _read_scores(medians, scores)}
    with nullcontext() if isinstance(given, str) else global_generators_seeded(seed):
        result = kind.run(chosen.given(options), problem, effort, np.random.default_rng(seed))
    return result if result.solver == label else replace(result, solver=label)


def _as_solver(own: Agent | Method, label: str, kind: Kind, seed: int) -> Solver:
    """Describe a user's function or agent as the shipped solvers are described."""
    if is_agent(own):
        return Solver(
            label,
            partial(_play, kind, own, label, seed),
            kind.name,
            limits=LIMITS.keys(),
            takes=("start",),
        )
    if kind is FORWARDING:  # a function returns one list, which every message then follows
        kind = FADING
    takes_effort = _takes_effort(own, label)
    run = partial(run_function, kind, own, takes_effort, label, _solve_within)
    takes = ("start",) if takes_effort else ()
    return Solver(label, run, kind.name, limits=LIMITS.keys(), takes=takes)


def _read_start(problem: Problem, start: Iterable[int] | None) -> Order | None:
    try:
        return None if start is None else start_order(problem, start)
    except ValueError as error:
        raise ValueError(f"start: {error}") from None


def _read_scores(problem: Problem, scores: ArrayLike | None) -> Floats | None:
    if scores is None:
        return None
    array, size = floats("scores", scores), problem.network.num_nodes
    if array.shape != (size,):
        raise ValueError(f"scores must hold one number per node ({size}), got shape {array.shape}")
    require("scores", array, np.isfinite(array), "finite")
    return array


def _play(
    kind: Kind,
    agent: Agent,
    label: str,
    seed: int,
    problem: Problem | FadingProblem,
    effort: Effort,
    rng: np.random.Generator,
    start: Order | None = None,
) -> Result | FadingResult:
    if (
        isinstance(problem, FadingProblem)
        and registration.asked_by(agent) is registration.FORWARDING
    ):
        require_options(label, {"start": start}, ())
        return forward_each(problem, agent, label, effort, seed)
    if start is None and (trained := trained_start(agent, label)):
        start = start_order(effort.problem, trained)
    return kind.play(problem, agent, label, effort, seed, start)


def check_solver(solver: AnySolver) -> None:
    """Raise now if :func:`solve` could not load ``solver``."""
    if not is_named(solver := split_limits(solver, None, None)[0]):
        user_agent(solver)


def user_agent(given: AnySolver) -> Agent | Method:
    """Return the agent or function that ``given`` is or points to. ``START+NAME`` is a function."""
    if isinstance(given, str) and (named := SolverName.parse(given)).start:
        first = named.start if named.start in STARTS else _loaded(named.start)
        return partial(_from_start, first=first, then=_loaded(named.name))
    agent = load_agent(given) if given and isinstance(given, str | os.PathLike) else given
    if is_agent(agent):
        registration.asked_by(agent)  # refuses an unknown id
        return agent
    if not callable(agent):
        raise _unknown(given)
    _takes_effort(agent, label_of(given))
    return agent


def _loaded(solver: AnySolver) -> str | Agent | Method:
    if callable(solver) and not is_agent(solver):
        return solver  # its signature is slow to read, so it is read once, when the function runs
    return str(solver) if is_named(solver) else user_agent(solver)


def _takes_effort(method: Method, label: str) -> bool:
    """Tell the two forms of a function apart, and refuse any other."""
    if isinstance(method, type) or not (count := count_required(method)):
        raise _unknown(method)
    if count not in (1, 3):
        raise ValueError(
            f"{label} must take (problem) or (problem, effort, rng), but it has {count} parameters "
            "without a default"
        )
    return count == 3


def _unknown(given: object) -> ValueError:
    return ValueError(
        f"unknown solver {brief(given)}; choose from {', '.join(NAMES)}, or give a function of the "
        "problem, an agent, the path of a saved policy, or module:name"
    )


def _from_start(
    problem: object, effort: Effort, rng: np.random.Generator, first: AnySolver, then: AnySolver
) -> None:
    """Run ``START+NAME``. A start of the environments is only an order, and costs no LP."""
    if isinstance(first, str) and first in STARTS:
        effort.run(then, start=start_order(effort.problem, first))
        return
    start = effort.run(first).order
    if not effort.exhausted:
        effort.run(then, start=start)


def make_agent(
    name: str | os.PathLike[str] | Method,
    *,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> Agent:
    """Return an agent for :func:`rollout`.

    Args:
        name: one of ``SOLVERS`` or a function, whose agent ends on its order; or the path of a
            saved policy or SB3 model; or ``"module:name"``. A name may hold a start and limits, as
            for :func:`solve`. ``"lookahead"``, ``"monte-carlo"``, ``"learned-forwarding"``
            and ``"distributed-2"`` play ``MIForwarding-v0``.
        time_limit: passed to the solver. ``exact`` needs one on problems it cannot prove.
        max_lp_solves: passed to the solver.
    """
    name, time_limit, max_lp_solves = split_limits(name, time_limit, max_lp_solves)
    limits = time_limit, max_lp_solves
    unlimited = limits == (None, None)
    if is_named(name):
        own = [solver.agent for solver in TABLE if solver.name == name and solver.agent]
        if own and name not in SOLVERS:  # it is an agent first, and solves no LP
            return pkgutil.resolve_name(own[0])()
        is_learned = name == "learned" and unlimited
        return (LearnedAgent if is_learned else SolverAgent)(str(name), *limits)
    if not is_agent(agent := user_agent(name)):
        return SolverAgent(agent, *limits)
    if not unlimited:
        raise ValueError("@N, time_limit and max_lp_solves are for solvers; give them to solve()")
    return agent


class SolverAgent(PlanAgent):
    """Plays as the solver's own agent for the environment, or else edits its way to its order."""

    def __init__(
        self, solver: AnySolver, time_limit: float | None, max_lp_solves: int | None
    ) -> None:
        self._solver, self._limits = solver, (time_limit, max_lp_solves)
        self._own: Agent | None = None
        self.lp_solves = 0

    def choose(self, problem: Problem | FadingProblem, seed: int = 0) -> Order:
        seconds, cap = self._limits
        result = solve(problem, self._solver, seed=seed, time_limit=seconds, max_lp_solves=cap)
        if not result.order:
            raise NotApplicableError(f"{self._solver} routes each message anew, and makes no list")
        self.lp_solves = result.lp_solves
        return result.order

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        environment = registration.of(env)
        kind = next((kind for kind in KINDS if environment in kind.environments), KNOWN).name
        solver = solvers_of(kind).get(self._solver) if isinstance(self._solver, str) else None
        factory = solver.agent if solver and solver.kind == kind else None
        own = pkgutil.resolve_name(factory)() if factory else None
        self._own, self.lp_solves = None, 0
        edits = environment is not registration.FORWARDING
        is_limited = self._limits != (None, None)
        if own and registration.asked_by(own) in (None, environment) and not (edits and is_limited):
            self._own = own
            own.reset(env, seed)
        elif edits:
            super().reset(env, seed)
        else:
            raise NotApplicableError(
                f"{label_of(self._solver)} is no agent for this environment, in which no order "
                "is edited"
            )

    def act(self, observation: AnyObservation, info: Info) -> int:
        return self._own.act(observation, info) if self._own else super().act(observation, info)


class LearnedAgent(SolverAgent):
    """``learned`` with no limits of its own. :func:`solve` gives it those of the call."""
