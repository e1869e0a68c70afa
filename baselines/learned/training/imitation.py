"""Imitation on the learner's own states: it plays, and learns which edits led toward a target.

An episode ends as soon as the target's cost is reached. So the network always learns in a state
where the best order is still to be found, and thus learns where to look next after a failure.

The targets are a solver's answers or, in self-imitation, the best orders that the policy has found.
"""

import functools
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from baselines.learned.policy import candidates, features
from baselines.learned.policy.encoder import Inputs
from baselines.learned.policy.parsing import Floats32
from baselines.learned.training.episodes import EpisodeBatch, batch_size, best_orders
from baselines.learned.training.network import EditNetwork, Optimizer, Scores, low_precision
from baselines.learned.training.problems import (
    VALIDATION_SEED,
    Demonstration,
    ProblemDistribution,
    by_size,
    pick,
    pick_distribution,
    scaled,
)
from mi_gym import Problem, allocate, order_cost
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.model.schedule import bits_given

# How often an edit toward the target is played. With less of it, or longer episodes, the learner is
# mostly in states where it is lost; with more, it does not learn to mend its own mistakes.
GUIDANCE, EPISODE_STEPS = 0.5, 32
NOISE = 0.5
# Drawing a problem costs as much as a short episode on it. So up to 50 nodes, only this percentage
# of episodes draws one; the others take one of the latest, of which so many per episode are kept.
FRESH_PERCENT, KEPT = 33, 8

EXPLORING_STEPS, EXPLORING_NOISE = 48, 1.0
UPDATES_PER_EXPLORATION = 56
# Only this many of a distribution's latest demonstrations are kept: older ones are worse.
REMEMBERED = 1024
CACHED_LINKS = 2 * REMEMBERED * 50**2

# A smaller change in the dependence that an order breaks counts as none.
SLIGHT = 0.02
# On routes to fewer destinations, dropping first validates better.
MANY_DESTINATIONS = 8
# An edit is harmless if these features, on their logarithmic scale, are below about 3% and 1%.
REPAIR, WAIT_COST = map((features.EDIT.record.names or ()).index, ("repair", "wait_cost"))
LITTLE_REPAIR, LITTLE_WAIT = 0.55, 0.7


