"""A saved Stable-Baselines3 model as an agent."""

import json
import math
import pickle
import warnings
import zipfile
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import torch
from gymnasium import spaces
from gymnasium.wrappers import FlattenObservation
from sb3_contrib import QRDQN, TRPO, MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.off_policy_algorithm import OffPolicyAlgorithm
from stable_baselines3.common.vec_env import VecNormalize

from baselines.common.errors import NotApplicableError
from baselines.learned.policy.agent import PolicyAgent
from baselines.learned.training.sb3_policy import EditPolicy
from baselines.playing import Agent
from mi_gym import FORWARDING_SUMMARY
from mi_gym.wrappers import SHORTLIST_GLOBALS, SHORTLIST_SLOTS, ShortlistEdits

# A saved model does not name its algorithm. The first of these attributes that it has tells.
# RecurrentPPO loads as PPO, since all that acting needs is in its policy.
_ALGORITHMS: dict[str, Any] = {
    "clip_range": PPO,
    "cg_max_steps": TRPO,
    "gae_lambda": A2C,
    "n_quantiles": QRDQN,
    "exploration_fraction": DQN,
}


class SB3Agent:
    """Plays a model as it was trained: behind the shortlist or flattened, with its memory.

    A stochastic policy is sampled, from a stream of its own; a Q-network takes its best action. So
    does any model that forwards, since a bad choice there is never undone.

    Args:
        model: a loaded model.
        statistics: the ``VecNormalize`` whose observations it was trained on.
    """

    def __init__(self, model: Any, statistics: VecNormalize | None = None) -> None:
        self.model, self._statistics = model, statistics
        self._forwards = model.action_space == spaces.Discrete(2)
        self.env_id = "MIForwarding-v0" if self._forwards else "MIRouting-v0"
        is_summary = model.observation_space.shape == (len(FORWARDING_SUMMARY),)
        self.observation = "summary" if is_summary else "nodes"

    def wrap(self, env: gymnasium.Env) -> gymnasium.Env:
        """Put the bare ``env`` behind the wrapper that the model's spaces call for."""
        if _uses_shortlist(self.model):
            return ShortlistEdits(env)
        flat = isinstance(self.model.observation_space, spaces.Box)
        is_dict = isinstance(env.observation_space, spaces.Dict)
        return FlattenObservation(env) if flat and is_dict else env

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Forget the last episode, and refuse an environment that the model does not fit."""
        model = self.model
        if (model.observation_space, model.action_space) != (
            env.observation_space,
            env.action_space,
        ):
            raise NotApplicableError(_misfit(model, env))
        self._rng, self._memory = np.random.default_rng(seed), None

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        """Return the model's action."""
        options: dict[str, Any] = {
            "deterministic": self._forwards or isinstance(self.model, OffPolicyAlgorithm)
        }
        if isinstance(self.model, MaskablePPO):
            options["action_masks"] = info["action_mask"].astype(bool)
        if self._statistics is not None:
            observation = self._statistics.normalize_obs(observation)
        with torch.random.fork_rng(devices=[], enabled=not options["deterministic"]):
            if not options["deterministic"]:
                torch.default_generator.manual_seed(int(self._rng.integers(2**63)))
            action, self._memory = self.model.predict(observation, self._memory, **options)
        return int(action)


def load_sb3_agent(path: Path, statistics: Path | None = None) -> Agent:
    """Load a model with discrete actions. SB3 unpickles it: load only files that you trust.

    Args:
        path: what ``model.save`` wrote.
        statistics: what ``VecNormalize.save`` wrote. If given, it is always used.
    """
    # Loading would reseed every global generator with the model's seed, and allocate a replay
    # buffer of the size used in training.
    with torch.random.fork_rng(devices=[]):
        changes = {"seed": None, "buffer_size": 1}
        model = _algorithm(path).load(path, device="cpu", custom_objects=changes)
    if statistics is None:
        _check_unscaled(path, model)
    elif (normaliser := _load_statistics(path, statistics, model)).norm_obs:
        return SB3Agent(model, normaliser)
    if isinstance(model.policy, EditPolicy):
        return PolicyAgent(model.policy.network.to_policy())
    return SB3Agent(model)


def _algorithm(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            data = json.loads(archive.read("data"))
        classes = json.dumps([data["policy_class"], data.get("rollout_buffer_class")])
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError):
        raise ValueError(f"{path} is not a saved SB3 model or a policy folder") from None
    for attribute, algorithm in _ALGORITHMS.items():
        if attribute in data:
            return MaskablePPO if algorithm is PPO and "maskable" in classes.lower() else algorithm
    raise ValueError(
        f"{path} is not a model of PPO, MaskablePPO, RecurrentPPO, TRPO, A2C, DQN or QR-DQN; "
        "wrap it as an Agent"
    )


