import pickle
from collections import Counter

import gymnasium
import numpy as np
import pytest

from mi_gym import Network
from mi_gym.scenarios.random_pairs import RandomPairs

# a and b hear each other, b reaches c one way, and d is alone.
NETWORK = Network([[0, 3, 0, 0], [2, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]], 0.5, list("abcd"))


def pairs(generator, count):
    rng = np.random.default_rng(0)
    return Counter((p.source, *p.destinations) for p in (generator(rng) for _ in range(count)))


def test_every_reachable_pair_is_equally_likely():
    counts = pairs(RandomPairs(NETWORK), 2000)
    assert counts.keys() == {(0, 1), (0, 2), (1, 0), (1, 2)}
    assert all(abs(count - 500) < 80 for count in counts.values())  # four standard deviations


def test_a_node_without_energy_neither_sends_nor_relays():
    assert pairs(RandomPairs(NETWORK, node_energy=[9, 0, 9, 9]), 50).keys() == {(0, 1)}


def test_fading_is_normal_in_decibels_and_the_same_both_ways():
    generator, rng = RandomPairs(NETWORK, fading_db=4), np.random.default_rng(1)
    links = np.array([generator(rng).network.spectral_efficiency for _ in range(2000)])
    heard = NETWORK.spectral_efficiency > 0
    assert not links[:, ~heard].any()
    a_b, b_a, b_c = (10 * np.log10((2 ** links[:, heard] - 1) / [7, 3, 1])).T
    np.testing.assert_allclose(a_b, b_a, atol=1e-9)
    assert (b_c.mean(), b_c.std()) == pytest.approx((0, 4), abs=0.3)
    assert abs(np.corrcoef(a_b, b_c)[0, 1]) < 0.1


def test_a_pickled_copy_gives_the_environment_the_same_episodes():
    generator = RandomPairs(NETWORK, fading_db=2, message_bits=5, node_bandwidth=2)
    problems = []
    for given in generator, pickle.loads(pickle.dumps(generator)):
        env = gymnasium.make("mi_gym:MIRouting-v0", generator=given)
        for seed in 3, 4:
            assert env.reset(seed=seed)[1]["feasible"]
            problems.append(env.unwrapped.problem)
    assert problems[0] == problems[2] != problems[1] == problems[3]
    first = problems[0]
    assert (first.message_bits, first.total_bandwidth, first.network.psd[0]) == (5, None, 0.5)
    assert first.network.names == NETWORK.names


@pytest.mark.parametrize(
    ("network", "options", "message"),
    [
        (NETWORK, {"source": 1}, "draws source itself"),
        (NETWORK, {"fading_db": -1}, "fading_db must be"),
        (NETWORK, {"total_energy": -1}, "total_energy must be"),
        (Network(np.zeros((3, 3))), {}, "no node of the network can reach another"),
        ("links.csv", {}, "network must be a mi_gym.Network"),
    ],
)
def test_refusals(network, options, message):
    with pytest.raises(ValueError, match=message):
        RandomPairs(network, **options)
