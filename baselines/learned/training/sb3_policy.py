"""The edit-scoring network as a policy for MaskablePPO."""

from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib.common.maskable.distributions import MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableMultiInputActorCriticPolicy
from stable_baselines3.common.type_aliases import PyTorchObs, Schedule
from torch import Tensor

from baselines.learned.training.network import EditNetwork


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

    def _build(self, lr_schedule: Schedule) -> None:
        self.network = EditNetwork(**self._shape)
        options = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        return super()._get_constructor_parameters() | self._shape

    def _evaluate(self, obs: Any, masks: Any) -> tuple[MaskableDistribution, Tensor]:
        scores = self.network(obs)
        logits = scores.by_action(obs["links"].shape[-1])
        distribution = self.action_dist.proba_distribution(action_logits=logits)
        if masks is not None:
            distribution.apply_masking(masks)
        return distribution, scores.value[:, None]

    def forward(
        self, obs: Any, deterministic: bool = False, action_masks: np.ndarray | None = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        distribution, values = self._evaluate(obs, action_masks)
        actions = distribution.get_actions(deterministic=deterministic)
        return actions, values, distribution.log_prob(actions)

    def evaluate_actions(
        self, obs: Any, actions: Tensor, action_masks: Tensor | None = None
    ) -> tuple[Tensor, Tensor, Tensor | None]:
        distribution, values = self._evaluate(obs, action_masks)
        return values, distribution.log_prob(actions), distribution.entropy()

    def get_distribution(
        self, obs: PyTorchObs, action_masks: np.ndarray | None = None
    ) -> MaskableDistribution:
        return self._evaluate(obs, action_masks)[0]

    def predict_values(self, obs: PyTorchObs) -> torch.Tensor:
        return self.network(obs).value[:, None]
