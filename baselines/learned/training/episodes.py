"""Batches of episodes as a policy sees and plays them, and validation on held-out problems.

Validation allows 64 LPs a problem, and plays as the agent does but with no retreat.
"""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np
from gymnasium.vector import AutoresetMode

from baselines.learned.policy.encoder import Encoder, Inputs
from baselines.learned.policy.exploration import LP_SOLVES, Explorer
from baselines.learned.policy.network import Policy
from baselines.learned.policy.parsing import Floats32
from baselines.learned.training.network import EditNetwork
from baselines.learned.training.problems import ProblemDistribution
from baselines.solvers.episode import unpadded
from baselines.solvers.result import Order
from mi_gym import MIRoutingVectorEnv, Problem, allocate
from mi_gym.arguments import Indices

BATCH = 64

# A problem left infeasible counts as this gap, and no other counts for more.
WORST_GAP = 1.0
NEGLIGIBLE_GAP = 0.003


def batch_size(num_nodes: int) -> int:
    """Return how many episodes to play at once: fewer above 50 nodes, where each costs more."""
    return max(8, min(BATCH, BATCH * 50 // num_nodes))


class EpisodeBatch:
    """One episode for each of ``problems``, which have one size, for a policy of ``version``.

    If ``tabu``, the agent's penalties apply. Imitation validates better without them.

    Attributes:
        info: the vector environment's latest.
        ended: which episodes are over. Restart them before the next step.
    """

    def __init__(
        self, problems: Sequence[Problem], version: int, max_edits: int, *, tabu: bool = False
    ) -> None:
        self._waiting, size = deque(problems), problems[0].network.num_nodes
        self._envs = MIRoutingVectorEnv(
            len(problems),
            generator=lambda _: self._waiting.popleft(),
            num_nodes=size,
            max_edits=max_edits,
            autoreset_mode=AutoresetMode.DISABLED,
            num_threads=1,
        )
        self._observations, self.info = self._envs.reset()
        self._encoder = Encoder(version, self._observations)
        self._explorer = Explorer(len(problems), size, tabu=tabu)
        self.ended = np.zeros(len(problems), dtype=bool)

    def inputs(self) -> Inputs:
        """Describe the current orders."""
        return self._encoder(self._observations)

    def step(self, inputs: Inputs, scores: Floats32) -> None:
        """Play each episode's best-scored edit that leads to a new order."""
        nodes = self._observations["nodes"]
        actions = self._explorer.choose(inputs.candidates, scores, nodes, self.info)
        self._observations, _, self.ended, _, self.info = self._envs.step(actions)

    def restart(self, episodes: Indices, problems: Sequence[Problem]) -> None:
        """Begin ``episodes``, in rising order, anew on ``problems``."""
        self._waiting.extend(problems)
        mask = np.zeros(len(self.ended), dtype=bool)
        mask[episodes] = True
        self._observations, self.info = self._envs.reset(options={"reset_mask": mask})
        self._encoder.begin(self._observations, episodes)
        self._explorer.forget(episodes)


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
    batch = EpisodeBatch(problems, policy.version, edits, tabu=policy.version > 1)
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
