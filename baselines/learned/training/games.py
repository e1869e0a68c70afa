"""A batch of episodes of the environment, as a policy sees and plays them."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from gymnasium.vector import AutoresetMode

from baselines.learned.policy.explorer import Explorer
from baselines.learned.policy.inference import Policy
from baselines.learned.policy.inputs import Encoder, Inputs
from baselines.learned.policy.reading import Singles
from baselines.learned.training.network import EditNetwork
from mi_gym import MIRoutingVectorEnv, Problem
from mi_gym.lowlevel import Indices

BATCH = 64


def batch_size(num_nodes: int) -> int:
    """Return how many episodes to play at once: fewer above 50 nodes, where each costs more."""
    return max(8, min(BATCH, BATCH * 50 // num_nodes))


class Games:
    """One episode for each of ``problems``, which have one size, for a policy of ``version``.

    If ``tempered``, the agent's penalties apply. Imitation validates better without them.

    Attributes:
        info: the vector environment's latest.
        ended: which episodes are over. Restart them before the next step.
    """

    def __init__(
        self, problems: Sequence[Problem], version: int, max_edits: int, *, tempered: bool = False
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
        self._explorer = Explorer(len(problems), size, tempered=tempered)
        self.ended = np.zeros(len(problems), dtype=bool)

    def inputs(self) -> Inputs:
        """Describe the current orders."""
        return self._encoder(self._observations)

    def step(self, inputs: Inputs, scores: Singles) -> None:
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
) -> list[tuple[int, ...]]:
    """Let ``policy`` make ``edits`` edits on each problem, and return the best orders it found.

    With ``rng``, it samples its edits at the temperature ``noise``.
    """
    games = Games(problems, policy.version, edits, tempered=policy.version > 1)
    best: dict[int, tuple[int, ...]] = {}
    while len(best) < len(problems):
        inputs = games.inputs()
        scores = policy.scores(inputs)
        if rng is not None:
            scores += noise * rng.gumbel(size=len(scores))
        games.step(inputs, scores)
        ended = np.flatnonzero(games.ended)
        for e in ended.tolist():
            best.setdefault(e, tuple(v for v in games.info["best_order"][e].tolist() if v >= 0))
        if len(ended) and len(best) < len(problems):
            games.restart(ended, [problems[e] for e in ended.tolist()])
    return [best[e] for e in range(len(problems))]
