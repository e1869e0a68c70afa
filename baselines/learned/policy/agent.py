"""A trained policy as an agent."""

import gymnasium
import numpy as np

from baselines.agents.rollout import EditPlan
from baselines.learned.policy.encoder import PARTS, Encoder
from baselines.learned.policy.exploration import LP_SOLVES, Explorer, Retreat
from baselines.learned.policy.network import Policy
from baselines.solvers.effort import Effort
from baselines.solvers.episode import AnyObservation, play, unpadded
from baselines.solvers.result import Order, Result
from mi_gym import Problem
from mi_gym.envs.types import Info

# The LPs allowed when only a time limit is given; version 1 keeps to its usual number.
ENDLESS = 2**60


class PolicyAgent:
    """Explores by the policy's scores, then edits its way back to the best order and stops.

    Each choice rests on the observation, the mask, and the orders and values seen before. It solves
    no LP.

    Args:
        policy: the trained weights.
        max_lp_solves: it stops exploring once the environment has solved this many LPs.
        walks: whether it returns to an earlier order by edits, each of which costs an LP. If not,
            it restores a snapshot of the environment to retreat, and stops where it is.

    Attributes:
        lp_solves: the LPs that the environment has solved, but forgot when it was restored.
    """

    def __init__(
        self, policy: Policy, max_lp_solves: int = LP_SOLVES, *, walks: bool = True
    ) -> None:
        self.policy, self._max_lp_solves, self._walks = policy, max_lp_solves, walks
        self.lp_solves = 0

    def solve_within(
        self, problem: Problem, name: str, effort: Effort, start: Order | None = None
    ) -> Result:
        """Explore as a solver, which need not walk back to the orders that it has solved."""
        limit, size = effort.max_lp_solves, problem.network.num_nodes
        if limit is None and not effort.unlimited and self.policy.version > 1:
            limit = ENDLESS
        agent = PolicyAgent(self.policy, limit or self._max_lp_solves, walks=False)
        max_edits = 2 * size if limit is None else min(limit, ENDLESS) + size
        return play(problem, agent, name, effort, 0, start, max_edits)

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Prepare for the episode that ``env`` has just begun."""
        self._env, self.lp_solves = env, 0
        self._edits_left = env.get_wrapper_attr("max_edits")
        size = env.get_wrapper_attr("problem").network.num_nodes
        self._explorer = Explorer(1, size, tabu=self.policy.version > 1)
        self._encoder: Encoder | None = None
        self._retreat = Retreat()
        self._way = EditPlan(env)
        self._is_done = False

    def act(self, observation: AnyObservation, info: Info) -> int:
        """Choose the next action."""
        self._edits_left -= 1
        if not self._is_done:
            order, best = unpadded(info["order"]), unpadded(info["best_order"])
            # The way home takes at most one edit per node but the source; this edit may add a node.
            has_time = len({*order, *best}) <= self._edits_left
            if has_time and info["lp_solves"] + self.lp_solves < self._max_lp_solves:
                action = self._explore(observation, info, order)
                if action is not None:
                    return action
            self._is_done = True
            self._way = EditPlan(self._env, order, best if self._walks else order)
        return self._way.next_action()

    def _explore(self, observation: AnyObservation, info: Info, order: Order) -> int | None:
        if self.policy.version > 1 and not self._way:
            base = self._retreat(order, info)
            if base and self._walks:
                self._way = EditPlan(self._env, order, base)
            elif base:
                observation, info = self._jump_back(info["lp_solves"])
                self._retreat(base, info)  # the edit that follows counts too
            elif not self._walks and self._retreat.may_return_to(order):
                self._at_base = self._env.get_wrapper_attr("snapshot")(), observation, info
        if self._way:
            return self._way.next_action()
        if "links" not in observation:
            raise ValueError("this policy needs the default observation of MIRouting-v0")
        batch = {key: np.ascontiguousarray(observation[key], np.float32)[None] for key in PARTS}
        if self._encoder is None:
            self._encoder = Encoder(self.policy.version, batch)
        inputs = self._encoder(batch)
        scores = self.policy.scores(inputs)
        action = self._explorer.choose(inputs.candidates, scores, batch["nodes"], info).item()
        return None if action == len(info["action_mask"]) - 1 else action

    def _jump_back(self, lp_solves: int) -> tuple[AnyObservation, Info]:
        """Restore the base order, and return what the environment showed there."""
        snapshot, observation, info = self._at_base
        self._env.get_wrapper_attr("restore")(snapshot)
        self.lp_solves += lp_solves - info["lp_solves"]
        return observation, info
