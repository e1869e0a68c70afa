"""Imitation on the learner's own states: it plays, and learns which edits led toward a target.

An episode ends as soon as the target's cost is reached. So the network always learns in a state
where the best order is still to be found, and thus learns where to look next after a failure.

The targets are a solver's answers or, in self-imitation, the best orders that the policy has found.

A route to many destinations differs from its target in many places, and most edits toward the
target do not pay by themselves. There a policy of version 3 also learns from each edit's outcome.
"""

import functools
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor

from baselines.learned.policy import candidates
from baselines.learned.policy.defaults import scaled
from baselines.learned.policy.parsing import Floats32
from baselines.learned.training.episodes import (
    BATCH,
    EpisodeBatch,
    batch_size,
    best_orders,
    varied_start,
)
from baselines.learned.training.network import EditNetwork, Optimizer, Scores, low_precision
from baselines.learned.training.problems import (
    VALIDATION_SEED,
    Demonstration,
    ProblemDistribution,
    by_size,
    pick,
    pick_distribution,
)
from baselines.learned.training.targets import Targets
from mi_gym import Problem, allocate, order_cost
from mi_gym.arguments import Indices
from mi_gym.envs.types import Flags

# How often an edit toward the target is played. With less of it, or longer episodes, the learner is
# mostly in states where it is lost; with more, it does not learn to mend its own mistakes.
GUIDANCE, EPISODE_STEPS = 0.5, 32
NOISE = 0.5
# An edit paid off if it raised the value by less than the first, and did harm if by more than the
# second. The unit is the value's mean over the order's nodes.
PAID_OFF, HARMFUL = -0.05, 3.0
PAYOFF_WEIGHT = 2.0  # in the loss, beside 1 for the edits toward the target
# Drawing a problem costs as much as a short episode on it. So up to 50 nodes, only this percentage
# of episodes draws one; the others take one of the latest, of which so many per episode are kept.
FRESH_PERCENT, KEPT = 33, 8

# Large problems come in small batches and long episodes. Up to so many batches take turns, so that
# the network does not learn a few problems by heart.
MOST_BATCHES = 4

EXPLORING_STEPS, EXPLORING_NOISE = 48, 1.0
UPDATES_PER_EXPLORATION = 56
# Only this many of a distribution's latest demonstrations are kept: older ones are worse.
REMEMBERED = 1024
CACHED_LINKS = 2 * REMEMBERED * 50**2


