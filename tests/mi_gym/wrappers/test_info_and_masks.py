import gymnasium
import numpy as np
import pytest

from mi_gym import MIRoutingEnv
from mi_gym.testing import check_env
from mi_gym.wrappers import FixedShapeInfo, MaskInObservation
from tests.support.pitfalls import make


def test_orders_are_padded_and_the_rest_is_kept(four_nodes):
    env, bare = FixedShapeInfo(MIRoutingEnv(problem=four_nodes)), MIRoutingEnv(problem=four_nodes)
    assert env.reset()[1]["order"].tolist() == [0, 3, -1, -1]
    bare.reset()
    for action in 7, 11:  # insert node 1, which is better; then node 2, which is not
        info, wanted = env.step(action)[4], bare.step(action)[4]
    padded = {"order": np.array([0, 1, 2, 3]), "best_order": np.array([0, 1, 3, -1])}
    np.testing.assert_equal(info, wanted | padded)


@pytest.mark.parametrize(
    ("library", "key", "mask_key", "dtype"),
    [
        ("tianshou", "obs", "mask", bool),
        ("torchrl", "observation", "action_mask", bool),
        ("rllib", "observations", "action_mask", np.float32),
    ],
)
def test_the_mask_is_where_each_library_looks(library, key, mask_key, dtype):
    env, bare = MaskInObservation(make("paper"), library), make("paper")
    action = np.flatnonzero(env.reset(seed=0)[0][mask_key])[0]
    bare.reset(seed=0)
    observation, (inner, *_, info) = env.step(action)[0], bare.step(action)
    np.testing.assert_equal(observation, {key: inner, mask_key: info["action_mask"]})
    assert observation[mask_key].dtype == dtype
    assert observation in env.observation_space


def test_both_conform_and_are_rebuilt_from_their_spec():
    spec = MaskInObservation(FixedShapeInfo(make("budget", max_edits=6)), "tianshou").spec
    spec = gymnasium.envs.registration.EnvSpec.from_json(spec.to_json())
    assert set(gymnasium.make(spec).observation_space) == {"obs", "mask"}
    check_env(lambda: gymnasium.make(spec), seeds=[0])


def test_an_unknown_library_is_refused():
    with pytest.raises(ValueError, match="unknown library 'sb3'; choose from tianshou"):
        MaskInObservation(make("paper"), "sb3")
