"""Imitation on the learner's own states: it plays, and learns which edits led toward a target.

An episode ends as soon as the target's cost is reached. So the network always learns in a state
where the best order is still to be found, and thus learns where to look next after a failure.
"""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor

from baselines.learned.policy import candidates
from baselines.learned.policy.reading import Singles
from baselines.learned.training.families import (
    Demonstration,
    Family,
    by_size,
    pick,
    pick_family,
    scaled,
)
from baselines.learned.training.games import Games, batch_size
from baselines.learned.training.labels import Targets
from baselines.learned.training.network import EditNetwork, Scores, low_precision
from baselines.learned.training.optimizer import Optimizer
from mi_gym import Problem
from mi_gym.lowlevel import Indices

# How often an edit toward the target is played. With less of it, or longer episodes, the learner is
# mostly in states where it is lost; with more, it does not learn to mend its own mistakes.
GUIDANCE, EPISODE_STEPS = 0.5, 32
NOISE = 0.5
# Drawing a problem costs as much as a short episode on it. So up to 50 nodes, only this percentage
# of episodes draws one; the others take one of the latest, of which so many per episode are kept.
FRESH_PERCENT, KEPT = 33, 8


class Imitation:
    """Learns from the families' demonstrations, one batch of one size at a time."""

    def __init__(self, network: EditNetwork, families: Sequence[Family], seed: int) -> None:
        self.optimizer = Optimizer(network)
        self._network, self._rng = network, np.random.default_rng(seed)
        groups = by_size(families)
        self._weights = [sum(family.weight for family in group) for group in groups]
        self._batches = [_Batch(group, network.version, self._rng) for group in groups]
        self._player = ThreadPoolExecutor(1)

    def update(self, progress: float) -> tuple[int, dict[str, float]]:
        """Take one gradient step on a batch and, in another thread, a step in its episodes.

        Args:
            progress: the share of the stage that is done.

        Returns:
            The environment steps taken, and figures to log.
        """
        batch = self._batches[pick(self._weights, self._rng)]
        good = batch.good
        with low_precision():
            scores = self._network.evaluate(batch.inputs)
        playing = self._player.submit(batch.step, scores.logits.detach().numpy())
        try:
            loss = _loss(scores, scores.candidates[:, candidates.SAMPLE].copy(), good)
            self.optimizer.step(loss, progress)
        finally:
            ended = playing.result()
        return len(scores.stop), {"loss": loss.item(), "episodes_per_step": ended}


class _Batch:
    """Episodes on families of one size, each with a demonstration as its target.

    Attributes:
        inputs: describe the current orders.
        good: marks the candidates to learn.
    """

    def __init__(self, families: list[Family], version: int, rng: np.random.Generator) -> None:
        self._families, self._rng = families, rng
        size = families[0].num_nodes
        count = batch_size(size)
        self._targets, self._costs = Targets(count, size), np.empty(count)
        self._recent = deque[tuple[Problem, Demonstration]](maxlen=KEPT * count)
        self._fresh = scaled(FRESH_PERCENT, size) / 100
        self._games = Games(self._draw(np.arange(count)), version, scaled(EPISODE_STEPS, size))
        self._look()

    def step(self, scores: Singles) -> float:
        """Play an edit in each episode, and return the share that ended and were begun anew."""
        guided = self._rng.random(len(self._costs)) < GUIDANCE
        is_guide = self.good & guided[self.inputs.candidates[:, candidates.SAMPLE]]
        nudge = NOISE * self._rng.gumbel(size=len(scores)) + 100.0 * is_guide
        self._games.step(self.inputs, scores + nudge.astype(np.float32))
        over = np.flatnonzero(self._games.ended | self._solved())
        if len(over):
            self._games.restart(over, self._draw(over))
        self._look()
        return len(over) / len(guided)

    def _look(self) -> None:
        self.inputs = self._games.inputs()
        self.good = self._targets.edits_to_learn(self.inputs, self._games.info["order"])
        self.good &= ~self._solved()[self.inputs.candidates[:, candidates.SAMPLE]]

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
        family = pick_family(self._families, self._rng)
        known = family.demonstrations[int(self._rng.integers(len(family.demonstrations)))]
        self._recent.append((family.problem(known.seed), known))
        return self._recent[-1]

    def _solved(self) -> np.ndarray:
        return self._games.info["best_value"] <= self._costs * (1 + 1e-7)


def _loss(scores: Scores, samples: Indices, is_good: np.ndarray) -> Tensor:
    """Minus the log of the probability on each sample's good edits together.

    Summing lets the network commit to one route, where an even target makes it hedge. Edits back
    to a seen order stay in, though they are never played: it validates better with them.
    """
    sample, good = torch.from_numpy(samples), torch.from_numpy(is_good)
    top = scores.stop.detach().scatter_reduce(0, sample, scores.logits.detach(), "amax")
    weights = (scores.logits - top[sample]).clamp_min(-40.0).exp()
    total = (scores.stop - top).clamp_min(-40.0).exp().index_add(0, sample, weights)
    on_good = torch.zeros_like(top).index_add(0, sample, weights * good)
    taught = on_good > 0
    return (total[taught] / on_good[taught]).log().sum() / len(top)
