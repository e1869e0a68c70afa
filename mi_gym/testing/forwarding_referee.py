"""Follow a forwarding episode with a plain simulation, in bits and seconds, and compare.

It shares no code with the environment's kernels. It takes from the environment the draw, the scale
of the rewards, which of several nodes that decode together is first, and which node resumes.
"""

import math
from typing import cast

import gymnasium
import numpy as np
from numpy.typing import NDArray

from mi_gym.envs.forwarding.env import MIForwardingEnv
from mi_gym.envs.types import Info, Reset, Step
from mi_gym.fading.draws import with_links
from mi_gym.model.checker import check_schedule
from mi_gym.model.problem import rates_at
from mi_gym.testing.expectations import (
    expect,
    expect_finite_reward,
    expect_in_space,
    expect_keys,
    expect_reset,
    expect_step,
    shown_mask,
)

TOLERANCE = 1e-9
FORWARDING_KEYS = ("node", "sender", "soundings", "reports", "handovers", "delay", "action_mask")
PASS_ON = "pass each action on once, unchanged"


class ForwardingReferee:
    """Checks one episode, from what ``reset`` returned on.

    Attributes:
        problem: the medians and the fading.
        draw: the problem with the links that the message meets.
        measured: the nodes that have measured their links, in sequence.
        mask: the actions that the environment allows now.
    """

    legal = (0, 1)

    def __init__(
        self, env: gymnasium.Env, reset: Reset, own_reward: bool, narrowed_mask: bool
    ) -> None:
        expect_reset(reset)
        self._env, self._core = env, cast(MIForwardingEnv, env.unwrapped)
        self._own_reward, self._narrowed_mask = own_reward, narrowed_mask
        self.problem, to_go, links = self._core._episodes.message(0)
        self.draw = draw = with_links(self.problem.problem, links)
        self._rates = (rates_at(draw, 1.0) * draw.sender_bandwidth[:, None]).tolist()  # bit/s
        self._scale = to_go.total[draw.source] * draw.required_bits / draw.sender_bandwidth[0]
        self._missing = {k: draw.required_bits for k in range(len(links)) if k != draw.source}
        self._node = self._sender = draw.source
        self._delay = self._paid_for = 0.0
        self.measured: list[int] = []
        self._reports = self._changes = 0
        self._measure()
        self._send(draw.source)
        self._check_state(*reset)

    @property
    def _delivered(self) -> bool:
        return self._node in self.draw.destinations

    def undisturbed(self) -> bool:
        """Whether the environment is where the actions so far have led."""
        known = self._core._episodes.knowledge(0)
        waiting = np.flatnonzero(known.lack).tolist()
        return self._core.problem is self.problem and waiting == list(self._missing)

    def describe(self, action: int) -> str:
        return f"action {action}"

    def follow(self, action: int, step: Step) -> bool:
        """Check what ``step(action)`` returned, and say whether the episode is over."""
        expect_step(step)
        observation, reward, terminated, truncated, info = step
        if not self._delivered:
            self._send(self._node if action else self._sender)
        expect(
            terminated == self._delivered,
            f"terminated is {terminated}; it must be true exactly when the destination has "
            "decoded, and any limit of your own must set truncated instead",
        )
        self._check_state(observation, info)
        expect_finite_reward(reward)
        wanted, self._paid_for = (self._paid_for - self._delay) / self._scale, self._delay
        expect(
            not self._own_reward
            or abs(float(reward) - wanted) <= TOLERANCE * self._delay / self._scale,
            f"the reward is {reward}, but the time since the last step gives {wanted}; pass "
            "reward=None if a wrapper reshapes it",
        )
        if terminated:
            self._check_schedule()
        return bool(terminated or truncated)

    def _waits(self, sender: int) -> dict[int, float]:
        """Return the s until each node that waits, and hears ``sender``, would decode."""
        rates = self._rates[sender]
        return {k: bits / rates[k] for k, bits in self._missing.items() if rates[k] > 0}

    def _send(self, sender: int) -> None:
        """Let ``sender``, or a node that resumes in its place, send until the next node decodes."""
        known = self._core._episodes.knowledge(0)
        if not self._waits(sender) and known.sender in self.measured:
            sender = known.sender
        expect(
            known.sender == sender,
            f"node {known.sender} sends, but the actions lead to node {sender}; {PASS_ON}",
        )
        waits = self._waits(sender)
        time = min(waits.values(), default=0.0)
        expect(
            known.node in waits
            and (waits[known.node] - time) * self._rates[sender][known.node]
            <= TOLERANCE * self.draw.required_bits,
            f"node {known.node} decides, but is not the next to decode; {PASS_ON}",
        )
        for k in waits:
            self._missing[k] = max(self._missing[k] - time * self._rates[sender][k], 0.0)
        del self._missing[known.node]
        self._delay += time
        self._changes += sender != self._sender
        self._node, self._sender = known.node, sender
        if not self._delivered:
            self._measure()

    def _measure(self) -> None:
        self.measured.append(self._node)
        self._reports += len(self._waits(self._node))

    def _check_state(self, observation: object, info: Info) -> None:
        expect_in_space(self._env, observation)
        expect_keys(info, FORWARDING_KEYS)
        counted = {
            "node": self._node,
            "sender": self._sender,
            "soundings": len(self.measured),
            "reports": self._reports,
            "handovers": self._changes + self._delivered,  # the last is to the destination
        }
        for key, wanted in counted.items():
            expect(info[key] == wanted, f"info[{key!r}] is {info[key]}; leave it at {wanted}")
        expect(
            math.isclose(info["delay"], self._delay, rel_tol=TOLERANCE),
            f"info['delay'] is {info['delay']}, but a simulation gives {self._delay}; "
            "put figures of your own under new keys",
        )
        self.mask: NDArray[np.bool_] = shown_mask(self._env, info["action_mask"], len(self.legal))
        expect(
            self._narrowed_mask or self.mask.all(),
            "the mask hides an action, but both are always legal; if that is meant, pass "
            "narrowed_mask=True",
        )

    def _check_schedule(self) -> None:
        schedule = self._env.get_wrapper_attr("schedule")
        remedy = "unless you replaced the schedule, report this as a bug"
        try:
            check_schedule(schedule)
        except ValueError as error:
            raise AssertionError(f"the schedule cannot be carried out: {error}; {remedy}") from None
        expect(
            schedule.problem == self.draw
            and math.isclose(schedule.delay, self._delay, rel_tol=TOLERANCE),
            f"the schedule is not that of the episode, which took {self._delay} s; {remedy}",
        )