class Imitation:
    """Learns from the distributions' demonstrations, one batch of one size at a time."""

    def __init__(
        self, network: EditNetwork, distributions: Sequence[ProblemDistribution], seed: int
    ) -> None:
        self.optimizer = Optimizer(network)
        self._network, self._rng = network, np.random.default_rng(seed)
        groups = by_size(distributions)
        self._weights = [sum(distribution.weight for distribution in group) for group in groups]
        self._batches = [_Batch(group, network.version, self._rng) for group in groups]
        self._player = ThreadPoolExecutor(1)

    def update(self, share_done: float) -> tuple[int, dict[str, float]]:
        """Take one gradient step on a batch and, in another thread, a step in its episodes.

        Args:
            share_done: the share of the stage that is done.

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
            self.optimizer.step(loss, share_done)
        finally:
            ended = playing.result()
        return len(scores.stop), {"loss": loss.item(), "episodes_per_step": ended}


class _Batch:
    """Episodes on distributions of one size, each with a demonstration as its target.

    Attributes:
        inputs: describe the current orders.
        good: marks the candidates to learn.
    """

    def __init__(
        self, distributions: list[ProblemDistribution], version: int, rng: np.random.Generator
    ) -> None:
        self._distributions, self._rng = distributions, rng
        size = distributions[0].num_nodes
        count = batch_size(size)
        self._targets, self._costs = Targets(count, size), np.empty(count)
        self._recent = deque[tuple[Problem, Demonstration]](maxlen=KEPT * count)
        self._fresh = scaled(FRESH_PERCENT, size) / 100
        self._episodes = EpisodeBatch(
            self._draw(np.arange(count)), version, scaled(EPISODE_STEPS, size)
        )
        self._look()

    def step(self, scores: Floats32) -> float:
        """Play an edit in each episode, and return the share that ended and were begun anew."""
        guided = self._rng.random(len(self._costs)) < GUIDANCE
        is_guide = self.good & guided[self.inputs.candidates[:, candidates.SAMPLE]]
        nudge = NOISE * self._rng.gumbel(size=len(scores)) + 100.0 * is_guide
        self._episodes.step(self.inputs, scores + nudge.astype(np.float32))
        over = np.flatnonzero(self._episodes.ended | self._solved())
        if len(over):
            self._episodes.restart(over, self._draw(over))
        self._look()
        return len(over) / len(guided)

    def _look(self) -> None:
        self.inputs = self._episodes.inputs()
        self.good = self._targets.edits_to_learn(self.inputs, self._episodes.info["order"])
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
        distribution = pick_distribution(self._distributions, self._rng)
        known = distribution.demonstrations[
            int(self._rng.integers(len(distribution.demonstrations)))
        ]
        self._recent.append((distribution.problem(known.seed), known))
        return self._recent[-1]

    def _solved(self) -> np.ndarray:
        return self._episodes.info["best_value"] <= self._costs * (1 + 1e-7)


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


class Targets:
    """The target route of each of a batch of episodes on ``size`` nodes, and the edits toward it.

    Two nodes of the target need to stand in its order only as far as one *depends* on the other: by
    the share of its message that comes from the other, directly or through relays. So the branches
    of a multicast route may be interleaved in any way.

    With many destinations, a new branch must also be built before the old one is cut. A policy that
    learns to drop first, which is the easier guess, wrecks such a *fragile* route beyond repair.
    """

    def __init__(self, episodes: int, size: int) -> None:
        self._ranks = np.full((episodes, size), -1)
        self._dependence = np.zeros((episodes, size, size))
        self._parents = np.zeros((episodes, size), dtype=np.int64)
        self._is_fragile = np.zeros(episodes, dtype=bool)

    def set(self, episode: int, problem: Problem, route: Sequence[int]) -> None:
        """Aim an episode at ``route``."""
        nodes = np.array(route)
        self._ranks[episode] = -1
        self._ranks[episode, nodes] = np.arange(len(nodes))
        schedule = allocate(problem, route)
        still_listening = schedule.information[:, nodes] < 1 - 1e-6
        shares = bits_given(schedule) * still_listening / problem.required_bits
        _write_dependence(self._dependence[episode], shares, nodes)
        self._parents[episode, nodes] = nodes[np.triu(shares, 1).argmax(0)]
        self._is_fragile[episode] = len(problem.destinations) >= MANY_DESTINATIONS

    def good_edits(self, rows: Indices, orders: Indices) -> NDArray[np.bool_]:
        """Mark the candidates ``rows`` that bring the ``orders``, padded with -1, nearer.

        Those are the drops of nodes that the target lacks; the insertions of nodes that it has, at
        the places that break least dependence; and the swaps that mend some.
        """
        return _good_edits(rows, orders, self._ranks, self._dependence)

    def edits_to_learn(self, inputs: Inputs, orders: Indices) -> NDArray[np.bool_]:
        """Mark the good edits, but on a fragile route only the safe ones, if there are any.

        It is safe to swap, to drop a node that others can stand in for, and to insert one that
        soon decodes or whose parent in the target is there.
        """
        rows = inputs.candidates
        good = self.good_edits(rows, orders)
        if inputs.edits.shape[1] <= REPAIR:  # version 1
            return good
        sample, node = rows[:, candidates.SAMPLE], rows[:, candidates.NODE]
        present = np.zeros((len(orders), orders.shape[1] + 1), dtype=bool)  # the last takes -1
        np.put_along_axis(present, orders, True, 1)
        safe = present[sample, self._parents[sample, node]]
        safe |= inputs.edits[:, WAIT_COST] < LITTLE_WAIT
        safe &= good & (inputs.edits[:, REPAIR] < LITTLE_REPAIR)
        careful = self._is_fragile & (np.bincount(sample, safe, len(orders)) > 0)
        return np.where(careful[sample], safe, good)


@kernel
def _write_dependence(dependence: Floats, shares: Floats, route: Indices) -> None:
    """``dependence[u, v]`` becomes the weakest share on the strongest chain from u to v."""
    for u in range(len(dependence)):
        for v in range(len(dependence)):
            dependence[u, v] = 0.0
    for k in range(1, len(route)):
        total = 1e-9
        for j in range(k):
            total += shares[j, k]
        for j in range(k):
            share = shares[j, k] / total
            for i in range(j + 1):
                chain = share if i == j else min(share, dependence[route[i], route[j]])
                dependence[route[i], route[k]] = max(dependence[route[i], route[k]], chain)


@kernel
def _broken(order: Indices, dependence: Floats, kind: int, u: int, v: int) -> float:
    """Return the dependence that inserting u before v, or swapping them, breaks less mends."""
    total, passed = 0.0, False
    for node in order:
        if node < 0 or node == u:
            break
        passed |= node == v
        if kind == candidates.INSERT:
            total += dependence[node, u] if passed else dependence[u, node]
        elif passed:
            total += dependence[node, u] - dependence[u, node]
            total += dependence[v, node] - dependence[node, v]
    return total


@kernel
def _good_edits(
    rows: Indices, orders: Indices, ranks: Indices, dependence: Floats
) -> NDArray[np.bool_]:
    good, broken = np.empty(len(rows), dtype=np.bool_), np.empty(len(rows))
    least, any_good = np.full(ranks.shape, np.inf), np.zeros(len(ranks))
    for m in range(len(rows)):
        s, kind = rows[m, candidates.SAMPLE], rows[m, candidates.KIND]
        u, v = rows[m, candidates.NODE], rows[m, candidates.PARTNER]
        if kind == candidates.SWAP or (kind == candidates.INSERT and ranks[s, u] >= 0):
            broken[m] = _broken(orders[s], dependence[s], kind, u, v)
            least[s, u] = min(least[s, u], broken[m])
    for m in range(len(rows)):
        s, u, kind = rows[m, candidates.SAMPLE], rows[m, candidates.NODE], rows[m, candidates.KIND]
        if kind == candidates.DROP:
            good[m] = ranks[s, u] < 0
        elif kind == candidates.SWAP:
            good[m] = broken[m] < -SLIGHT
        else:
            good[m] = ranks[s, u] >= 0 and broken[m] <= least[s, u] + SLIGHT
        any_good[s] += good[m]
    for m in range(len(rows)):  # with nothing else left, the target's own order decides
        s, u = rows[m, candidates.SAMPLE], rows[m, candidates.NODE]
        if rows[m, candidates.KIND] == candidates.SWAP and any_good[s] == 0:
            good[m] = 0 <= ranks[s, u] < ranks[s, rows[m, candidates.PARTNER]]
    return good
