import math

import numpy as np
import pytest

from mi_gym import (
    GLOBAL_FEATURES,
    NODE_FEATURES,
    Drop,
    Insert,
    MIRoutingEnv,
    Network,
    Problem,
    Swap,
    legal_edits,
    order_cost,
)
from tests.support.problems import random_order, random_problem


def squash(*ratios):
    return [1.0 if x == math.inf else x / (1 + x) for x in ratios]


def features(observation):
    nodes = dict(zip(NODE_FEATURES, observation["nodes"].T.tolist(), strict=True))
    return nodes | dict(zip(GLOBAL_FEATURES, observation["globals"].tolist(), strict=True))


def assert_features(observation, **expected):
    shown = features(observation)
    for name, value in expected.items():
        assert np.ravel(shown[name]) == pytest.approx(np.ravel(value) * 1.0, abs=1e-6), name


def test_every_feature_of_a_flood(four_nodes):
    # The shortest path is the direct one, so tau = 1/4 s and the unit of energy is 1/4 J.
    env = MIRoutingEnv(problem=four_nodes, max_edits=5)
    env.reset()
    observation, *_ = env.step(env.encode(Insert(1, 3)))
    expected = {
        "is_source": [1, 0, 0, 0],
        "is_destination": [0, 0, 0, 1],
        "power": [0.5] * 4,
        "bandwidth": [0.5] * 4,
        "battery_limit": [0] * 4,
        "from_source": squash(0, 4 / 7, 4 / 5, 1),
        "to_destination": squash(1, 1, 4 / 17, 0),
        "decode_time": squash(0, 4 / 7, math.inf, 11 / 14),
        "information": squash(1, 77 / 56, 55 / 56, 1),
        "edit_count": squash(0, 1 / 2, 0, 0),
        "edit_recency": [0, 1, 0, 0],
        "in_order": [1, 1, 0, 1],
        "position": [0, 0.5, 0, 1],
        "turn": squash(0, 4 / 7, 0, 11 / 14),
        "airtime": squash(11 / 14, 3 / 14, 0, 0),
        "price": squash(0, 4 / 11, 0, 7 / 11),  # 1/14 and 1/8 s, of 11/56
        "in_best_order": [1, 1, 0, 1],
        "best_position": [0, 0.5, 0, 1],
        "edits_left": 4 / 5,
        "edit_budget": squash(5 / 8),
        "order_length": 3 / 4,
        "feasible": 1,
        "shortfall": 0,
        "cost": squash(11 / 14),
        "best_cost": squash(11 / 14),
        "start_cost": 0.5,
        "delay": squash(11 / 14),
        "energy": 0.5,
        "energy_price": 0,
        "total_bandwidth_limit": 0,
        "has_node_bandwidth": 1,
        "total_energy_limit": 0,
        "delay_limit": 0,
        "minimises_energy": 0,
        "minimises_footprint": 0,
    }
    assert tuple(expected) == NODE_FEATURES + GLOBAL_FEATURES
    assert_features(observation, **expected)
    links = np.log1p(four_nodes.network.spectral_efficiency / 4)
    assert observation["links"] == pytest.approx(links)


def test_the_best_order_and_the_edits_are_remembered(four_nodes):
    env = MIRoutingEnv(problem=four_nodes)
    env.reset()
    for edit in Insert(1, 3), Insert(2, 3), Swap(1, 2), Drop(1):
        observation, *_ = env.step(env.encode(edit))
    # [0, 2, 3] takes 1/5 s and then (1/5) / 21 s.
    assert_features(
        observation,
        in_order=[1, 0, 1, 1],
        in_best_order=[1, 1, 0, 1],
        best_position=[0, 0.5, 0, 1],
        cost=squash(4 * 22 / 105),
        best_cost=squash(11 / 14),
        edit_count=squash(0, 3 / 2, 2 / 2, 0),
        edit_recency=[0, 1, 1 / 2, 0],
    )
    assert_features(env.reset()[0], edit_count=[0] * 4, edit_recency=[0] * 4, edits_left=1)


