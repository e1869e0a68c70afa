"""Hand each step of ``MIForwarding-v0`` to the agent of the node that decides."""

import copy
from typing import SupportsFloat, cast

import gymnasium
from pettingzoo import AECEnv

from mi_gym.envs.forwarding.env import MIForwardingEnv
from mi_gym.envs.types import Info, Options
from mi_gym.fading.problem import FadingProblem
from mi_gym.model.schedule import Schedule


class ForwardingAECEnv(AECEnv):
    """See :func:`mi_gym.multi_agent.forwarding_env`."""

    def __init__(self, env: gymnasium.Env) -> None:
        super().__init__()
        self._env, self._core = env, cast(MIForwardingEnv, env.unwrapped)
        self.metadata = {**env.metadata, "name": "mi_forwarding_v0", "is_parallelizable": False}
        self.render_mode = env.render_mode
        self.possible_agents = [f"node_{i}" for i in range(self._core._settings.source.num_nodes)]
        # One observation space serves all: those of "nodes" would take room of the order of N^3.
        self.observation_spaces = dict.fromkeys(self.possible_agents, env.observation_space)
        self.action_spaces = {a: copy.deepcopy(env.action_space) for a in self.possible_agents}

    @property
    def problem(self) -> FadingProblem:
        """The current episode's medians and fading."""
        return self._core.problem

    @property
    def schedule(self) -> Schedule:
        """What was sent, once the episode has terminated."""
        return self._core.schedule

    def observation_space(self, agent: str) -> gymnasium.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: Options | None = None) -> None:
        if options == {"options": 1}:  # PettingZoo's own test requires that this be accepted
            options = None
        observation, info = self._env.reset(seed=seed, options=options)
        self.agents = self.possible_agents.copy()
        self._cumulative_rewards = dict.fromkeys(self.agents, 0.0)
        self._share(observation, 0.0, False, False, info)

    def step(self, action: int | None) -> None:
        agent = self.agent_selection
        if self.terminations[agent] or self.truncations[agent]:
            self._was_dead_step(action)
            return
        self._share(*self._env.step(action))
        self._cumulative_rewards[agent] = 0.0
        self._accumulate_rewards()

    def observe(self, agent: str) -> object:
        return copy.deepcopy(self._observation)

    def render(self) -> object:
        return self._env.render()

    def close(self) -> None:
        self._env.close()

    def _share(
        self,
        observation: object,
        reward: SupportsFloat,
        terminated: bool,
        truncated: bool,
        info: Info,
    ) -> None:
        self._observation, self.agent_selection = observation, self.possible_agents[info["node"]]
        self.rewards = dict.fromkeys(self.agents, reward)
        self.terminations = dict.fromkeys(self.agents, terminated)
        self.truncations = dict.fromkeys(self.agents, truncated)
        self.infos = {a: info | {"action_mask": info["action_mask"].copy()} for a in self.agents}
        self._skip_agent_selection = None
