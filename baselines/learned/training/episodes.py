"""Batches of episodes as a policy sees and plays them, and validation on held-out problems.

Validation makes 63 edits from the policy's own start order. It plays as the agent does, except
that it retreats only in the attempts of version 3, on a network that is larger than a region.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np
from gymnasium.vector import AutoresetMode

from baselines.learned.policy.defaults import LP_SOLVES, start_orders
from baselines.learned.policy.encoder import REGION, Encoder, Inputs
from baselines.learned.policy.exploration import Explorer
from baselines.learned.policy.network import Policy
from baselines.learned.policy.parsing import Floats32
from baselines.learned.policy.retreat import Retreat
from baselines.learned.training.network import EditNetwork
from baselines.learned.training.problems import ProblemDistribution
from baselines.solvers.episode import unpadded
from baselines.solvers.result import Order
from mi_gym import MIRoutingVectorEnv, Problem, allocate, order_cost, shortest_route, steiner_order
from mi_gym.arguments import Floats, Indices
from mi_gym.envs.editing.settings import Start
from mi_gym.envs.editing.vector import RoutingCopy
from mi_gym.envs.episodes import Snapshot
from mi_gym.envs.vector import copies

BATCH = 64
# Environments start from the shortest route by default, so a policy must cope with that too.
SHORTEST_ROUTE_SHARE = 0.25

# A problem left infeasible counts as this gap, and no other counts for more.
WORST_GAP = 1.0
NEGLIGIBLE_GAP = 0.003


def batch_size(num_nodes: int) -> int:
    """Return how many episodes to play at once: fewer above 50 nodes, where each costs more."""
    return max(8, min(BATCH, BATCH * 50 // num_nodes))


def varied_start(version: int, rng: np.random.Generator) -> Start:
    """Return the start of the episodes that a policy of ``version`` learns from."""

    def draw(problem: Problem) -> Order:
        return (shortest_route if rng.random() < SHORTEST_ROUTE_SHARE else steiner_order)(problem)

    return draw if version > 2 else "dijkstra"


class EpisodeBatch:
    """One episode for each of ``problems``, which have one size, for a policy of ``version``.

    If ``tabu``, the agent's penalties apply. Imitation validates better without them.

    Attributes:
        info: the vector environment's latest.
        ended: which episodes are over. Restart them before the next step.
    """

    def __init__(
        self,
        problems: Sequence[Problem],
        version: int,
        max_edits: int,
        start: Start,
        *,
        tabu: bool = False,
    ) -> None:
        self._waiting, size = deque(problems), problems[0].network.num_nodes
        self._envs = MIRoutingVectorEnv(
            len(problems),
            generator=lambda _: self._waiting.popleft(),
            num_nodes=size,
            start=start,
            max_edits=max_edits,
            autoreset_mode=AutoresetMode.DISABLED,
            num_threads=1,
        )
        self._observations, self.info = self._envs.reset()
        self._encoder = Encoder(version, self._observations)
        self._explorer = Explorer(len(problems), size, tabu=tabu)
        self.ended = np.zeros(len(problems), dtype=bool)
        self._version, self._max_edits = version, max_edits
        self._edits = np.zeros(len(problems), dtype=int)  # a retreat sets the environment's back
        retreating = range(len(problems) if version > 2 and size > REGION else 0)
        self._retreats = [Retreat(version) for _ in retreating]
        self._at_base: dict[int, tuple[Snapshot, list[np.ndarray]]] = {}
        for e in retreating:
            self._retreat_if_due(e)

    def inputs(self) -> Inputs:
        """Describe the current orders."""
        return self._encoder(self._observations, [each.centre for each in self._retreats])

    def step(self, inputs: Inputs, scores: Floats32) -> tuple[Indices, Floats]:
        """Play each episode's best-scored edit that leads to a new order.

        Returns the actions, and by how much each raised the value, in units of the value's mean
        over the order's nodes. That is NaN if the order was infeasible and still is.
        """
        nodes, before = self._observations["nodes"], self.info["value"]
        actions = self._explorer.choose(inputs.candidates, scores, nodes, self.info)
        self._observations, _, ended, _, self.info = self._envs.step(actions)
        with np.errstate(invalid="ignore"):
            rises = (self.info["value"] / before - 1) * (self.info["order"] >= 0).sum(1)
        self._edits += 1
        self.ended = ended | (self._edits >= self._max_edits)
        for e, retreat in enumerate(self._retreats):
            if not self.ended[e]:
                retreat.note_edit(actions.item(e) // nodes.shape[1])
                self._retreat_if_due(e)
        return actions, rises

    def restart(self, episodes: Indices, problems: Sequence[Problem]) -> None:
        """Begin ``episodes``, in rising order, anew on ``problems``."""
        self._waiting.extend(problems)
        mask = np.zeros(len(self.ended), dtype=bool)
        mask[episodes] = True
        self._observations, self.info = self._envs.reset(options={"reset_mask": mask})
        self._encoder.begin(self._observations, episodes)
        self._explorer.forget(episodes)
        self._edits[episodes] = 0
        for e in episodes.tolist() if self._retreats else ():
            self._retreats[e] = Retreat(self._version)
            self._retreat_if_due(e)

    def _retreat_if_due(self, e: int) -> None:
        """Save episode ``e`` if it is at a new base, or put it back there if its attempt failed."""
        info, retreat, copy = self.info, self._retreats[e], cast(RoutingCopy, copies(self._envs)[e])
        order, seen = unpadded(info["order"][e]), self._observations
        shown = seen["nodes"], seen["globals"], info["order"], info["value"], info["action_mask"]
        if retreat.is_due(order, info["value"][e], info["best_value"][e]):
            snapshot, rows = self._at_base[e]
            copy.restore(snapshot)
            for array, row in zip(shown, rows, strict=True):
                array[e] = row
        elif order == retreat.base:
            self._at_base[e] = copy.snapshot(), [array[e].copy() for array in shown]


def best_orders(
    policy: Policy | EditNetwork,
    problems: Sequence[Problem],
    edits: int,
    noise: float = 0.0,
    rng: np.random.Generator | None = None,
) -> list[Order]:
    """Let ``policy`` make ``edits`` edits on each problem, and return the best orders it found.

    With ``rng``, it samples its edits at the temperature ``noise``.
    """

    def start(problem: Problem) -> Order:
        orders = start_orders(policy.version, problem)
        return min(orders, key=lambda order: order_cost(allocate(problem, order)))

    batch = EpisodeBatch(problems, policy.version, edits, start, tabu=policy.version > 1)
    best: dict[int, Order] = {}
    while len(best) < len(problems):
        inputs = batch.inputs()
        scores = policy.scores(inputs)
        if rng is not None:
            scores += noise * rng.gumbel(size=len(scores))
        batch.step(inputs, scores)
        ended = np.flatnonzero(batch.ended)
        for e in ended.tolist():
            best.setdefault(e, unpadded(batch.info["best_order"][e]))
        if len(ended) and len(best) < len(problems):
            batch.restart(ended, [problems[e] for e in ended.tolist()])
    return [best[e] for e in range(len(problems))]


def mean_gap(policy: Policy, distribution: ProblemDistribution) -> float:
    """Return the mean share by which the policy's best order exceeds the demonstration's."""
    gaps, known, count = [], list(distribution.demonstrations), batch_size(distribution.num_nodes)
    for first in range(0, len(known), count):
        seeds, _, costs = zip(*known[first : first + count], strict=True)
        problems = [distribution.problem(seed) for seed in seeds]
        orders = best_orders(policy, problems, LP_SOLVES - 1)
        for problem, order, cost in zip(problems, orders, costs, strict=True):
            gaps.append(allocate(problem, order).value / cost - 1)
    return float(np.minimum(gaps, WORST_GAP).mean())


def combined_gap(gaps: Iterable[float]) -> float:
    """Combine scenarios on a log-like scale, so that the hardest does not drown the rest."""
    scaled = np.array(list(gaps)) / NEGLIGIBLE_GAP
    return float(NEGLIGIBLE_GAP * np.sinh(np.arcsinh(scaled).mean()))
