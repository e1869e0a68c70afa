"""A saved Stable-Baselines3 model as an agent."""

import json
import zipfile
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import stable_baselines3
import torch
from sb3_contrib import MaskablePPO

from baselines.common.errors import NotApplicableError
from baselines.learned.agent import PolicyAgent
from baselines.learned.policy import EditPolicy
from baselines.solvers.playing import Agent


class SB3Agent:
    """Samples the model's actions, as in training, from a stream of its own."""

    def __init__(self, model: Any) -> None:
        self.model = model

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        if self.model.observation_space != env.observation_space:
            raise NotApplicableError(
                f"the model was trained on observations {self.model.observation_space}, but these "
                f"are {env.observation_space}; a stock policy fits one number of nodes"
            )
        self._rng = np.random.default_rng(seed)

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        takes_masks = isinstance(self.model, MaskablePPO)
        masks = {"action_masks": info["action_mask"].astype(bool)} if takes_masks else {}
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(int(self._rng.integers(2**63)))
            return int(self.model.predict(observation, **masks)[0])


def load_sb3_agent(path: Path) -> Agent:
    """Load a MaskablePPO, PPO or A2C model. SB3 unpickles it: load only files that you trust."""
    try:
        with zipfile.ZipFile(path) as archive:
            data = json.loads(archive.read("data"))
    except (zipfile.BadZipFile, KeyError, ValueError):
        raise ValueError(f"{path} is not a saved SB3 model or a policy folder") from None
    if "gae_lambda" not in data:
        raise ValueError(f"{path} is not a MaskablePPO, PPO or A2C model; wrap it as an Agent")
    if "maskable" in json.dumps([data["policy_class"], data.get("rollout_buffer_class")]).lower():
        algorithm: Any = MaskablePPO
    else:
        algorithm = stable_baselines3.PPO if "clip_range" in data else stable_baselines3.A2C
    # Loading would reseed every global generator with the model's seed.
    with torch.random.fork_rng(devices=[]):
        model = algorithm.load(path, device="cpu", custom_objects={"seed": None})
    if isinstance(model.policy, EditPolicy):
        return PolicyAgent(model.policy.network)
    return SB3Agent(model)
