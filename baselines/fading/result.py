"""What a solver returns for a fading problem, and how it is scored."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.registry import STATISTICS
from baselines.solvers.result import Order, Step
from mi_gym import DelayEstimate, FadingProblem, Problem, expected_delay
from mi_gym.fading.draws import draw_batches, with_links
from mi_gym.lp import deadline, metering

# Reserved for scores. Solvers and the environment draw from spawned streams, which no seed gives.
SCORING_SEED = 2**63
SCORING_DRAWS, PER_MESSAGE_DRAWS = 4096, 256


def _scoring_seed() -> int:
    """A method that asks for a score gets other draws, lest it choose on the true ones."""
    return SCORING_SEED - 1 if metering.is_inside_method() else SCORING_SEED


@dataclass(frozen=True)
class Messages:
    """So many messages over one network. Message i meets the links of ``faded.draw(seed, i)``."""

    faded: FadingProblem
    count: int = PER_MESSAGE_DRAWS
    seed: int = field(default_factory=_scoring_seed)

    def draws(self) -> Iterator[Problem]:
        """Yield each message's problem, with its links known."""
        problem, rng = self.faded.problem, np.random.default_rng(self.seed)
        medians = problem.network.spectral_efficiency
        for batch in draw_batches(medians, self.faded.fading_db, self.count, rng):
            yield from (with_links(problem, links) for links in batch)


def score(problem: FadingProblem, order: Iterable[int]) -> DelayEstimate:
    """Simulate a list on the 4,096 scoring draws, which are the same for every method.

    Those are the draws of the seed 2**63. Inside a function or an agent that
    :func:`baselines.solve` runs, it uses other draws.

    Args:
        problem: the links' statistics and the message.
        order: the priority list, as node indices.
    """
    return expected_delay(problem, order, SCORING_DRAWS, _scoring_seed())


@dataclass(frozen=True)
class FadingResult:
    """A solver's priority list, and its mean delay on draws that the solver never saw.

    The list is scored when its delay is first asked for, so that is no part of the solver's time.

    Attributes:
        solver: the solver's name.
        problem: what was solved.
        order: the priority list; empty for a method that routes each message anew.
        lp_solves: its effort: LPs, plus simulations of 256 messages.
        history: the lists that it held on its way. They are not scored: their values are NaN.
        knows: what the method knows of the links: ``"statistics"``, ``"present local links"``,
            ``"links of decoded nodes"`` or ``"every present link"``.
        signalling: for a method that measures links, the mean number of control messages of each
            kind that one message costs.
        accumulates: false for ``dijkstra``, whose ``order`` is a route of plain multihop.
    """

    solver: str
    problem: FadingProblem = field(repr=False)
    order: Order
    lp_solves: int = 0
    history: tuple[Step, ...] = field(default=(), repr=False)
    knows: str = STATISTICS
    _measured: DelayEstimate | None = field(default=None, repr=False, compare=False)
    signalling: dict[str, float] | None = field(default=None, compare=False)
    accumulates: bool = field(default=True, repr=False)
    _seed: int = field(default_factory=_scoring_seed, repr=False, compare=False)

    @cached_property
    def estimate(self) -> DelayEstimate:
        """The delay on each scoring draw, with their mean and its standard error."""
        return self._measured or simulate(self, SCORING_DRAWS, self._seed)

    @property
    def delay(self) -> float:
        """The mean delay, in s; ``inf`` if the list can strand the message."""
        return self.estimate.mean

    value = delay

    @property
    def standard_error(self) -> float:
        """The standard error of ``delay``, in s."""
        return self.estimate.standard_error

    @property
    def feasible(self) -> bool:
        """Whether every message arrives."""
        return self.delay < math.inf

    @property
    def optimal(self) -> bool:
        """False, as no method proves a list optimal."""
        return False


def simulate(result: FadingResult, draws: int, seed: int) -> DelayEstimate:
    """Send messages along a result's order, on the draws of :func:`mi_gym.expected_delay`."""
    faded, order = result.problem, result.order
    if not result.accumulates:
        medians, hops = faded.problem.network.spectral_efficiency, (order[:-1], order[1:])
        heard = np.zeros(medians.shape)
        heard[hops] = medians[hops]
        faded = FadingProblem(with_links(faded.problem, heard), faded.fading_db)
    return expected_delay(faded, order, draws, seed)


def hold(effort: Effort, order: Order) -> None:
    """Note in the history that ``order`` is now the solver's answer."""
    if not effort.history or effort.history[-1].order != order:
        seconds = deadline.now() - effort.began
        effort.history.append(Step(effort.lp_solves, order, math.nan, math.nan, None, seconds))


def listed(label: str, faded: FadingProblem, effort: Effort, order: Order) -> FadingResult:
    """Return the result of a solver whose answer is the list ``order``."""
    hold(effort, order)
    return FadingResult(label, faded, order, effort.lp_solves, tuple(effort.history))
