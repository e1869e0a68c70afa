"""A saved Stable-Baselines3 model as an agent."""

import json
import math
import warnings
import zipfile
from functools import partial
from pathlib import Path

import gymnasium
import numpy as np
import torch
from gymnasium import spaces
from gymnasium.wrappers import FlattenObservation
from sb3_contrib import QRDQN, TRPO, MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.off_policy_algorithm import OffPolicyAlgorithm
from stable_baselines3.common.vec_env import VecNormalize

from baselines.agents.scaling import check_unscaled, load_statistics
from baselines.common.errors import NotApplicableError
from baselines.solvers.episode import Agent, AnyObservation
from mi_gym import FORWARDING_SUMMARY
from mi_gym.envs import registration
from mi_gym.envs.editing.settings import GRAPH_RECORD, START_RECORD
from mi_gym.envs.registration import Environment
from mi_gym.envs.types import Info
from mi_gym.wrappers import ShortlistEdits

# A saved model does not name its algorithm. The first of these attributes that it has tells.
# RecurrentPPO loads as PPO, since all that acting needs is in its policy.
_ALGORITHMS: dict[str, type[BaseAlgorithm]] = {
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

    def __init__(self, model: BaseAlgorithm, statistics: VecNormalize | None = None) -> None:
        self.model, self._statistics = model, statistics
        self._trained_in = _trained_in(model.action_space)
        self.env_id = self._trained_in.id
        is_summary = model.observation_space.shape == (len(FORWARDING_SUMMARY),)
        self.observation = "summary" if is_summary else "nodes"
        if getattr(model.action_space, GRAPH_RECORD, False):
            self.observation = "graph"

    def wrap(self, env: gymnasium.Env) -> gymnasium.Env:
        """Put the bare ``env`` behind the wrapper that the model's spaces call for."""
        shortlist = registration.SHORTLIST
        if self._trained_in is shortlist and registration.of(env) is not shortlist:
            env = ShortlistEdits(env)
        flat = isinstance(self.model.observation_space, spaces.Box)
        is_dict = isinstance(env.observation_space, spaces.Dict)
        return FlattenObservation(env) if flat and is_dict else env

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Forget the last episode, and refuse an environment that the model does not fit."""
        trained_on = self.model.observation_space, self.model.action_space
        if trained_on != (env.observation_space, env.action_space):
            raise NotApplicableError(_misfit(self.model, self._trained_in, env))
        self._rng = np.random.default_rng(seed)
        self._memory: tuple[np.ndarray, ...] | None = None

    def act(self, observation: AnyObservation, info: Info) -> int:
        """Return the model's action."""
        forwards = self._trained_in is registration.FORWARDING
        takes_best = forwards or isinstance(self.model, OffPolicyAlgorithm)
        predict = partial(self.model.predict, deterministic=takes_best)
        if isinstance(self.model, MaskablePPO):
            predict = partial(predict, action_masks=info["action_mask"].astype(bool))
        if self._statistics is not None:
            observation = self._statistics.normalize_obs(observation)
        with torch.random.fork_rng(devices=[], enabled=not takes_best):
            if not takes_best:
                torch.default_generator.manual_seed(int(self._rng.integers(2**63)))
            action, self._memory = predict(observation, self._memory)
        return int(action)


def load_sb3_agent(path: Path, statistics: Path | None = None) -> Agent:
    """Load a model with discrete actions. SB3 unpickles it: load only files that you trust.

    Args:
        path: what ``model.save`` wrote.
        statistics: what ``VecNormalize.save`` wrote. If given, it is always used.
    """
    model, normaliser = _load_model(path), None
    if statistics is None:
        check_unscaled(path, model)
    elif (found := load_statistics(path, statistics, model)).norm_obs:
        normaliser = found
    to_agent = getattr(model.policy, "to_agent", None)  # our EditPolicy has it
    agent = to_agent() if to_agent and normaliser is None else SB3Agent(model, normaliser)
    setattr(agent, START_RECORD, getattr(model.action_space, START_RECORD, None))
    return agent


def _load_model(path: Path) -> BaseAlgorithm:
    # Loading would reseed every global generator with the model's seed, and allocate a replay
    # buffer of the size used in training.
    changes = {"seed": None, "buffer_size": 1}
    with torch.random.fork_rng(devices=[]), warnings.catch_warnings():
        # SB3 would go on without them, and so build another network.
        warnings.filterwarnings("error", "Could not deserialize object policy_(class|kwargs)")
        try:
            return _algorithm(path).load(path, device="cpu", custom_objects=changes)
        except (ImportError, UserWarning) as error:
            raise ValueError(
                f"{path} needs code that cannot be loaded ({str(error).splitlines()[-1]}); put "
                "that module in the current folder, or on PYTHONPATH"
            ) from error


def _algorithm(path: Path) -> type[BaseAlgorithm]:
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


def _trained_in(actions: spaces.Space) -> Environment:
    """Return the environment whose id is recorded in a model's action space."""
    if env_id := getattr(actions, registration.ID_RECORD, None):
        return registration.named(env_id)
    # Up to release 0.4.0 there was no record, and only these two had a fixed number of actions.
    fixed = {12: registration.SHORTLIST, 2: registration.FORWARDING}
    return fixed.get(int(getattr(actions, "n", 0)), registration.ROUTING)


def _misfit(model: BaseAlgorithm, trained_in: Environment, env: gymnasium.Env) -> str:
    """Say in one line why the model cannot play ``env``."""
    given = registration.of(env)
    if (trained_in is registration.FORWARDING) != (given is registration.FORWARDING):
        return "of the model and this environment, only one is of MIForwarding-v0"
    is_graph = getattr(model.action_space, GRAPH_RECORD, False)
    if is_graph != getattr(env.action_space, GRAPH_RECORD, False):
        return 'of the model and this environment, only one has observation="graph"'
    size, trained = (_nodes(owner.action_space) for owner in (env.unwrapped, model))
    if is_graph and "nodes" in getattr(model.observation_space, "spaces", ()):
        trained = model.observation_space["nodes"].shape[0]  # type: ignore[index]
    if trained and trained != size:
        return (
            f"the model was trained on {trained} nodes, but this problem has {size}; a stock "
            "policy fits one number of nodes, unless it is trained on MIRoutingShortlist-v0 "
            "with the default observation"
        )
    if trained_in is registration.SHORTLIST and given is not trained_in:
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
    size = math.isqrt(int(actions.n) - 1) if isinstance(actions, spaces.Discrete) else 0
    return size if size > 1 and actions == spaces.Discrete(size**2 + 1) else None


def _outline(space: spaces.Space) -> str:
    if isinstance(space, spaces.Dict):
        return "{" + ", ".join(f"{key}: {_outline(part)}" for key, part in space.items()) + "}"
    if isinstance(space, spaces.Box):
        return f"Box({space.low.min():g} to {space.high.max():g}, shape {space.shape})"
    return str(space)