def _uses_shortlist(model: Any) -> bool:
    # No N makes N * N + 1 equal to the number of slots.
    return bool(model.action_space == spaces.Discrete(len(SHORTLIST_SLOTS)))


def _looks_scaled(model: Any) -> bool | None:
    """Judge by the last observations of training. ``load(env=...)`` drops them: then None."""
    last, space = model._last_obs, model.observation_space
    if last is None:
        return None
    parts = [(last[key], space[key]) for key in last] if isinstance(last, dict) else [(last, space)]
    if _uses_shortlist(model) and isinstance(space, spaces.Box) and last.ndim == 2:
        flags = [SHORTLIST_GLOBALS.index(name) for name in ("feasible", "at_best")]
        if space.is_bounded() and not np.isin(last[:, flags], (0, 1)).all():
            return True
    return any(isinstance(box, spaces.Box) and (seen < box.low).any() for seen, box in parts)


def _check_unscaled(path: Path, model: Any) -> None:
    """Refuse a model that lacks the statistics it needs, and warn of one that may."""
    wanted = path.with_name(f"{path.stem}_vecnormalize.pkl")
    if scaled := _looks_scaled(model):
        raise ValueError(
            f"{path} appears to have been trained on observations scaled by VecNormalize, whose "
            f'statistics are not in it; save them beside it with envs.save("{wanted}"), or train '
            "with norm_obs=False"
        )
    # An on-policy model keeps a raw copy of its observations only under VecNormalize.
    has_raw_copy = model._last_original_obs is not None
    if scaled is None and has_raw_copy and not isinstance(model, OffPolicyAlgorithm):
        warnings.warn(
            f"{path} was trained under VecNormalize and is played on unscaled observations, which "
            f'is right only for norm_obs=False; to settle it, use envs.save("{wanted}")',
            stacklevel=2,
        )


def _load_statistics(path: Path, file: Path, model: Any) -> VecNormalize:
    try:
        found = pickle.loads(file.read_bytes())
    except Exception as error:  # a damaged pickle can raise anything
        raise ValueError(f"cannot read the VecNormalize in {file}: {error!r}") from error
    if not isinstance(found, VecNormalize) or found.observation_space != model.observation_space:
        raise ValueError(f"{file} is not the VecNormalize that {path} was trained under")
    scaled = _looks_scaled(model)
    if scaled and not found.norm_obs:
        raise ValueError(f"{path} was trained on scaled observations, but {file} scales none")
    if scaled is False and found.norm_obs:
        warnings.warn(
            f"{path} is played with the scaling in {file}, but appears to have been trained "
            "without; delete that file if it is left from another model",
            stacklevel=2,
        )
    return found


def _misfit(model: Any, env: gymnasium.Env) -> str:
    """Say in one line why the model cannot play ``env``."""
    size, trained = _nodes(env.unwrapped.action_space), _nodes(model.action_space)
    if (model.action_space == spaces.Discrete(2)) != (env.action_space == spaces.Discrete(2)):
        return "of the model and this environment, only one is of MIForwarding-v0"
    if trained and trained != size:
        return (
            f"the model was trained on {trained} nodes, but this problem has {size}; a stock "
            "policy fits one number of nodes, unless it is trained on MIRoutingShortlist-v0"
        )
    if _uses_shortlist(model) and env.action_space != model.action_space:
        return "the model was trained on MIRoutingShortlist-v0; play it there"
    if model.observation_space == spaces.flatten_space(env.observation_space):
        return "the model was trained behind FlattenObservation; put that around the environment"
    return (
        f"the model was trained on observations {_outline(model.observation_space)} and actions "
        f"{_outline(model.action_space)}, but these are {_outline(env.observation_space)} and "
        f"{_outline(env.action_space)}; to play it behind wrappers of your own, write an Agent "
        "with a wrap(env) method"
    )


def _nodes(actions: spaces.Space) -> int | None:
    """Return N, if there are N * N + 1 actions."""
    pairs = int(actions.n) - 1 if isinstance(actions, spaces.Discrete) else 0
    return math.isqrt(pairs) if pairs and math.isqrt(pairs) ** 2 == pairs else None


def _outline(space: spaces.Space) -> str:
    if isinstance(space, spaces.Dict):
        return "{" + ", ".join(f"{key}: {_outline(part)}" for key, part in space.items()) + "}"
    if isinstance(space, spaces.Box):
        return f"Box({space.low.min():g} to {space.high.max():g}, shape {space.shape})"
    return str(space)
