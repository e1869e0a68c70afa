import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from mi_gym import MIRoutingVectorEnv, allocate, make_problem


def test_each_copy_takes_its_own_seed_and_tells_its_problem_and_schedule():
    envs = MIRoutingVectorEnv(2, scenario="budget", num_nodes=8)
    _, infos = envs.reset(seed=np.array([9, 4]))
    problems = tuple(make_problem("budget", seed, 8) for seed in (9, 4))
    assert envs.get_attr("problem") == problems
    orders = [row[row >= 0] for row in infos["order"]]
    assert envs.call("schedule") == tuple(map(allocate, problems, orders))
    assert np.array_equal(envs.call("action_masks"), infos["action_mask"])
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        envs.call("nothing")


def test_a_custom_reward_is_not_asked_about_the_step_that_resets(four_nodes):
    envs = MIRoutingVectorEnv(2, problem=four_nodes, reward=lambda step: step.current)
    envs.reset()
    # Action 7 inserts node 1 before node 3; 16 stops.
    assert envs.step([7, 16])[1] == pytest.approx([11 / 56, 1 / 4])
    assert envs.step([16, 7])[1] == pytest.approx([11 / 56, 0])


def test_the_callers_actions_are_left_alone(four_nodes):
    envs, actions = MIRoutingVectorEnv(2, problem=four_nodes), np.array([16, 16])
    envs.reset()
    envs.step(actions)
    envs.step(actions)
    assert actions.tolist() == [16, 16]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"num_envs": 0}, "num_envs must be from 1"),
        ({"num_threads": 0}, "num_threads must be at least 1"),
        ({"autoreset_mode": "same_step"}, "unknown autoreset_mode.*NextStep, SameStep, Disabled"),
    ],
)
def test_a_bad_argument_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        MIRoutingVectorEnv(**arguments)


def test_an_environment_that_was_never_built_can_be_closed():
    envs = MIRoutingVectorEnv.__new__(MIRoutingVectorEnv)
    envs.close()
    assert envs.closed


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda envs: envs.step([0]), "actions must hold 2 integers"),
        (lambda envs: envs.step([0.0, 0.0]), "actions must hold 2 integers"),
        (lambda envs: envs.step([0, -1]), "each of actions must be from 0 to 16"),
        (lambda envs: envs.step([0, 17]), "each of actions must be from 0 to 16"),
        (lambda envs: envs.reset(seed=[1, 2, 3]), "seed must be one integer or 2"),
        (lambda envs: envs.reset(seed=[1, -2]), "seed must be at least 0"),
        (lambda envs: envs.reset(options={"reset_mask": [0, 1]}), "must hold 2 booleans"),
    ],
)
def test_a_bad_call_is_refused(four_nodes, call, message):
    envs = MIRoutingVectorEnv(2, problem=four_nodes)
    envs.reset()
    with pytest.raises(ValueError, match=message):
        call(envs)


def test_without_autoreset_an_ended_copy_must_be_reset(four_nodes):
    envs = MIRoutingVectorEnv(2, problem=four_nodes, autoreset_mode="Disabled")
    with pytest.raises(ResetNeeded):
        envs.step([0, 0])
    with pytest.raises(ResetNeeded):
        envs.reset(options={"reset_mask": [True, False]})
    envs.reset()
    envs.step([16, 7])
    with pytest.raises(ResetNeeded):
        envs.step([0, 0])
    _, infos = envs.reset(options={"reset_mask": [True, False]})
    assert infos["order"].tolist() == [[0, 3, -1, -1], [0, 1, 3, -1]]
    assert infos["_order"].tolist() == [True, False]
