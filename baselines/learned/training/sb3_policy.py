"""The edit-scoring network as a policy for MaskablePPO, and training's PPO stage.

Saved SB3 models name their policy class by this module's path.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.distributions import MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.type_aliases import PyTorchObs, Schedule
from stable_baselines3.common.vec_env import VecNormalize
from torch import Tensor

from baselines.learned.policy.agent import PolicyAgent
from baselines.learned.training.episodes import varied_start
from baselines.learned.training.network import EditNetwork
from baselines.learned.training.problems import (
    VALIDATION_SEED,
    ProblemDistribution,
    by_size,
    pick_distribution,
)
from baselines.learned.vec_env import SB3VecEnv
from baselines.solvers.episode import AnyObservation
from mi_gym import MIRoutingVectorEnv, Problem

COPIES, EPISODE_STEPS, DISCOUNT = 64, 32, 0.9
SCRATCH_RATE, TUNING_RATE = 1.5e-3, 1e-4


class EditPolicy(MaskableMultiInputActorCriticPolicy):
    """Use as ``MaskablePPO(EditPolicy, env)``. Its ``network`` fits any number of nodes.

    It reads the features of policy format 1. SB3 passes the first three arguments, and
    ``policy_kwargs`` may give the others.

    Args:
        observation_space: that of ``MIRouting-v0``.
        action_space: likewise.
        lr_schedule: the learning rate, by the share of training that is left.
        width: the size of the network's hidden layers.
        rounds: its rounds of message passing.
        **kwargs: as for SB3's own policies.
    """

    def __init__(
        self,
        observation_space: spaces.Dict,
        action_space: spaces.Space,
        lr_schedule: Schedule,
        width: int = 48,
        rounds: int = 2,
        **kwargs: Any,
    ) -> None:
        if set(getattr(observation_space, "spaces", ())) != {"links", "nodes", "globals"}:
            raise ValueError("EditPolicy needs MIRouting-v0's own observation, without wrappers")
        self._shape = {"width": width, "rounds": rounds}
        super().__init__(observation_space, action_space, lr_schedule, **kwargs)

    def to_agent(self) -> PolicyAgent:
        """Return an agent that plays a copy of the weights, on any number of nodes."""
        return PolicyAgent(self.network.to_policy())

    def _build(self, lr_schedule: Schedule) -> None:
        self.network = EditNetwork(**self._shape)
        options = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return super()._get_constructor_parameters() | self._shape

    def _evaluate(
        self, obs: AnyObservation, masks: np.ndarray | Tensor | None
    ) -> tuple[MaskableDistribution, Tensor]:
        scores = self.network(obs)
        logits = scores.by_action(obs["links"].shape[-1])
        distribution = self.action_dist.proba_distribution(action_logits=logits)
        if masks is not None:
            distribution.apply_masking(masks)
        return distribution, scores.value[:, None]

    def forward(
        self,
        obs: AnyObservation,
        deterministic: bool = False,
        action_masks: np.ndarray | None = None,
    ) -> tuple[Tensor, Tensor, Tensor]:
        distribution, values = self._evaluate(obs, action_masks)
        actions = distribution.get_actions(deterministic=deterministic)
        return actions, values, distribution.log_prob(actions)

    def evaluate_actions(
        self, obs: AnyObservation, actions: Tensor, action_masks: Tensor | None = None
    ) -> tuple[Tensor, Tensor, Tensor | None]:
        distribution, values = self._evaluate(obs, action_masks)
        return values, distribution.log_prob(actions), distribution.entropy()

    def get_distribution(
        self, obs: PyTorchObs, action_masks: np.ndarray | None = None
    ) -> MaskableDistribution:
        return self._evaluate(obs, action_masks)[0]

    def predict_values(self, obs: PyTorchObs) -> torch.Tensor:
        return self.network(obs).value[:, None]


class PPOStage:
    """MaskablePPO on the environment's reward. It takes one size of network: the first given."""

    def __init__(
        self,
        network: EditNetwork,
        distributions: Sequence[ProblemDistribution],
        seed: int,
        *,
        from_scratch: bool,
    ) -> None:
        group, num_nodes = by_size(distributions)[0], distributions[0].num_nodes

        def draw(rng: np.random.Generator) -> Problem:
            return pick_distribution(group, rng).problem(int(rng.integers(VALIDATION_SEED)))

        envs = MIRoutingVectorEnv(
            COPIES,
            generator=draw,
            num_nodes=num_nodes,
            start=varied_start(network.version, np.random.default_rng(seed)),
            max_edits=EPISODE_STEPS,
            num_threads=1,
        )
        self._peak_rate = self._rate = SCRATCH_RATE if from_scratch else TUNING_RATE
        self._model = MaskablePPO(
            EditPolicy,
            # Rewards are a few per cent of the start value: too small for the critic unscaled.
            VecNormalize(SB3VecEnv(envs), norm_obs=False, gamma=DISCOUNT),
            learning_rate=lambda _: self._rate,
            n_steps=EPISODE_STEPS,
            batch_size=128,
            n_epochs=2,
            gamma=DISCOUNT,
            gae_lambda=0.8,
            ent_coef=0.01 if from_scratch else 0.002,
            vf_coef=0.25,
            policy_kwargs={"width": network.width, "rounds": network.rounds},
            seed=seed,
            device="cpu",
        )
        policy = self._model.policy
        policy.network = network
        self.optimizer = policy.optimizer = policy.optimizer_class(network.parameters(), eps=1e-5)  # type: ignore[call-arg]
        self._model.set_logger(Logger(None, []))

    def update(self, share_done: float) -> tuple[int, dict[str, float]]:
        """Collect one rollout and train on it. Otherwise as :meth:`Imitation.update`."""
        self._rate = self._peak_rate * min(1.0, 0.05 + 2 * (1 - share_done))
        self._model.learn(COPIES * EPISODE_STEPS, reset_num_timesteps=False)
        logged = self._model.logger.name_to_value
        names = "entropy_loss", "value_loss", "approx_kl", "explained_variance"
        returns = [episode["r"] for episode in self._model.ep_info_buffer or ()]
        figures = {name: float(logged[f"train/{name}"]) for name in names}
        return COPIES * EPISODE_STEPS, {"episode_reward": float(np.mean(returns)), **figures}
