"""Imitation on the learner's own states: it plays, and learns which edits led toward a target.

An episode ends as soon as the target's cost is reached. So the network always learns in a state
where the best order is still to be found, and thus learns where to look next after a failure.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from baselines.learned.policy import candidates
from baselines.learned.training.families import Family, by_size, pick, pick_family, scaled
from baselines.learned.training.games import Games, batch_size
from baselines.learned.training.labels import Targets
from baselines.learned.training.network import EditNetwork, Scores, low_precision
from baselines.learned.training.optimizer import Optimizer
from mi_gym import Problem
from mi_gym._arguments import Indices

# How often an edit toward the target is played. With less of it, or longer episodes, the learner is
# mostly in states where it is lost, and it gets worse as it trains.
GUIDANCE, EPISODE_STEPS = 0.3, 32
NOISE = 0.5


class Imitation:
    """Learns from the families' demonstrations, one batch of one size at a time."""

    def __init__(self, network: EditNetwork, families: Sequence[Family], seed: int) -> None:
        self.optimizer = Optimizer(network)
        self._network, self._rng = network, np.random.default_rng(seed)
        groups = by_size(families)
        self._weights = [sum(family.weight for family in group) for group in groups]
        self._batches = [_Batch(group, network.version, self._rng) for group in groups]

    def update(self, progress: float) -> tuple[int, dict[str, float]]:
        """Take one step in each episode of a batch, and one gradient step.

        Args:
            progress: the share of the stage that is done.

        Returns:
            The environment steps taken, and figures to log.
        """
        batch = self._batches[pick(self._weights, self._rng)]
        games, count = batch.games, len(batch.costs)
        inputs = games.inputs()
        sample = inputs.candidates[:, candidates.SAMPLE].copy()
        good = batch.targets.edits_to_learn(inputs, games.info["order"])
        with low_precision():
            scores = self._network.evaluate(inputs)
        loss = _loss(scores, sample, good & ~batch.solved()[sample])
        self.optimizer.step(loss, progress)

        guided = self._rng.random(count) < GUIDANCE
        nudge = NOISE * self._rng.gumbel(size=len(good)) + 100.0 * (good & guided[sample])
        games.step(inputs, scores.logits.detach().numpy() + nudge.astype(np.float32))
        over = np.flatnonzero(games.ended | batch.solved())
        if len(over):
            games.restart(over, batch.draw(over))
        return count, {"loss": loss.item(), "episodes_per_step": len(over) / count}


class _Batch:
    """Episodes on families of one size, each with a demonstration as its target."""

    def __init__(self, families: list[Family], version: int, rng: np.random.Generator) -> None:
        self._families, self._rng = families, rng
        size = families[0].num_nodes
        count = batch_size(size)
        self.targets, self.costs = Targets(count, size), np.empty(count)
        self.games = Games(self.draw(np.arange(count)), version, scaled(EPISODE_STEPS, size))

    def draw(self, episodes: Indices) -> list[Problem]:
        problems = []
        for e in episodes.tolist():
            family = pick_family(self._families, self._rng)
            known = family.demonstrations
            seed, route, self.costs[e] = known[int(self._rng.integers(len(known)))]
            problems.append(family.problem(seed))
            self.targets.set(e, problems[-1], route)
        return problems

    def solved(self) -> np.ndarray:
        return self.games.info["best_value"] <= self.costs * (1 + 1e-7)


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
