"""MaskablePPO on the environment's own reward."""

from collections.abc import Sequence

import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecNormalize

from baselines.learned.training.families import VALIDATION_SEED, Family, by_size, pick_family
from baselines.learned.training.network import EditNetwork
from baselines.learned.training.sb3_policy import EditPolicy
from baselines.learned.vec_env import SB3VecEnv
from mi_gym import MIRoutingVectorEnv, Problem

COPIES, EPISODE_STEPS, DISCOUNT = 64, 32, 0.9
SCRATCH_RATE, TUNING_RATE = 1.5e-3, 1e-4


class Reinforcement:
    """PPO takes one size of network, so it trains on the families of the first one's size."""

    def __init__(
        self, network: EditNetwork, families: Sequence[Family], seed: int, *, from_scratch: bool
    ) -> None:
        group, num_nodes = by_size(families)[0], families[0].num_nodes

        def draw(rng: np.random.Generator) -> Problem:
            return pick_family(group, rng).problem(int(rng.integers(VALIDATION_SEED)))

        envs = MIRoutingVectorEnv(
            COPIES, generator=draw, num_nodes=num_nodes, max_edits=EPISODE_STEPS, num_threads=1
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

    def update(self, progress: float) -> tuple[int, dict[str, float]]:
        """Collect one rollout and train on it. Otherwise as :meth:`Imitation.update`."""
        self._rate = self._peak_rate * min(1.0, 0.05 + 2 * (1 - progress))
        self._model.learn(COPIES * EPISODE_STEPS, reset_num_timesteps=False)
        logged = self._model.logger.name_to_value
        names = "entropy_loss", "value_loss", "approx_kl", "explained_variance"
        returns = [episode["r"] for episode in self._model.ep_info_buffer or ()]
        figures = {name: float(logged[f"train/{name}"]) for name in names}
        return COPIES * EPISODE_STEPS, {"episode_reward": float(np.mean(returns)), **figures}
