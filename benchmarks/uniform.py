"""The control for any policy on the shortlist."""

from typing import Any

import gymnasium
import numpy as np

from mi_gym.wrappers import SHORTLIST_SLOTS, ShortlistEdits


class Uniform:
    """Chooses among the slots of the shortlist with equal probability."""

    wrap = ShortlistEdits

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        return int(self._rng.integers(len(SHORTLIST_SLOTS)))
