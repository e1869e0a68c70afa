import functools
import random
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers

from mi_gym import SCENARIOS, MIRoutingEnv, Network, Problem
from mi_gym.testing import check_env
from tests.support.problems import random_problem

make = functools.partial(gymnasium.make, "mi_gym:MIRouting-v0", num_nodes=10)


@pytest.mark.parametrize("reward", ["best", "delta"])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_scenario_conforms(scenario, reward):
    check_env(lambda: make(scenario=scenario, reward=reward), reward=reward, seeds=[0])


@pytest.mark.parametrize("seed", range(4))
def test_any_mix_of_limits_conforms(seed):
    problem = random_problem(np.random.default_rng(seed), 6)
    check_env(lambda: MIRoutingEnv(problem=problem, reward="delta"), reward="delta", seeds=[0])


def test_an_environment_without_a_single_edit_conforms():
    check_env(lambda: MIRoutingEnv(problem=Problem(Network([[0, 1], [1, 0]]))))


class Masked(gymnasium.Wrapper):
    """Shows ``change(mask)`` in both of the places that a mask appears."""

    def __init__(self, env, change):
        super().__init__(env)
        self.change = change

    def action_masks(self):
        return self.change(self.env.unwrapped.action_masks())

    def reset(self, **arguments):
        observation, info = self.env.reset(**arguments)
        return observation, info | {"action_mask": self.action_masks().astype(np.int8)}

    def step(self, action):
        *rest, info = self.env.step(action)
        return *rest, info | {"action_mask": self.action_masks().astype(np.int8)}


def no_drops(mask):
    mask[:-1:11] = False
    return mask


@pytest.mark.parametrize(
    ("wrap", "options"),
    [
        (wrappers.FlattenObservation, {}),
        (wrappers.RecordEpisodeStatistics, {}),
        (wrappers.NormalizeReward, {"reward": None}),
        (lambda env: wrappers.TimeLimit(env, 5), {}),
        (lambda env: wrappers.FrameStackObservation(env, 2), {}),
        (lambda env: wrappers.NormalizeObservation(wrappers.FlattenObservation(env)), {}),
        (lambda env: Masked(env, no_drops), {"narrowed_mask": True}),
        (
            lambda env: wrappers.TransformReward(env, lambda reward: 100 * reward),
            {"reward": lambda t: 100 * (t.previous_best - t.best) / t.start},
        ),
    ],
)
def test_sound_wrappers_conform(wrap, options):
    check_env(lambda: wrap(make(scenario="shadowed")), seeds=[0], **options)


def tampering(**changes):
    """Return a wrapper that replaces fields of each step by functions of all its fields."""

    class Tampering(gymnasium.Wrapper):
        def step(self, action):
            names = "observation", "reward", "terminated", "truncated", "info"
            step = dict(zip(names, self.env.step(action), strict=True))
            return tuple(changes[n](step) if n in changes else step[n] for n in names)

    return Tampering


def with_info(key, change):
    return tampering(info=lambda step: step["info"] | {key: change(step["info"])})


def with_globals(change):
    return tampering(observation=lambda s: s["observation"] | {"globals": change(s)})


class OldStep(gymnasium.Wrapper):
    def step(self, action):
        observation, reward, terminated, _, info = self.env.step(action)
        return observation, reward, terminated, info


class OldReset(gymnasium.Wrapper):
    def reset(self, **arguments):
        return self.env.reset(**arguments)[0]


