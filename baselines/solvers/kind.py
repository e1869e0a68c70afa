"""What ``solve`` and the benchmark need to know of a kind of problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.episode import Agent
from baselines.solvers.registry import Solver
from baselines.solvers.result import Order, ResultT
from mi_gym import Problem, RateCurve
from mi_gym.envs.registration import Environment

ProblemT = TypeVar("ProblemT")


class Kind(ABC, Generic[ProblemT, ResultT]):
    """A kind of problem: how solvers and agents are run on it, and how their results are judged.

    Attributes:
        name: as in the table of solvers.
        problem_type: the class of its problems.
        environments: those in which its problems are played.
        knows: what an agent knows of the links.
        ranks: what else a solver may know, and still have a rank in the benchmark.
        baselines: the solvers that every benchmark of its problems includes. Wins and losses are
            counted against the first.
        has_curves: whether each answer on a solver's way is scored, and not only its last. Without
            that, a primal integral would measure only how long the solver takes.
        sets: the benchmark's families, each a function of a seed, a number of nodes and,
            optionally, a rate curve.
    """

    name: str
    problem_type: type[ProblemT]
    environments: tuple[Environment, ...]
    knows: str
    ranks: tuple[str, ...] = ()
    baselines: tuple[str, ...] = ("swap",)
    has_curves = False
    sets: Mapping[str, Callable[..., ProblemT]]

    @abstractmethod
    def medians(self, problem: ProblemT) -> Problem:
        """Return the network, the message and the limits, with each link at its median."""

    @abstractmethod
    def with_curve(self, problem: ProblemT, curve: RateCurve | None) -> ProblemT:
        """Return the problem for radios with this rate curve."""

    @abstractmethod
    def solver(self, name: str) -> Solver:
        """Return the solver of this name. It may be one for a simpler kind of problem."""

    @abstractmethod
    def run(
        self, solver: Solver, problem: ProblemT, effort: Effort, rng: np.random.Generator
    ) -> ResultT:
        """Run what :meth:`solver` returned."""

    @abstractmethod
    def play(
        self,
        problem: ProblemT,
        agent: Agent,
        label: str,
        effort: Effort,
        seed: int,
        start: Order | None,
    ) -> ResultT:
        """Run an agent as a solver."""

    def accept_order(self, effort: Effort, order: Order | None, is_new: bool) -> None:
        """Take the order that a user's function returned, and charge for it if it is new."""
        if order and is_new:
            effort.allocate(order)

    def best_so_far(self, problem: ProblemT, label: str, effort: Effort) -> ResultT | None:
        """Return the result that ``effort`` holds, if it holds one."""
        return None

    @abstractmethod
    def check(self, problem: ProblemT, result: ResultT) -> dict[str, float]:
        """Raise ``ValueError`` unless the value is true. Return more fields for the benchmark."""

    @abstractmethod
    def value(self, problem: ProblemT, order: Order) -> float:
        """Return the value of a reference's order, worked out anew."""

    def prove(self, problem: ProblemT) -> Order | None:
        """Return an optimal order, or None if there is no proof within reach."""
        return None

    def checksum(self, problem: ProblemT) -> float:
        """Return what the problem adds to the checksum of its medians."""
        return 0.0

    def digest(self, problem: ProblemT) -> str:
        """Return what the problem adds to the digest of its medians."""
        return ""
