"""A trained policy as an agent."""

import gymnasium
import numpy as np

from baselines.agents.rollout import EditPlan
from baselines.learned.policy.defaults import start_orders, usual_lp_solves
from baselines.learned.policy.encoder import PARTS, Encoder
from baselines.learned.policy.exploration import Explorer
from baselines.learned.policy.network import Policy
from baselines.learned.policy.parsing import Floats32
from baselines.learned.policy.retreat import Retreat
from baselines.solvers.effort import Effort
from baselines.solvers.episode import AnyObservation, play, unpadded
from baselines.solvers.result import Order, Result
from mi_gym import Problem
from mi_gym.arguments import Indices
from mi_gym.envs.arguments import MAX_NODES
from mi_gym.envs.types import Info

# The LPs allowed when only a time limit is given; version 1 keeps to its usual number.
ENDLESS = 2**60


class PolicyAgent:
    """Explores by the policy's scores, then edits its way back to the best order and stops.

    Each choice rests on the observation, the mask, and the orders and values seen before. It solves
    no LP.

    Args:
        policy: the trained weights.
        max_lp_solves: it stops exploring once the environment has solved this many LPs. By
            default that is the usual number for the policy and the problem.
        walks: whether it returns to an earlier order by edits, each of which costs an LP. If not,
            it restores a snapshot of the environment to retreat, and stops where it is.

    Attributes:
        lp_solves: the LPs that the environment does not count: those that chose its start order,
            and those that it forgot when it was restored.
    """

    def __init__(
        self, policy: Policy, max_lp_solves: int | None = None, *, walks: bool = True
    ) -> None:
        self.policy, self._max_lp_solves, self._walks = policy, max_lp_solves, walks
        self.lp_solves = self._spent = 0  # the latter, on choosing the start

    def solve_within(
        self, problem: Problem, name: str, effort: Effort, start: Order | None = None
    ) -> Result:
        """Explore as a solver, which need not walk back to the orders that it has solved.

        Without a ``start``, it compares the policy's start orders. The environment then solves the
        better one again, and all three LPs count.
        """
        version, size = self.policy.version, problem.network.num_nodes
        if size > MAX_NODES:  # is refused, before any LP
            return play(problem, self, name, effort, 0)
        starts = [start] if start else start_orders(version, problem)
        if len(starts) > 1:
            for order in starts:
                effort.allocate(order)
                if effort.exhausted:
                    return effort.result(name)
            starts = [effort.result(name).order]
        limit = effort.max_lp_solves
        if limit is None and not effort.unlimited and version > 1:
            limit = ENDLESS
        cap = limit or self._max_lp_solves or usual_lp_solves(version, size, len(starts[0]))
        agent = PolicyAgent(self.policy, cap, walks=False)
        agent._spent = effort.lp_solves
        max_edits = 2 * size if limit is None and version < 3 else min(cap, ENDLESS) + size
        return play(problem, agent, name, effort, 0, starts[0], max_edits)

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Prepare for the episode that ``env`` has just begun."""
        self._env, self.lp_solves = env, self._spent
        self._edits_left = env.get_wrapper_attr("max_edits")
        version, start = self.policy.version, env.get_wrapper_attr("schedule")
        self._size = start.problem.network.num_nodes
        self._cap = self._max_lp_solves or usual_lp_solves(version, self._size, len(start.order))
        self._explorer = Explorer(1, self._size, tabu=version > 1)
        self._encoder: Encoder | None = None
        self._retreat = Retreat(version)
        self._overview: tuple[Info, Indices, Floats32] | None = None
        self._way = EditPlan(env)
        self._is_done = False

    def act(self, observation: AnyObservation, info: Info) -> int:
        """Choose the next action."""
        self._edits_left -= 1
        if not self._is_done:
            order, best = unpadded(info["order"]), unpadded(info["best_order"])
            # The way home takes at most one edit per node but the source; this edit may add a node.
            has_time = len({*order, *best}) <= self._edits_left
            if has_time and info["lp_solves"] + self.lp_solves < self._cap:
                action = self._explore(observation, info, order, best)
                if action is not None:
                    return action
            self._is_done = True
            self._way = EditPlan(self._env, order, best if self._walks else order)
        return self._way.next_action()

    def _explore(
        self, observation: AnyObservation, info: Info, order: Order, best: Order
    ) -> int | None:
        retreat = self._retreat
        if not self._way:
            # Even if it is best only by rounding: a restored snapshot must not lose the best order.
            if order == best:
                retreat.keep(order, info["value"])
            is_due = retreat.is_due(order, info["value"], info["best_value"])
            if is_due and self._walks:
                self._way = EditPlan(self._env, order, retreat.base)
            elif is_due:
                observation, info = self._jump_back(info["lp_solves"])
            elif not self._walks and order == retreat.base:
                self._at_base = self._env.get_wrapper_attr("snapshot")(), observation, info
        if self._way:
            return self._way.next_action()
        action = self._choose(observation, info)
        if action is None and retreat.centre is not None:  # the region has nothing new left
            retreat.centre = None
            action = self._choose(observation, info)
        if action is not None:
            retreat.note_edit(action // self._size)
        return action

    def _choose(self, observation: AnyObservation, info: Info) -> int | None:
        """Return the best edit that leads to a new order, if there is one."""
        if "links" not in observation:
            raise ValueError("this policy needs the default observation of MIRouting-v0")
        batch = {key: np.ascontiguousarray(observation[key], np.float32)[None] for key in PARTS}
        self._encoder = self._encoder or Encoder(self.policy.version, batch)
        centre = self._retreat.centre
        if centre is None and self._overview and self._overview[0] is info:
            _, rows, scores = self._overview  # an attempt has failed, so the base is as it was
        else:
            inputs = self._encoder(batch, [centre])
            rows, scores = inputs.candidates, self.policy.scores(inputs)
            if centre is None:
                self._overview = info, rows, scores
        action = self._explorer.choose(rows, scores, batch["nodes"], info).item()
        return None if action == self._size**2 else action

    def _jump_back(self, lp_solves: int) -> tuple[AnyObservation, Info]:
        """Restore the base order, and return what the environment showed there."""
        snapshot, observation, info = self._at_base
        self._env.get_wrapper_attr("restore")(snapshot)
        self.lp_solves += lp_solves - info["lp_solves"]
        return observation, info
