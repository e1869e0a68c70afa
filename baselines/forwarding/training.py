"""Train a forwarding policy to choose as ``monte-carlo`` would with endless samples.

Each decision is labelled with the time that taking over saves on a few samples. The loss is that of
classifying its sign, weighted by its size. A label is noisy, but at the loss's minimum the policy
takes over exactly where the expected saving, given the summary, is positive.
"""

from typing import Any

import numpy as np
import torch

from baselines.agents.rollout import episode_steps
from baselines.common.run_folder import Folder, Progress
from baselines.fading.curriculum import Curriculum, shipped_mix
from baselines.fading.training_loop import run_adam
from baselines.forwarding.policy import FORMAT, forward
from baselines.forwarding.rules import MonteCarlo
from baselines.solvers.episode import Info, Observation
from mi_gym import FadingProblem, MIForwardingEnv
from mi_gym.envs.forwarding.episodes import Knowledge

STEPS = 600
# Each step sends MESSAGES over each of GROUPS times NETWORKS new networks, and then learns.
GROUPS, NETWORKS, MESSAGES, SAMPLES = 8, 4, 3, 8
_EPOCHS, _BATCH = 3, 128
_LEARNING_RATE, _FINE_TUNING_RATE = 3e-3, 5e-4
_MOST_SAVING = 0.5  # of the source's time to go: one deep fade must not swamp a batch
_SAVE_EVERY = 20


def train(
    out: Folder,
    curriculum: Curriculum = shipped_mix,
    *,
    steps: int = STEPS,
    init: Folder | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> None:
    """Train a policy and save it in ``out``. The same call resumes an interrupted run exactly.

    Args:
        out: the policy's folder.
        curriculum: draws the problems, new ones for every step.
        steps: the number of times that decisions are gathered and learnt from.
        init: the folder of a forwarding policy to start from, or ``"learned-forwarding"``.
        seed: fixes the whole run.
        progress: called with the task's name, the steps done and ``steps``.
    """
    rate = _LEARNING_RATE if init is None else _FINE_TUNING_RATE

    def update(
        weights: dict[str, Any], optimizer: Any, step: int, rng: np.random.Generator
    ) -> None:
        optimizer.param_groups[0]["lr"] = rate * (1 - step / steps)
        teacher = _Teacher()
        for _ in range(GROUPS):
            for faded in curriculum(rng, NETWORKS):
                teacher.send(faded, rng)
        seen, savings = torch.tensor(np.array(teacher.seen)), torch.tensor(teacher.savings)
        for _ in range(_EPOCHS):
            for rows in torch.from_numpy(rng.permutation(len(seen))).split(_BATCH):
                optimizer.zero_grad()
                wrongness = -savings[rows].sign() * forward(weights, seen[rows])
                loss = savings[rows].abs() * torch.nn.functional.softplus(wrongness)
                (loss.sum() / _BATCH).backward()
                optimizer.step()

    run_adam(out, FORMAT, curriculum, update, steps, _SAVE_EVERY, init, seed, progress)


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

    def act(self, observation: Observation, info: Info) -> int:
        self.seen.append(observation)
        self.savings.append(0.0)  # it stays so if the destination has decoded already
        return super().act(observation, info)

    def takes_over(self, known: Knowledge) -> bool:
        saving = self.saving(known) / known.to_go[self._source]
        self.savings[-1] = max(-_MOST_SAVING, min(_MOST_SAVING, float(saving)))
        return saving > 0
