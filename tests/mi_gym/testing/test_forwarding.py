import functools
import time

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers

from mi_gym import MIForwardingEnv, MIRoutingEnv, Network, Problem
from mi_gym.testing import check_agent, check_env
from mi_gym.wrappers import FixedShapeInfo, MaskInObservation

make = functools.partial(gymnasium.make, "MIForwarding-v0", scenario="shadowed", num_nodes=7)


def sparse(rng):
    """One-way links with many dead ends, and a message and a band that are not 1."""
    links = rng.random((8, 8)) * (rng.random((8, 8)) < 0.25)
    links[0, 1:4] = links[3, 7] = 0.2
    return Problem(Network(links), message_bits=3.0, total_bandwidth=2.0, code_overhead=0.1)


@pytest.mark.parametrize(
    "arguments",
    [
        {"num_nodes": 9},
        {"num_nodes": 2},
        {"scenario": "shadowed", "num_nodes": 9, "observation": "nodes", "fading_db": 30},
        {"problem": Problem(Network(np.ones((5, 5)) + np.eye(5, k=1) * [0, 1, 0, 0, 0]))},
        {"problem": Problem(Network(np.ones((5, 5)) * [1, 2, 2, 2, 1])), "fading_db": 0},  # ties
        {"generator": sparse, "observation": "nodes"},
    ],
)
def test_the_bare_environment_conforms(arguments):
    check_env(lambda: MIForwardingEnv(**arguments), seeds=range(2))


class Changing(gymnasium.Wrapper):
    """Replaces fields of each result by functions of the bare environment and the field."""

    def __init__(self, env, **changes):
        super().__init__(env)
        self.changes = changes

    def changed(self, result, names):
        return tuple(
            self.changes[name](self.unwrapped, value) if name in self.changes else value
            for name, value in zip(names, result, strict=True)
        )

    def reset(self, **arguments):
        return self.changed(self.env.reset(**arguments), ["observation", "info"])

    def step(self, action):
        names = "observation", "reward", "terminated", "truncated", "info"
        return self.changed(self.env.step(action), names)


def changing(**changes):
    return functools.partial(Changing, **changes)


def adding(value):
    return changing(info=lambda core, info: info | {"extra": value(core, info)})


def drawn(core):
    return core._episodes.message(0).links


class NeverTakesOver(gymnasium.Wrapper):
    def action_masks(self):
        return np.array([True, False])


def masked(env):
    return NeverTakesOver(Changing(env, info=lambda _, i: i | {"action_mask": np.int8([1, 0])}))


@pytest.mark.parametrize(
    ("wrap", "options"),
    [
        (wrappers.RecordEpisodeStatistics, {}),
        (wrappers.NormalizeObservation, {}),
        (wrappers.NormalizeReward, {"reward": None}),
        (lambda env: wrappers.TimeLimit(env, 2), {}),
        (lambda env: wrappers.FrameStackObservation(env, 2), {}),
        (lambda env: MaskInObservation(FixedShapeInfo(env)), {}),
        (masked, {"narrowed_mask": True}),
        (adding(lambda core, info: drawn(core)[info["sender"]].copy()), {}),
        (adding(lambda core, info: [core.problem, np.nan, time.perf_counter(), lambda: 0]), {}),
    ],
)
def test_sound_wrappers_conform(wrap, options):
    check_env(lambda: wrap(make()), seeds=[0], **options)


def one_step_ahead(core, info):
    """How far the next node to decode would then be from its own next listener."""
    if core._episodes.knowledge(0).lack[-1] == 0:
        return 0.0
    saved = core.snapshot()
    observation = core.step(1)[0]
    core.restore(saved)
    return observation[0]


def best_last_hop(core, info):
    """A ranking, which one factor on all the hidden links would leave as it is."""
    waiting = core._episodes.knowledge(0).lack > 0
    return int((drawn(core)[:, -1] * waiting).argmax())


def late(core, info):
    """The destination's links, though only when the episode is over."""
    return core.schedule.problem if info["node"] == 6 else None


class KeepsTheDraw(gymnasium.Wrapper):
    """Draws the links itself, and tells whether one of them is above its median."""

    def reset(self, *, seed=None, options=None):
        self.env.reset(seed=seed)
        faded = self.unwrapped.problem
        options = options or {"problem": faded, "draw": faded.draw()}
        observation, info = self.env.reset(options=options)
        now, usual = options["draw"].network, options["problem"].problem.network
        lucky = now.spectral_efficiency[5, 6] > usual.spectral_efficiency[5, 6]
        return observation, info | {"lucky": lucky}


