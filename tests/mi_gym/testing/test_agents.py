import random

import gymnasium
import numpy as np
import pytest

from baselines import make_agent
from mi_gym import SCENARIOS, MIRoutingEnv, Stop
from mi_gym.testing import check_agent


class Wanderer:
    def reset(self, env, seed):
        self.env, self.rng = env, np.random.default_rng(seed)

    def act(self, observation, info):
        return self.rng.choice(np.flatnonzero(info["action_mask"]))


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_sound_agents_conform(scenario):
    for agent in Wanderer(), make_agent("search", max_lp_solves=200):
        check_agent(agent, lambda: MIRoutingEnv(scenario=scenario, num_nodes=8), seeds=[0])


def test_an_agent_may_play_behind_wrappers():
    def make_env():
        env = gymnasium.make("MIRouting-v0", num_nodes=8, max_episode_steps=3)
        return gymnasium.wrappers.FlattenObservation(env)

    check_agent(Wanderer(), make_env)


def acting(act):
    return type("Acting", (Wanderer,), {"act": act})()


class Unseeded(Wanderer):
    def reset(self, env, seed):
        self.rng = np.random.default_rng()


class NeverForgets(Wanderer):
    def reset(self, env, seed):
        vars(self).setdefault("rng", np.random.default_rng(seed))


class Peeks(Wanderer):
    def act(self, observation, info):
        self.env.step(np.flatnonzero(info["action_mask"])[0])
        return super().act(observation, info)


class Scribbles(Wanderer):
    def act(self, observation, info):
        observation["nodes"] -= 0.5
        return super().act(observation, info)


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        (Wanderer, "pass an instance"),
        (lambda observation: 0, r"needs reset\(env, seed\)"),
        (acting(None), r"needs act\(observation, info\)"),
        (acting(lambda *_: Stop()), "encode converts"),
        (acting(lambda *_: (np.array(144), None)), "return one integer"),
        (acting(lambda *_: -1), "from 0 to 144"),
        (acting(lambda *_: 0), r"masked Drop\(node=0\)"),
        (acting(lambda *a: random.choice(np.flatnonzero(a[2]["action_mask"]))), "global random"),
        (Unseeded(), "make a generator from seed"),
        (NeverForgets(), "forget the last episode"),
        (Peeks(), "stepped or reset the environment"),
        (Scribbles(), "work on a copy"),
    ],
)
def test_a_broken_agent_is_caught(agent, message):
    with pytest.raises(AssertionError, match=message):
        check_agent(agent)
