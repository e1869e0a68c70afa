"""The one table of the kinds of problem. Shared code asks a problem's kind, never its class."""

import functools
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from baselines.agents.rollout import Agent
from baselines.common.errors import NotApplicableError
from baselines.solvers.effort import Effort
from baselines.solvers.registry import TABLE, Solver, solvers_of
from mi_gym import Problem, RateCurve
from mi_gym.envs.registration import Environment
from mi_gym.model.problem import with_curve

# Each package describes its own kind. One whose classes extend another's comes after it.
_KINDS = (
    "baselines.solvers.kind:KNOWN",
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
        with_curve: ``(problem, curve)``; returns it for radios with that rate curve.
        environments: those in which its problems are played.
        play: ``(problem, agent, label, effort, seed, start) -> result``, for an agent.
        hand_in: ``(effort, order, is_new)``; takes the order that a user's function returned, if
            any, and charges for it if it is new. Without it, the lender's serves.
        knows: what an agent knows of the links. A solver that knows more has no rank in the
            benchmark, unless ``ranks`` lists that.
        ranks: see ``knows``.
        so_far: ``(problem, label, effort)``; the result that ``effort`` holds, or None.
        lender: the kind whose solver serves where this kind has none of that name.
        borrow: ``(solver, problem, effort, rng) -> result``, by which that solver serves.
        baselines: the solvers that every benchmark of its problems includes. Wins and losses are
            counted against the first.
        has_curves: whether each answer on a solver's way is scored, and not only its last. Without
            that, a primal integral would measure only how long the solver takes.
        sets: the benchmark's families, each a function of a seed, a number of nodes and,
            optionally, a rate curve.
        checksum: what a problem adds to the checksum of its medians.
        digest: what it adds to their digest.
        check: ``(problem, result)``; raises ``ValueError`` unless the result's value is true, and
            returns any further fields of its row in the benchmark.
        value: ``(problem, order)``; the value of a reference, worked out anew.
        prove: returns an optimal order, or None if there is no proof within reach.
        report: the module that shows results for ``mi-gym solve``; see ``solvers.report``.
    """

    name: str
    problem_type: type
    how_to_pose: str
    medians: Callable[[Any], Problem]
    with_curve: Callable[[Any, RateCurve | None], Any] = with_curve
    environments: tuple[Environment, ...] = ()
    play: Callable[[Any, Agent, str, Effort, int, Order | None], Any] | None = None
    hand_in: Callable[[Effort, Order | None, bool], None] | None = None
    knows: str
    ranks: tuple[str, ...] = ()
    so_far: Callable[[Any, str, Effort], Any] = lambda *_: None
    lender: str | None = None
    borrow: Callable[[Solver, Any, Effort, np.random.Generator], Any] | None = None
    baselines: tuple[str, ...] = ("swap",)
    has_curves: bool = True
    sets: Mapping[str, Callable[..., Any]]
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
        other = kinds()[next(row.also_for or row.kind for row in TABLE if row.name == name)]
        raise NotApplicableError(
            f"{name} is for {other.name} problems; give it {other.how_to_pose}"
        )

    def run(self, solver: Solver, problem: Any, effort: Effort, rng: np.random.Generator) -> Any:
        """Run what :meth:`solver` returned."""
        if self.borrow and not solver.serves(self.name):
            return self.borrow(solver, problem, effort, rng)
        return solver(problem, effort, rng)


@functools.cache
def kinds() -> dict[str, Kind]:
    """Return every kind, by name."""
    return {kind.name: kind for kind in map(pkgutil.resolve_name, _KINDS)}


def kind_of(problem: object) -> Kind:
    """Return the kind of a problem. What is none gets ``known``, which refuses it by name."""
    return _latest(lambda kind: isinstance(problem, kind.problem_type))


def kind_played_in(environment: Environment | None) -> Kind:
    """Return the kind whose problems are played in that row of the table of environments."""
    return _latest(lambda kind: environment in kind.environments)


def _latest(fits: Callable[[Kind], bool]) -> Kind:
    return next(filter(fits, reversed(kinds().values())), kinds()["known"])
