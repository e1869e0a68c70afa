"""``uniform``: the control for any policy on the shortlist."""

import gymnasium
import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.episode import AnyObservation, play
from baselines.solvers.result import Order, Result
from mi_gym import Problem
from mi_gym.envs import registration
from mi_gym.envs.types import Info
from mi_gym.wrappers import SHORTLIST_SLOTS


class Uniform:
    """Chooses among the slots of the shortlist with equal probability."""

    env_id = registration.SHORTLIST.id

    def __init__(self, rng: np.random.Generator | None = None) -> None:
        self._given = rng

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        self._rng = self._given or np.random.default_rng(seed)

    def act(self, observation: AnyObservation, info: Info) -> int:
        return int(self._rng.integers(len(SHORTLIST_SLOTS)))


def uniform(
    problem: Problem, effort: Effort, rng: np.random.Generator, start: Order | None = None
) -> Result:
    """Let it play one episode."""
    return play(problem, Uniform(rng), "uniform", effort, 0, start)
