"""A trained network as an agent."""

from collections import deque
from typing import Any

import gymnasium
import torch

from baselines.learned.explorer import LP_SOLVES, Explorer, best_actions
from baselines.learned.network import EditNetwork
from baselines.result import Result
from baselines.solvers.effort import Effort
from baselines.solvers.playing import play
from mi_gym import Edit, Problem, Stop, edits_between


class PolicyAgent:
    """Explores by the network's scores, then edits its way back to the best order and stops.

    Each choice rests on the observation, the mask and the orders seen before; it solves no LP.
    """

    def __init__(
        self, network: EditNetwork, max_lp_solves: int = LP_SOLVES, *, go_home: bool = True
    ) -> None:
        self.network, self._max_lp_solves, self._go_home = network, max_lp_solves, go_home

    def solve_within(self, problem: Problem, name: str, effort: Effort) -> Result:
        """Explore as a solver, which can name its best order without walking back to it."""
        limit = effort.max_lp_solves
        agent = PolicyAgent(self.network, limit or self._max_lp_solves, go_home=False)
        max_edits = None if limit is None else limit + problem.network.num_nodes
        return play(problem, agent, name, effort, 0, max_edits)

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        self._problem = env.get_wrapper_attr("problem")
        self._encode = env.get_wrapper_attr("encode")
        self._edits_left = env.get_wrapper_attr("max_edits")
        self._explorer = Explorer(1)
        self._way_home: deque[Edit] | None = None

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        self._edits_left -= 1
        if self._way_home is None:
            action = self._explore(observation, info)
            if action is not None:
                return action
            home = info["best_order" if self._go_home else "order"]
            self._way_home = deque(edits_between(self._problem, info["order"], home))
        return int(self._encode(self._way_home.popleft() if self._way_home else Stop()))

    def _explore(self, observation: Any, info: dict[str, Any]) -> int | None:
        if info["lp_solves"] >= self._max_lp_solves or self._must_turn_back(info):
            return None
        batch = {key: array[None] for key, array in observation.items()}
        with torch.no_grad():
            scores = self.network(batch)
        mask = info["action_mask"]
        allowed = self._explorer.open_edits(scores, batch["nodes"], mask[None])
        action = best_actions(scores, allowed, len(observation["nodes"])).item()
        return None if action == len(mask) - 1 else action

    def _must_turn_back(self, info: dict[str, Any]) -> bool:
        """Whether one more edit could leave the best order out of the budget's reach."""
        # The way home takes at most one edit per node but the source; this edit may add a node.
        return len({*info["order"], *info["best_order"]}) > self._edits_left
