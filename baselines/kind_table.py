"""The one table of the kinds of problem. Shared code asks a problem's kind, never its class."""

import functools
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.playing import Agent
from baselines.solver_table import TABLE, Solver, solvers_of
from baselines.solvers.effort import Effort
from mi_gym import Problem

# Each package describes its own kind. One whose classes extend another's comes after it.
_KINDS = (
    "baselines.known.kind:KNOWN",
    "baselines.fading.kind:FADING",
    "baselines.forwarding.kind:FORWARDING",
)

Order = tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Kind:
    """All that ``solve``, the benchmark and the command line need to know of a kind of problem.

    Attributes:
        name: as in the table of solvers.
        problem_type: the class of its problems.
        how_to_pose: completes "give it ...", for one who names its solver for another problem.
        medians: returns the :class:`mi_gym.Problem` with the network, the message and the limits.
        env_type: the class of its environment, if it has one.
        play: ``(problem, agent, label, effort, seed) -> result``, for an agent or a saved policy.
        knows: what an agent knows of the links. A solver that knows more has no rank in the
            benchmark, unless ``ranks`` lists that.
        ranks: see ``knows``.
        env_id: an agent whose ``env_id`` is this is played by this kind, on any problem.
        lender: the kind whose solver serves where this kind has none of that name.
        borrow: ``(solver, problem, effort, rng) -> result``, by which that solver serves.
        baselines: the solvers that every benchmark of its problems includes. Wins and losses are
            counted against the first.
        has_curves: whether each answer on a solver's way is scored, and not only its last. Without
            that, a primal integral would measure only how long the solver takes.
        policy_format: the stored format of its trained policies.
        load_policy: returns the agent in a folder of that format.
        sets: the benchmark's families, each a function of a seed and a number of nodes.
        checksum: what a problem adds to the checksum of its medians.
        digest: what it adds to their digest.
        check: ``(problem, result)``; raises ``ValueError`` unless the result's value is true, and
            returns any further fields of its row in the benchmark.
        value: ``(problem, order)``; the value of a reference, worked out anew.
        prove: returns an optimal order, or None if there is no proof within reach.
        report: the module that shows results for ``mi-gym solve``; see ``baselines.known.report``.
    """

    name: str
    problem_type: type
    how_to_pose: str
    medians: Callable[[Any], Problem]
    env_type: type | None = None
    play: Callable[[Any, Agent, str, Effort, int], Any] | None = None
    knows: str
    ranks: tuple[str, ...] = ()
    env_id: str | None = None
    lender: str | None = None
    borrow: Callable[[Solver, Any, Effort, np.random.Generator], Any] | None = None
    baselines: tuple[str, ...] = ("swap",)
    has_curves: bool = True
    policy_format: str | None = None
    load_policy: Callable[[Path], Agent] | None = None
    sets: Mapping[str, Callable[[int, int], Any]]
    checksum: Callable[[Any], float] = lambda _: 0.0
    digest: Callable[[Any], str] = lambda _: ""
    check: Callable[[Any, Any], dict[str, Any]]
    value: Callable[[Any, Order], float]
    prove: Callable[[Any], Order | None] = lambda _: None
    report: str

    def solver(self, name: str) -> Solver:
        """Return its own solver of that name, or else its lender's."""
        if name in (own := solvers_of(self.name)):
            return own[name]
        if self.lender:
            return kinds()[self.lender].solver(name)
        other = kinds()[next(row.kind for row in TABLE if row.name == name)]
        raise NotApplicableError(
            f"{name} is for {other.name} problems; give it {other.how_to_pose}"
        )

    def run(self, solver: Solver, problem: Any, effort: Effort, rng: np.random.Generator) -> Any:
        """Run what :meth:`solver` returned."""
        if self.borrow and solver.kind != self.name:
            return self.borrow(solver, problem, effort, rng)
        return solver(problem, effort, rng)


@functools.cache
def kinds() -> dict[str, Kind]:
    """Return every kind, by name."""
    return {kind.name: kind for kind in map(pkgutil.resolve_name, _KINDS)}


def kind_of(problem: object) -> Kind:
    """Return the kind of a problem. What is none gets ``known``, which refuses it by name."""
    return _latest(lambda kind: isinstance(problem, kind.problem_type))


def kind_of_env(env: gymnasium.Env) -> Kind:
    """Return the kind whose environment is inside ``env``."""
    return _latest(lambda kind: isinstance(env.unwrapped, kind.env_type or ()))


def kind_of_agent(agent: Agent, default: Kind) -> Kind:
    """Return the kind that the agent's ``env_id`` asks for, if it has one."""
    wanted = str(getattr(agent, "env_id", "")).removeprefix("mi_gym:")
    return next((kind for kind in kinds().values() if kind.env_id == wanted), default)


def _latest(fits: Callable[[Kind], bool]) -> Kind:
    return next(filter(fits, reversed(kinds().values())), kinds()["known"])
