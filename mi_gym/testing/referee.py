"""Follow an episode with plain Python edits and the paper's literal LP, and compare."""

import functools
import math
from collections.abc import Mapping
from typing import cast

import gymnasium
import numpy as np
from numpy.typing import NDArray

from mi_gym.envs.editing.env import MIRoutingEnv
from mi_gym.envs.editing.rewards import Reward, Transition, order_cost
from mi_gym.envs.types import Info, Reset, Step
from mi_gym.lp.allocate import allocate
from mi_gym.model.edits import Drop, Edit, Insert, Stop, Swap, apply_edit, legal_edits
from mi_gym.testing.expectations import (
    expect,
    expect_finite_reward,
    expect_in_space,
    expect_keys,
    expect_reset,
    expect_step,
    has_shortlist,
    shown_mask,
)

TOLERANCE = 1e-6
INFO_KEYS = (
    *("order", "delay", "value", "feasible", "best_order", "best_delay", "best_value"),
    *("invalid_action", "lp_solves", "action_mask"),
)


class Referee:
    """Checks one episode, from what ``reset`` returned on.

    Attributes:
        legal: for each legal action, its edit or, on a shortlist, the order that it offers.
        mask: the actions that the environment allows now.
    """

    def __init__(
        self, env: gymnasium.Env, reset: Reset, reward: str | Reward | None, narrowed_mask: bool
    ) -> None:
        expect_reset(reset)
        self._env, self._core = env, cast(MIRoutingEnv, env.unwrapped)
        self.shortlisted = has_shortlist(env)
        self._reward, self._narrowed_mask = reward, narrowed_mask
        self.problem, self.order = self._core.problem, self._core.schedule.order
        self._literal = functools.cache(functools.partial(allocate, self.problem, method="highs"))
        self._visited = [self.order]
        self._own_costs = {self.order: order_cost(self._core.schedule)}
        self._best_order, self._lp_solves = self.order, 1
        self._check_state(reset[0], reset[1], invalid=False)

    def outcome(self, action: int) -> tuple[int, ...]:
        """Return the order that a legal action must lead to."""
        move = self.legal[action]
        return move if isinstance(move, tuple) else apply_edit(self.problem, self.order, move)

    def undisturbed(self) -> bool:
        """Whether the environment is where the actions so far have led."""
        return self._core.problem is self.problem and self._core.schedule.order == self.order

    def describe(self, action: int) -> str:
        return f"slot {action}" if self.shortlisted else str(self._core.decode(action))

    def follow(self, action: int, step: Step) -> bool:
        """Check what ``step(action)`` returned, and say whether the episode is over."""
        expect_step(step)
        observation, reward, terminated, truncated, info = step
        edit, previous_best = self.legal.get(action), self._best_order
        if edit is not None:
            self.order = self.outcome(action)
            self._lp_solves += edit != Stop()
        self._visited.append(self.order)
        ends = edit == Stop() or len(self._visited) > self._core.max_edits
        expect(
            terminated == ends,
            f"terminated is {terminated}; it must be true exactly on Stop and on the last of "
            "max_edits steps, and any limit of your own must set truncated instead",
        )
        self._check_state(observation, info, invalid=edit is None)
        expect_finite_reward(reward, ", also when the order is infeasible and info['delay'] is inf")
        if self._reward is not None:
            self._check_reward(float(reward), self._reward, previous_best, ends)
        return bool(terminated or truncated)

    def _check_state(self, observation: object, info: Info, invalid: bool) -> None:
        hint = "; info's delays are inf when the order is infeasible, so bound them first"
        expect_in_space(self._env, observation, hint)
        expect_keys(info, INFO_KEYS)
        expect(
            self._core.schedule.order == self.order,
            f"the order is {self._core.schedule.order}, but the actions lead to {self.order}; "
            "pass each action on once, unchanged, and leave masked ones as no-ops",
        )
        info = info | {key: _unpadded(info[key]) for key in ("order", "best_order")}
        counted = {"order": self.order, "invalid_action": invalid, "lp_solves": self._lp_solves}
        for key, wanted in counted.items():
            expect(info[key] == wanted, f"info[{key!r}] is {info[key]}; leave it at {wanted}")
        self._check_values(info)
        self._check_masks(info["action_mask"])

    def _check_values(self, info: Info) -> None:
        self._own_costs[self.order] = order_cost(self._core.schedule)
        self._best_order = info["best_order"]
        least = min(map(self._cost, self._visited))
        expect(
            self._best_order in self._visited and _close(self._cost(self._best_order), least),
            f"info['best_order'] is {self._best_order}; it must be the episode's cheapest order",
        )
        now, best = self._literal(self.order), self._literal(self._best_order)
        wanted = {"feasible": now.feasible, "value": now.value, "best_value": best.value}
        if self.problem.objective == "delay":  # under another objective the delay is not unique
            wanted |= {"delay": now.delay, "best_delay": best.delay}
        for key, value in wanted.items():
            expect(
                _close(info[key], value),
                f"info[{key!r}] is {info[key]}, but the literal LP gives {value}; "
                "put figures of your own under new keys",
            )
        expect(
            _close(self._own_costs[self.order], self._cost(self.order)),
            f"the cost of {self.order} is {self._own_costs[self.order]}, but the literal LP gives "
            f"{self._cost(self.order)}; unless you replaced the schedule, report this as a bug",
        )

    def _check_masks(self, shown: NDArray[np.int8]) -> None:
        self.legal: Mapping[int, Edit | tuple[int, ...]]
        if self.shortlisted:
            offered = self._env.get_wrapper_attr("offered_orders")()
            self.legal = {a: Stop() if to == self.order else to for a, to in enumerate(offered)}
        else:
            size = self.problem.network.num_nodes
            self.legal = _by_action(legal_edits(self.problem, self.order), size)
        mask = shown_mask(self._env, shown, max(self.legal) + 1)
        allowed = set(np.flatnonzero(mask).tolist())
        for action in sorted(allowed ^ self.legal.keys()):
            expect(
                action in self.legal,
                f"the mask allows the illegal action {action} in the order {self.order}; "
                "ask the inner environment for it anew after every step",
            )
            expect(
                self._narrowed_mask,
                f"the mask hides the legal {self.legal[action]} in the order {self.order}; "
                "refresh it after every step or, if that is meant, pass narrowed_mask=True",
            )
        self.mask: NDArray[np.bool_] = mask

    def _check_reward(
        self, paid: float, reward: str | Reward, previous_best: tuple[int, ...], ends: bool
    ) -> None:
        if callable(reward):
            # A custom reward may jump at a tie, where two solvers round differently. So it is
            # given the environment's own costs, each already compared with the literal LP.
            orders = self._visited[0], *self._visited[-2:], previous_best, self._best_order
            wanted = float(reward(Transition._make((*map(self._own_costs.get, orders), ends))))
            slack = TOLERANCE * abs(wanted)
        else:
            costs = [self._cost(order) for order in self._visited]
            before, after = costs[-2:] if reward == "delta" else (min(costs[:-1]), min(costs))
            wanted, slack = (before - after) / costs[0], TOLERANCE * max(before, after) / costs[0]
            if reward == "log":
                wanted, slack = math.log(before / after), 2 * TOLERANCE
        expect(
            abs(paid - wanted) <= slack,
            f"the reward is {paid}, but reward={reward!r} gives {wanted} by the literal LP; tell "
            "the check which reward the environment pays, or reward=None if a wrapper reshapes it",
        )

    def _cost(self, order: tuple[int, ...]) -> float:
        return order_cost(self._literal(order))


def _by_action(edits: list[Edit], size: int) -> dict[int, Edit]:
    actions: dict[int, Edit] = {size * size: Stop()}
    for edit in edits:
        match edit:
            case Swap(u, v):
                actions[u * size + v] = actions[v * size + u] = edit
            case Insert(u, v):
                actions[u * size + v] = edit
            case Drop(u):
                actions[u * size + u] = edit
    return actions


def _unpadded(order: object) -> object:
    """Read an array padded with -1 as a tuple, and leave anything else as it is."""
    if isinstance(order, np.ndarray) and order.ndim == 1:
        return tuple(order[: np.count_nonzero(order >= 0)].tolist())
    return order


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=TOLERANCE)
