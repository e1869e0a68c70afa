"""Train a forwarding policy to choose as ``monte-carlo`` would with endless samples.

Each decision is labelled with the time that taking over saves on a few samples. The loss is that of
classifying its sign, weighted by its size. A label is noisy, but at the loss's minimum the policy
takes over exactly where the expected saving, given the summary, is positive.
"""

import numpy as np
import torch
from torch.optim import Adam

from baselines.agents.rollout import episode_steps
from baselines.fading.curriculum import Curriculum
from baselines.fading.network import Weights
from baselines.fading.training_loop import Trainer
from baselines.forwarding.policy import FORMAT, forward
from baselines.forwarding.rules import MonteCarlo
from baselines.solvers.episode import AnyObservation
from mi_gym import FadingProblem, MIForwardingEnv
from mi_gym.envs.forwarding.episodes import Knowledge
from mi_gym.envs.types import Info

# Each step sends MESSAGES over each of GROUPS times NETWORKS new networks, and then learns.
GROUPS, NETWORKS, MESSAGES, SAMPLES = 8, 4, 3, 8
_EPOCHS, _BATCH = 3, 128
_MOST_SAVING = 0.5  # of the source's time to go: one deep fade must not swamp a batch


def _update(
    weights: Weights, adam: Adam, curriculum: Curriculum, left: float, rng: np.random.Generator
) -> None:
    teacher = _Teacher()
    for _ in range(GROUPS):
        for faded in curriculum(rng, NETWORKS):
            teacher.send(faded, rng)
    seen, savings = torch.tensor(np.array(teacher.seen)), torch.tensor(teacher.savings)
    for _ in range(_EPOCHS):
        for batch in torch.from_numpy(rng.permutation(len(seen))).split(_BATCH):
            adam.zero_grad()
            wrongness = -savings[batch].sign() * forward(weights, seen[batch])
            loss = savings[batch].abs() * torch.nn.functional.softplus(wrongness)
            (loss.sum() / _BATCH).backward()
            adam.step()


train = Trainer(FORMAT, _update, steps=600, save_every=20, rate=3e-3, fine_tuning_rate=5e-4)


class _Teacher(MonteCarlo):
    """Plays by few samples, whose noise explores, and notes each decision's summary and saving."""

    def __init__(self) -> None:
        super().__init__(SAMPLES)
        self.seen: list[np.ndarray] = []
        self.savings: list[float] = []

    def send(self, faded: FadingProblem, rng: np.random.Generator) -> None:
        env, self._source = MIForwardingEnv(problem=faded), faded.problem.source
        for seed in rng.integers(2**63, size=MESSAGES).tolist():
            for _ in episode_steps(env, self, seed):
                pass

    def act(self, observation: AnyObservation, info: Info) -> int:
        self.seen.append(observation)
        self.savings.append(0.0)  # it stays so if the destination has decoded already
        return super().act(observation, info)

    def takes_over(self, known: Knowledge) -> bool:
        saving = self.saving(known) / known.to_go[self._source]
        self.savings[-1] = max(-_MOST_SAVING, min(_MOST_SAVING, float(saving)))
        return saving > 0