@pytest.mark.parametrize(
    ("objective", "cost"), [("delay", 1), ("energy", 1 / 2.5), ("footprint", 1 / 1.5)]
)
def test_limits_are_shown_by_their_inverses(objective, cost):
    # Bands are 1 and 2 Hz (mean 1.5), powers 1 and 4 W (mean 2.5). tau = 8 / 4 = 2 s, so 5 J.
    problem = Problem(
        Network([[0, 4], [1, 0]], psd=[1, 2]),
        message_bits=8,
        total_bandwidth=2,
        node_bandwidth=[1, 3],
        total_energy=20,
        node_energy=[10, 0],
        max_delay=6,
        objective=objective,
    )
    observation, _ = MIRoutingEnv(problem=problem).reset()
    assert observation["links"] == pytest.approx(np.log1p([[0, 1], [0.5, 0]]))
    assert_features(
        observation,
        power=squash(1 / 2.5, 4 / 2.5),
        bandwidth=squash(1 / 1.5, 2 / 1.5),
        battery_limit=squash(5 / 10, math.inf),
        total_bandwidth_limit=squash(1.5 / 2),
        total_energy_limit=squash(5 / 20),
        delay_limit=squash(2 / 6),
        cost=squash(cost),
        minimises_energy=objective == "energy",
        minimises_footprint=objective == "footprint",
    )


def test_a_nearest_miss_is_shown(four_nodes):
    # The direct link needs 1/4 J of 1/5, a factor of 5/4 that rises by 5 per joule spent.
    env = MIRoutingEnv(problem=four_nodes.replace(total_energy=0.2))
    assert_features(
        env.reset()[0],
        feasible=0,
        shortfall=0.2 / 2,
        cost=squash(4 * order_cost(env.schedule)),
        delay=0.5,
        energy=0.5,
        price=squash(0, 0, 0, 1),
        energy_price=squash(5 * (1 / 4) / (5 / 4)),
    )


def rescaled(problem, bits, hertz, joules, efficiency):
    def times(limit, factor):
        return None if limit is None else limit * factor

    network, area = problem.network, bits / efficiency
    return problem.replace(
        network=Network(network.spectral_efficiency * efficiency, network.psd * joules / area),
        message_bits=problem.message_bits * bits,
        total_bandwidth=times(problem.total_bandwidth, hertz),
        node_bandwidth=times(problem.node_bandwidth, hertz),
        total_energy=times(problem.total_energy, joules),
        node_energy=times(problem.node_energy, joules),
        max_delay=times(problem.max_delay, area / hertz),
    )


def relabelled(problem, label):
    def moved(values):
        return None if values is None else values[old]

    network, old = problem.network, np.argsort(label)
    return problem.replace(
        network=Network(network.spectral_efficiency[np.ix_(old, old)], network.psd[old]),
        source=label[problem.source],
        destinations=label[list(problem.destinations)],
        node_bandwidth=moved(problem.node_bandwidth),
        node_energy=moved(problem.node_energy),
    )


@pytest.mark.parametrize("change", ["units", "labels"])
def test_neither_units_nor_labels_matter(change):
    rng = np.random.default_rng(0)
    for _ in range(60):
        problem = random_problem(rng, 7)
        start = list(random_order(rng, problem))
        if change == "units":  # powers of two, so that rounding breaks every tie the same way
            label, twin = np.arange(7), rescaled(problem, *2.0 ** rng.integers(-25, 25, 4))
        else:
            label = rng.permutation(7)
            twin = relabelled(problem, label)
        ours = MIRoutingEnv(problem=problem, start=start, reward="delta")
        theirs = MIRoutingEnv(problem=twin, start=label[start], reward="delta")
        ours.reset()
        theirs.reset()
        for _ in range(5):
            edits = legal_edits(problem, ours.schedule.order)
            u, v = divmod(ours.encode(edits[rng.integers(len(edits))]), 7)
            view, reward, *_ = ours.step(7 * u + v)
            other, other_reward, *_ = theirs.step(7 * label[u] + label[v])
            assert other_reward == pytest.approx(reward, abs=1e-9)
            np.testing.assert_allclose(other["globals"], view["globals"], atol=1e-6)
            np.testing.assert_allclose(other["nodes"][label], view["nodes"], atol=1e-6)
            np.testing.assert_allclose(other["links"][label][:, label], view["links"], atol=1e-6)