LEAKS = {
    "in the observation": (
        changing(observation=lambda core, seen: seen * np.float32(np.tanh(drawn(core).mean()))),
        "the observation at the start",
    ),
    "in info": (adding(lambda core, _: drawn(core).copy()), r"info\['extra'\] at the start"),
    "in the reward": (
        changing(
            reward=lambda core, reward: reward * (1 + 1e-12 * drawn(core)[:, -1].sum().item())
        ),
        "the reward after step 1",
    ),
    "by trying an action": (adding(one_step_ahead), r"info\['extra'\]"),
    "as a ranking": (adding(best_last_hop), r"info\['extra'\]"),
    "as one bit": (KeepsTheDraw, r"info\['lucky'\] at the start"),
    "inside an object": (adding(lambda core, _: core.snapshot()), r"info\['extra'\] at the start"),
    "at the end": (adding(late), r"info\['extra'\] after step \d"),
    "beside a clock": (
        adding(lambda core, _: {"t": time.perf_counter(), "mean": drawn(core).mean()}),
        r"info\['extra'\]\['mean'\] at the start",
    ),
}


@pytest.mark.parametrize(("wrap", "where"), LEAKS.values(), ids=LEAKS)
def test_a_leak_is_caught_and_named(wrap, where):
    with pytest.raises(
        AssertionError, match=f"{where}.* depends on links that nobody has measured"
    ):
        check_env(lambda: wrap(make()), reward=None, seeds=[0])


class DropsOptions(gymnasium.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset(seed=seed)


class DropsSeed(gymnasium.Wrapper):
    def reset(self, *, seed=None, options=None):
        return self.env.reset(options=options)


class ReusesBuffer(gymnasium.ObservationWrapper):
    def observation(self, observation):
        vars(self).setdefault("buffer", observation.copy())[:] = observation
        return self.buffer


class OtherSchedule(gymnasium.Wrapper):
    @property
    def schedule(self):
        own = self.unwrapped.schedule
        return own.from_areas(own.problem, own.order, own.slots, own.areas / 2)


def replacing(key, change):
    return changing(info=lambda _, info: info | {key: change(info[key])})


FAULTS = {
    "options dropped": (DropsOptions, "pass options on"),
    "seed dropped": (DropsSeed, "pass seed on"),
    "buffer reused": (ReusesBuffer, "reusing a buffer"),
    "action flipped": (
        lambda env: wrappers.TransformAction(env, lambda action: 1 - action, env.action_space),
        "pass each action on once",
    ),
    "reward scaled": (changing(reward=lambda _, reward: reward * 1.000001), "reward=None"),
    "reward of NumPy's": (changing(reward=lambda _, r: np.float32(r)), "finite Python float"),
    "float64": (changing(observation=lambda _, seen: seen.astype(float)), "observation_space"),
    "early end": (changing(terminated=lambda *_: True), "set truncated instead"),
    "info replaced": (changing(info=lambda *_: {}), "info lacks"),
    "delay changed": (replacing("delay", lambda delay: delay * 1.000001), "a simulation gives"),
    "count changed": (replacing("reports", lambda count: count + 1), r"info\['reports'\]"),
    "mask narrowed": (masked, "narrowed_mask=True"),
    "schedule replaced": (OtherSchedule, "has not decoded by its turn"),
}


@pytest.mark.parametrize(("wrap", "message"), FAULTS.values(), ids=FAULTS)
def test_a_fault_is_caught(wrap, message):
    with pytest.raises(AssertionError, match=message):
        check_env(lambda: wrap(make()), seeds=[0])


def test_the_rewards_of_the_editing_environment_are_refused():
    with pytest.raises(ValueError, match="MIForwarding-v0 has one reward"):
        check_env(make, reward="delta")


class Coin:
    env_id, observation = "MIForwarding-v0", "nodes"

    def reset(self, env, seed):
        self.env, self.rng = env, np.random.default_rng(seed)

    def act(self, observation, info):
        return int(observation["nodes"][-1, 4] < self.rng.random())


class Foresees(Coin):
    def act(self, observation, info):
        saved, delays = self.env.snapshot(), []
        for action in 0, 1:
            *_, over, _, info = self.env.step(action)
            while not over:
                *_, over, _, info = self.env.step(1)
            delays.append(info["delay"])
            self.env.restore(saved)
        return np.argmin(delays)


def acting(act):
    return type("Acting", (Coin,), {"act": act})()


def test_a_sound_agent_conforms_on_the_observation_that_it_asks_for():
    check_agent(Coin(), seeds=[0])
    check_agent(Coin(), lambda: make(observation="nodes", max_episode_steps=2), seeds=[0])
    with pytest.raises(ValueError, match="env_id is MIForwarding-v0"):
        check_agent(Coin(), lambda: MIRoutingEnv(num_nodes=4))


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        (Foresees(), "the action .* depends on links that nobody has measured"),
        (acting(lambda *_: 0.7), "0 stays silent"),
        (acting(lambda *_: 2), "from 0 to 1"),
        (acting(lambda self, *_: self.env.step(0)[2]), "stepped or reset"),
        (acting(lambda *_: np.random.default_rng().integers(2)), "make a generator from seed"),
    ],
)
def test_a_broken_agent_is_caught(agent, message):
    with pytest.raises(AssertionError, match=message):
        check_agent(agent, seeds=range(5))
