"""What Gymnasium's users expect of any registered environment."""

import gymnasium
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec, WrapperSpec

import mi_gym  # noqa: F401

IDS = [name for name, spec in gymnasium.registry.items() if "mi_gym" in str(spec.entry_point)]
every_id = pytest.mark.parametrize("name", IDS)


@every_id
def test_a_spec_makes_the_same_environment_and_a_vector_of_it(name):
    env = gymnasium.make(name, num_nodes=6, max_episode_steps=1)
    first, info = env.reset(seed=3)
    np.testing.assert_equal(gymnasium.make(env.spec).reset(seed=3)[0], first)
    envs = gymnasium.make_vec(env.spec, 2)
    assert envs.single_observation_space == env.observation_space
    assert envs.reset(seed=2)[1]["delay"][1] == info["delay"]
    assert envs.step([0, 0])[3].all()


@every_id
def test_numpys_integers_are_seeds(name):
    env = gymnasium.make(name, num_nodes=6)
    np.testing.assert_equal(env.reset(seed=np.uint8(3)), env.reset(seed=3))
    envs = gymnasium.make_vec(name, np.int64(2), num_nodes=6)
    np.testing.assert_equal(envs.reset(seed=np.array([3, 4])), envs.reset(seed=3))


@every_id
def test_a_spec_with_numpys_numbers_is_stored_as_with_pythons(name):
    given, plain = {"start": [np.int64(0), 99]}, {"start": [0, 99]}
    if name == "MIForwarding-v0":
        given, plain = {"fading_db": np.float32(3)}, {"fading_db": 3.0}
    spec = gymnasium.make(name, num_nodes=np.int8(100), **given).spec
    assert spec.to_json() == gymnasium.make(name, num_nodes=100, **plain).spec.to_json()


def test_narrow_integers_do_not_overflow():
    env = gymnasium.make("MIRouting-v0", num_nodes=np.int8(100))
    assert env.unwrapped.max_edits == 200


def test_a_vector_spec_with_numpys_numbers_is_stored():
    spec = gymnasium.make_vec("MIRouting-v0", np.int64(2), num_nodes=np.int64(6)).spec
    assert gymnasium.make_vec(EnvSpec.from_json(spec.to_json())).num_envs == 2


def test_a_stored_spec_that_lists_the_shortlist_as_a_wrapper_still_opens():
    module = "mi_gym.wrappers.shortlist_edits"
    stored = EnvSpec(
        "MIRoutingShortlist-v0",
        f"{module}:make_shortlist_env",
        kwargs={"num_nodes": 6},
        additional_wrappers=(WrapperSpec("ShortlistEdits", f"{module}:ShortlistEdits", {}),),
    )
    today = gymnasium.make("MIRoutingShortlist-v0", num_nodes=6)
    np.testing.assert_equal(gymnasium.make(stored).reset(seed=0), today.reset(seed=0))


@every_id
def test_asking_whether_an_attribute_is_there_never_raises(name):
    env = gymnasium.make(name, num_nodes=6)
    assert not env.has_wrapper_attr("schedule")
    assert not hasattr(env.unwrapped, "problem")
    env.reset(seed=0)
    assert env.has_wrapper_attr("problem")
    assert env.has_wrapper_attr("schedule") == (name != "MIForwarding-v0")


@every_id
def test_a_vector_takes_the_checkers_switch(name):
    envs = gymnasium.make_vec(name, 2, num_nodes=6, disable_env_checker=True)
    assert envs.reset(seed=0)[1]["delay"].shape == (2,)
