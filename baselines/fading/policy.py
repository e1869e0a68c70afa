"""``learned``: a neural network that turns a problem's statistics into a list, in one pass."""

import functools
import json
import os
from collections import deque
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from baselines.common.errors import NotApplicableError
from baselines.common.run_folder import DESCRIPTION, load_arrays
from baselines.fading.features import features
from baselines.fading.network import Weights, forward, initial_weights
from baselines.fading.placements import without_dead_ends
from baselines.fading.statistics import Corridor
from baselines.learned.policy.agent import PolicyAgent
from mi_gym import Edit, FadingProblem, Stop, edits_between
from mi_gym.lowlevel import Floats, Indices, dead_ends

KIND, VERSION = "fading-policy", 1
SHIPPED = Path(__file__).with_name("shipped")


class FadingPolicy:
    """Chooses a priority list without simulating. As an agent, it edits its way to that list."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights

    def choose(self, problem: FadingProblem) -> tuple[int, ...]:
        """Return the policy's list, as node indices."""
        if not isinstance(problem, FadingProblem):
            raise NotApplicableError(
                "this policy was trained for fading problems; give it a mi_gym.FadingProblem, "
                "or add --fading-db to mi-gym solve"
            )
        corridor = Corridor.of(problem)
        to_go, logit = forward(self.weights, features(corridor))
        order = sorted_list(corridor, to_go, logit > 0)
        if dead_ends(corridor.median, order).any():  # it left out every way on from the source
            order = corridor.race_list()
        return corridor.in_network(order)

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Plan the edits from the episode's start to the policy's list."""
        faded, start = env.get_wrapper_attr("problem"), env.get_wrapper_attr("schedule").order
        order = self.choose(faded)
        self._encode = env.get_wrapper_attr("encode")
        self._plan: deque[Edit] = deque(edits_between(faded.problem, start, order))

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        """Return the next edit, and then stop."""
        return int(self._encode(self._plan.popleft() if self._plan else Stop()))


class LearnedAgent(PolicyAgent):
    """``learned`` in either environment: each has a shipped policy of its own."""

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Prepare the policy that is for this environment."""
        fading = isinstance(env.get_wrapper_attr("problem"), FadingProblem)
        self._player = FadingPolicy(shipped_weights()) if fading else PolicyAgent(self.policy)
        self._player.reset(env, seed)

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        """Choose the next action."""
        return self._player.act(observation, info)


def sorted_list(corridor: Corridor, to_go: Floats, included: NDArray[np.bool_]) -> Indices:
    """Return the included relays, furthest first, between the source and the destination."""
    relays = 1 + np.argsort(-to_go[1:-1], kind="stable")
    order = np.concatenate([[0], relays[included[relays]], [len(to_go) - 1]])
    return without_dead_ends(corridor.median, order)


def saved_fading_policy(folder: Path) -> FadingPolicy | None:
    """Return the policy in ``folder``, or None if it holds no policy of this kind."""
    file = folder / DESCRIPTION
    data = file.read_bytes() if file.is_file() else b""
    is_ours = f'"mi-gym-{KIND}"' in data.decode(json.detect_encoding(data), "replace")
    return FadingPolicy(load_weights(folder)) if is_ours else None


def load_weights(folder: str | os.PathLike[str]) -> Weights:
    """Return the weights that training saved in ``folder``."""
    _, arrays = load_arrays(folder, KIND, VERSION)
    wanted = initial_weights(np.random.default_rng(0))
    for name, like in wanted.items():
        found = arrays.get(name, np.empty(0))
        if (found.shape, found.dtype) != (like.shape, like.dtype) or not np.isfinite(found).all():
            raise ValueError(f"{folder}: the weights {name!r} do not fit the fading policy")
    return {name: arrays[name] for name in wanted}


@functools.cache
def shipped_weights() -> Weights:
    """Return the weights of ``learned``."""
    return load_weights(SHIPPED)