class IgnoresSeed(gymnasium.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset(options=options)


class IgnoresOptions(gymnasium.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset(seed=seed)


class SeedsTheWorld(gymnasium.Wrapper):
    def reset(self, *, seed=None, options=None):
        random.seed(0)
        return self.env.reset(seed=seed, options=options)


class StaleMask(Masked):
    def __init__(self, env):
        super().__init__(env, lambda _: self.first)

    def reset(self, **arguments):
        observation, info = self.env.reset(**arguments)
        self.first = info["action_mask"] > 0
        return observation, info


class RefusesMaskedActions(gymnasium.Wrapper):
    def step(self, action):
        if not self.unwrapped.action_masks()[action]:
            raise KeyError(action)
        return self.env.step(action)


class Transposes(gymnasium.ActionWrapper):
    def action(self, action):
        return action if action == 100 else action % 10 * 10 + action // 10


class FewerActions(gymnasium.Wrapper):
    def __init__(self, env):
        super().__init__(env)
        self.action_space = gymnasium.spaces.Discrete(100)


class ReusesABuffer(gymnasium.ObservationWrapper):
    def observation(self, observation):
        buffer = vars(self).setdefault("buffer", observation["nodes"])
        buffer[:] = observation["nodes"]
        return observation | {"nodes": buffer}


class SharesItsCache(gymnasium.ObservationWrapper):
    def observation(self, observation):
        return observation | {"links": vars(self).setdefault("links", observation["links"])}


def unseeded_noise(step):
    return step["observation"]["globals"] * np.float32(np.random.default_rng().random())


BROKEN = {
    "four-tuple": (OldStep, "step.. must return"),
    "bare reset": (OldReset, "reset.. must return"),
    "seed dropped": (IgnoresSeed, "same seed started two different"),
    "options dropped": (IgnoresOptions, "pass options on"),
    "global seed": (SeedsTheWorld, "global random state"),
    "unseeded noise": (with_globals(unseeded_noise), "two environments .* differ"),
    "float64": (with_globals(lambda s: np.zeros(len(s["observation"]["globals"]))), "float32"),
    "inf shown": (with_globals(lambda s: np.float32([np.inf])), "NaN or inf"),
    "reused buffer": (ReusesABuffer, "reusing a buffer"),
    "shared cache": (SharesItsCache, "return copies"),
    "reward 0.1% high": (tampering(reward=lambda s: 1.001 * s["reward"]), "by the literal LP"),
    "no reward": (tampering(reward=lambda s: 0.0), "by the literal LP"),
    "float32 reward": (tampering(reward=lambda s: np.float32(s["reward"])), "Python float"),
    "infinite reward": (tampering(reward=lambda s: -np.inf), "finite Python float"),
    "end as truncation": (
        tampering(terminated=lambda s: False, truncated=lambda s: s["terminated"]),
        "terminated is False",
    ),
    "ends on a masked action": (
        tampering(terminated=lambda s: s["terminated"] or s["info"]["invalid_action"]),
        "terminated is True",
    ),
    "integer flag": (tampering(truncated=lambda s: 0), "must be booleans"),
    "info replaced": (tampering(info=lambda s: {}), "info lacks"),
    "delay in ms": (with_info("delay", lambda info: 1e3 * info["delay"]), "literal LP gives"),
    "latest as best": (with_info("best_order", lambda info: info["order"]), "cheapest order"),
    "flag lost": (with_info("invalid_action", lambda info: False), "invalid_action"),
    "LPs not counted": (with_info("lp_solves", lambda info: 1), "lp_solves"),
    "bool in info": (with_info("action_mask", lambda info: info["action_mask"] > 0), "int8"),
    "one mask changed": (with_info("action_mask", lambda i: 0 * i["action_mask"]), "both or"),
    "stale mask": (StaleMask, "after every step"),
    "all allowed": (lambda env: Masked(env, np.ones_like), "allows the illegal"),
    "none allowed": (lambda env: Masked(env, np.zeros_like), "all false"),
    "drops hidden": (lambda env: Masked(env, no_drops), "narrowed_mask=True"),
    "masked action raises": (RefusesMaskedActions, "flagged no-ops"),
    "actions transposed": (Transposes, "the actions lead to"),
    "action space changed": (FewerActions, "narrow the mask instead"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_wrapper_is_caught_and_told_the_fix(fault):
    wrap, message = BROKEN[fault]
    with pytest.raises(AssertionError, match=message):
        check_env(lambda: wrap(make(scenario="shadowed")), seeds=[0])


def test_the_wrong_reward_is_caught_with_the_steps_that_show_it():
    with pytest.raises(AssertionError, match="tell the check which reward") as failure:
        check_env(lambda: make(reward="delta"))
    assert "after reset(**{'seed': 0}) and the actions [" in failure.value.__notes__[0]


def test_a_wrong_custom_reward_is_caught_however_small_its_scale():
    with pytest.raises(AssertionError, match="the reward is"):
        check_env(lambda: make(reward=lambda t: 1e-12 * t.best), reward=lambda t: 1e-12 * t.current)


@pytest.mark.parametrize(
    ("make_env", "options", "message"),
    [
        (MIRoutingEnv(), {}, "write lambda"),
        (lambda: gymnasium.make_vec("MIRouting-v0"), {}, "not a vector environment"),
        (lambda: gymnasium.make("CartPole-v1"), {}, "one environment of mi-gym"),
        (make, {"seeds": []}, "at least one seed"),
        (make, {"seeds": 3}, "as in range"),
        (make, {"reward": "dense"}, "unknown reward"),
    ],
)
def test_misuse_is_a_value_error(make_env, options, message):
    with pytest.raises(ValueError, match=message):
        check_env(make_env, **options)


@pytest.mark.slow
def test_the_kit_needs_neither_pytest_nor_the_baselines():
    script = """
import sys
from mi_gym.testing import check_agent
print(*sorted({"pytest", "baselines", "torch", "matplotlib"} & set(sys.modules)), end="")
check_agent(object())
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout == ""
    assert "AssertionError: the agent needs reset(env, seed)" in run.stderr