class Imitation:
    """Learns from the distributions' demonstrations, one batch of one size at a time."""

    def __init__(
        self, network: EditNetwork, distributions: Sequence[ProblemDistribution], seed: int
    ) -> None:
        self.optimizer = Optimizer(network)
        self._network, self._rng = network, np.random.default_rng(seed)
        self._weights, self._batches = list[float](), list[_Batch]()
        for group in by_size(distributions):
            count = min(MOST_BATCHES, BATCH // batch_size(group[0].num_nodes))
            self._weights += [sum(distribution.weight for distribution in group) / count] * count
            self._batches += [_Batch(group, network.version, self._rng) for _ in range(count)]
        self._player = ThreadPoolExecutor(1)

    def update(self, share_done: float) -> tuple[int, dict[str, float]]:
        """Take a step in a batch's episodes, and one gradient step while a thread looks ahead.

        Args:
            share_done: the share of the stage that is done.

        Returns:
            The environment steps taken, and figures to log.
        """
        batch = self._batches[pick(self._weights, self._rng)]
        with low_precision():
            scores = self._network.evaluate(batch.inputs)
        good, paid_off = batch.play(scores.logits.detach().numpy())
        playing = self._player.submit(batch.prepare)
        try:
            loss = _loss(scores, good)
            if paid_off.any():
                loss = loss + PAYOFF_WEIGHT * _loss(scores, paid_off)
            self.optimizer.step(loss, share_done)
        finally:
            ended = playing.result()
        return len(scores.stop), {"loss": loss.item(), "episodes_per_step": ended}


class _Batch:
    """Episodes on distributions of one size, each with a demonstration as its target.

    Attributes:
        inputs: describe the current orders.
    """

    def __init__(
        self, distributions: list[ProblemDistribution], version: int, rng: np.random.Generator
    ) -> None:
        self._distributions, self._version, self._rng = distributions, version, rng
        size = distributions[0].num_nodes
        count = batch_size(size)
        self._targets, self._costs = Targets(count, size), np.empty(count)
        self._recent = deque[tuple[Problem, Demonstration]](maxlen=KEPT * count)
        self._fresh = scaled(FRESH_PERCENT, size) / 100
        self._episodes = EpisodeBatch(
            self._draw(np.arange(count)),
            version,
            scaled(EPISODE_STEPS, size),
            varied_start(version, rng),
        )
        self._look()

    def play(self, scores: Floats32) -> tuple[Flags, Flags]:
        """Play an edit in each episode. Mark the candidates to learn, and those that paid off."""
        rows, size = self.inputs.candidates, self._distributions[0].num_nodes
        sample = rows[:, candidates.SAMPLE]
        guided = self._rng.random(len(self._costs)) < GUIDANCE
        nudge = NOISE * self._rng.gumbel(size=len(scores)) + 100.0 * (self._good & guided[sample])
        actions, rises = self._episodes.step(self.inputs, scores + nudge.astype(np.float32))
        judged = rows[:, candidates.NODE] * size + rows[:, candidates.PARTNER] == actions[sample]
        judged &= self._targets.is_fragile[sample] & (self._version > 2)
        paid_off, harmful = judged & (rises < PAID_OFF)[sample], judged & (rises > HARMFUL)[sample]
        return self._good & ~harmful | paid_off, paid_off

    def prepare(self) -> float:
        """Begin the episodes that are over anew, and describe all. Return the share begun."""
        over = np.flatnonzero(self._episodes.ended | self._solved())
        if len(over):
            self._episodes.restart(over, self._draw(over))
        self._look()
        return len(over) / len(self._costs)

    def _look(self) -> None:
        self.inputs = self._episodes.inputs()
        self._good = self._targets.edits_to_learn(self.inputs, self._episodes.info["order"])
        self._good &= ~self._solved()[self.inputs.candidates[:, candidates.SAMPLE]]

    def _draw(self, episodes: Indices) -> list[Problem]:
        problems = []
        for e in episodes.tolist():
            problem, (_, route, self._costs[e]) = self._choose()
            problems.append(problem)
            self._targets.set(e, problem, route)
        return problems

    def _choose(self) -> tuple[Problem, Demonstration]:
        if len(self._recent) == self._recent.maxlen and self._rng.random() >= self._fresh:
            return self._recent[int(self._rng.integers(len(self._recent)))]
        distribution = pick_distribution(self._distributions, self._rng)
        known = distribution.demonstrations[
            int(self._rng.integers(len(distribution.demonstrations)))
        ]
        self._recent.append((distribution.problem(known.seed), known))
        return self._recent[-1]

    def _solved(self) -> np.ndarray:
        return self._episodes.info["best_value"] <= self._costs * (1 + 1e-7)


def _loss(scores: Scores, is_good: Flags) -> Tensor:
    """Minus the log of the probability on each sample's good edits together.

    Summing lets the network commit to one route, where an even target makes it hedge. Edits back
    to a seen order stay in, though they are never played: it validates better with them.
    """
    sample = torch.from_numpy(scores.candidates[:, candidates.SAMPLE].copy())
    good = torch.from_numpy(is_good)
    top = scores.stop.detach().scatter_reduce(0, sample, scores.logits.detach(), "amax")
    weights = (scores.logits - top[sample]).clamp_min(-40.0).exp()
    total = (scores.stop - top).clamp_min(-40.0).exp().index_add(0, sample, weights)
    on_good = torch.zeros_like(top).index_add(0, sample, weights * good)
    taught = on_good > 0
    return (total[taught] / on_good[taught]).log().sum() / len(top)


class SelfImitation:
    """Learning from rewards alone: imitate the best orders that the policy itself has found.

    The policy explores new problems with noise. The order that earned most reward in an episode
    becomes that problem's demonstration, and imitation teaches the policy to go there directly. The
    edits it saves are spent on exploring further, so its demonstrations keep getting better.
    """

    def __init__(
        self, network: EditNetwork, distributions: Sequence[ProblemDistribution], seed: int
    ) -> None:
        self._network, self._rng = network, np.random.default_rng([seed, 1])
        self._found = [deque[Demonstration](maxlen=REMEMBERED) for _ in distributions]
        self._distributions = [
            distribution._replace(demonstrations=found, problem=_remembering(distribution))
            for distribution, found in zip(distributions, self._found, strict=True)
        ]
        self._unreported = sum(map(self._explore, range(len(distributions))))
        self._imitation = Imitation(network, self._distributions, seed)
        self.optimizer, self._updates = self._imitation.optimizer, 0

    def update(self, share_done: float) -> tuple[int, dict[str, float]]:
        """As :meth:`Imitation.update`. The steps include those spent on exploring."""
        self._updates += 1
        explored, self._unreported = self._unreported, 0
        if self._updates % UPDATES_PER_EXPLORATION == 0:
            explored += self._explore(pick([f.weight for f in self._distributions], self._rng))
        steps, figures = self._imitation.update(share_done)
        return explored + steps, figures

    def _explore(self, index: int) -> int:
        distribution = self._distributions[index]
        seeds = self._rng.integers(
            VALIDATION_SEED, size=batch_size(distribution.num_nodes)
        ).tolist()
        problems = [distribution.problem(seed) for seed in seeds]
        edits = scaled(EXPLORING_STEPS, distribution.num_nodes)
        orders = best_orders(self._network, problems, edits, EXPLORING_NOISE, self._rng)
        for seed, problem, order in zip(seeds, problems, orders, strict=True):
            schedule = allocate(problem, order)  # the episode's own LP again, to see who was silent
            self._found[index].append(Demonstration(seed, schedule.route, order_cost(schedule)))
        return len(seeds) * edits


def _remembering(distribution: ProblemDistribution) -> Callable[[int], Problem]:
    """Drawing a problem again would cost as much as a short episode on it."""
    return functools.lru_cache(CACHED_LINKS // max(distribution.num_nodes, 50) ** 2)(
        distribution.problem
    )
