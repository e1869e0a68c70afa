import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

from baselines.learned.policy import features
from baselines.learned.policy.candidates import FAR, NODE, write_paths
from baselines.learned.policy.encoder import REGION, Encoder
from mi_gym import MIRoutingEnv, Network, Problem


def test_distances_are_those_of_shortest_paths():
    observation, _ = MIRoutingEnv(scenario="shadowed", num_nodes=30).reset(seed=0)
    rates = np.expm1(observation["links"]).astype(float)
    hops, distances = np.empty((2, 30, 30), dtype=np.float32)
    write_paths(hops, distances, rates, observation["nodes"])
    assert distances == pytest.approx(shortest_path(1 / np.maximum(rates, 1 / FAR)), rel=1e-5)
    assert distances[0, -1] == pytest.approx(1, rel=1e-5)  # the observation's unit of time


def test_a_detour_gains_what_the_cut_saves_less_its_own_length():
    # The order serves 4 by 0 1 4 in 2 s, and 5 by 0 2 5 in 1 s more, as 2 overhears the source.
    # Cutting 5 saves that second; 4 3 5 takes 1/4 + 1/2 s. The unit of time is 2 s.
    links = np.zeros((6, 6))
    links[0, 1] = links[1, 4] = links[0, 2] = links[2, 5] = 1.0
    links[4, 3], links[3, 5] = 4.0, 2.0
    problem = Problem(Network(links), destinations=[4, 5], message_bits=1.0)
    observation, _ = MIRoutingEnv(problem=problem, start=(0, 1, 2, 4, 5)).reset()
    batch = {key: array[None] for key, array in observation.items()}
    row = Encoder(2, batch)(batch).nodes[3]
    shown = dict(zip(features.NODE.record.names, row, strict=True))
    scales = dict(zip(features.NODE.record.names, features.NODE.scales, strict=True))
    seconds = {"detour_saves": 1.0, "detour_in": 0.25, "detour_out": 0.5, "detour_gain": 0.25}
    for name, value in seconds.items():
        assert shown[name] == pytest.approx(0.4 * np.log1p(value / 2 / scales[name]), abs=1e-4)


def test_around_a_centre_only_the_nearest_nodes_are_edited():
    env = MIRoutingEnv(scenario="line", num_nodes=120, start=(*range(0, 119, 4), 119))
    observation, info = env.reset(seed=0)
    batch = {key: np.stack([array] * 2) for key, array in observation.items()}
    rows = Encoder(3, batch)(batch, [None, 119]).candidates
    anywhere, near = (rows[rows[:, 0] == e] for e in range(2))
    assert anywhere[:, NODE].min() <= 4
    assert near[:, NODE].min() == 120 - REGION  # which is in the order
    assert info["action_mask"][near[:, NODE] * 120 + near[:, NODE + 1]].all()
