import copy
import pickle
import sys

import gymnasium
import numpy as np
import pytest

import mi_gym
from mi_gym.multi_agent import forwarding_env

pettingzoo_tests = pytest.importorskip("pettingzoo.test")

SMALL = {"scenario": "shadowed", "num_nodes": 9}


@pytest.mark.parametrize("observation", ["summary", "nodes"])
@pytest.mark.filterwarnings("error")
# PettingZoo remarks on every dict observation.
@pytest.mark.filterwarnings(
    "ignore:Observation is not a NumPy", "ignore:Observation space for each"
)
def test_pettingzoos_tests_pass(observation):
    pettingzoo_tests.api_test(forwarding_env(**SMALL, observation=observation), num_cycles=20)
    pettingzoo_tests.seed_test(lambda: forwarding_env(**SMALL, observation=observation))


@pytest.mark.parametrize(
    "arguments", [SMALL, {"num_nodes": 2}, SMALL | {"observation": "nodes", "max_episode_steps": 2}]
)
def test_it_plays_as_the_gymnasium_form_and_every_agent_gets_the_whole_return(arguments):
    env = forwarding_env(**arguments, render_mode="ansi")
    single = gymnasium.make("MIForwarding-v0", **arguments, render_mode="ansi")
    rng = np.random.default_rng(0)
    for seed in 0, None, 5:
        env.reset(seed=seed)
        (view, wanted), flags, total = single.reset(seed=seed), [False, False], 0.0
        returns = dict.fromkeys(env.possible_agents, 0.0)
        for agent in env.agent_iter():
            observation, reward, *ends, info = env.last()
            returns[agent] += reward
            np.testing.assert_equal((observation, ends, info), (view, flags, wanted))
            assert env.render() == single.render()
            action = None if any(ends) else rng.integers(2)
            if action is not None:
                assert agent == f"node_{info['node']}"
                view, paid, *flags, wanted = single.step(action)
                total += paid
            env.step(action)
        assert total < 0
        assert list(returns.values()) == pytest.approx([total] * arguments["num_nodes"])
        assert env.problem == single.unwrapped.problem
        assert flags[1] or env.schedule == single.unwrapped.schedule


def test_a_given_draw_is_played_and_an_unknown_option_is_refused():
    faded = mi_gym.FadingProblem(mi_gym.make_problem("shadowed", num_nodes=9))
    env, draw = forwarding_env(num_nodes=9), faded.draw(seed=1)
    with pytest.raises(ValueError, match="unknown reset option 'draws'"):
        forwarding_env(num_nodes=9).reset(options={"problem": faded, "draws": draw})
    env.reset(options={"problem": faded, "draw": draw})
    for _ in env.agent_iter():
        env.step(None if env.last()[2] else 0)
    links = draw.network.spectral_efficiency
    assert env.schedule.delay == pytest.approx(draw.required_bits / links[0, 8])


def test_a_bad_action_is_refused_and_changes_nothing():
    env = forwarding_env(**SMALL)
    env.reset(seed=0)
    before = env.agent_selection, copy.deepcopy(env.last())
    env.last()[0][:] = 0
    for action in 2, None:
        with pytest.raises(ValueError, match="stay silent"):
            env.step(action)
    np.testing.assert_equal((env.agent_selection, env.last()), before)


def test_a_copy_continues_identically():
    env = forwarding_env(**SMALL)
    env.reset(seed=0)
    twins = copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    for each in env, *twins:
        each.step(1)
    np.testing.assert_equal([twin.last() for twin in twins], [env.last()] * 2)


def test_without_pettingzoo_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    with pytest.raises(ImportError, match=r"pip install .*\[multi-agent\]"):
        forwarding_env()
