import math

import numpy as np
import pytest

from mi_gym import Network, Problem, Schedule, allocate, flooding_order, make_problem
from tests.support.problems import random_order, random_problem


@pytest.mark.parametrize("method", ["auto", "highs"])
def test_every_field_of_a_flood(four_nodes, method):
    # Node 1 decodes at 1/7 s, when node 3 has 4/7 bit. Two senders deliver the rest at 8 bit/s.
    schedule = allocate(four_nodes, [0, 1, 3], method=method)
    assert schedule.slots == pytest.approx([1 / 7, 3 / 56])
    assert schedule.areas == pytest.approx(np.array([[1 / 7, 3 / 56], [0, 3 / 56]]))
    assert schedule.sent == pytest.approx([11 / 56, 3 / 56, 0])
    assert (schedule.value, schedule.delay) == pytest.approx((11 / 56, 11 / 56))
    assert schedule.energy == pytest.approx(1 / 4)
    # With needs b1 and b3 the delay is b1 / 7 + (b3 - 4 b1 / 7) / 8 = b1 / 14 + b3 / 8.
    assert schedule.prices == pytest.approx([0, 1 / 14, 1 / 8])
    assert schedule.energy_price == 0
    heard = [[1, 0, 0, 0], [1, 1, 5 / 7, 4 / 7], [1, 77 / 56, 55 / 56, 1]]
    assert schedule.information == pytest.approx(np.array(heard))
    assert schedule.decode_times == pytest.approx([0, 1 / 7, math.inf, 11 / 56])


def test_a_silent_relay_is_in_the_order_but_not_the_route(four_nodes):
    schedule = allocate(four_nodes.replace(objective="energy"), [0, 1, 2, 3])
    assert (schedule.order, schedule.route) == ((0, 1, 2, 3), (0, 2, 3))


def test_a_node_outside_the_order_decodes_within_a_slot(four_nodes):
    assert allocate(four_nodes, [0, 3]).decode_times == pytest.approx([0, 1 / 7, 1 / 5, 1 / 4])


def test_information_and_decode_times_follow_from_the_areas():
    rng = np.random.default_rng(0)
    for _ in range(100):
        problem = random_problem(rng, 7)
        schedule = allocate(problem, random_order(rng, problem))
        links = problem.network.spectral_efficiency[list(schedule.order[:-1])]
        by_slot = np.vstack([np.zeros(7), schedule.areas.T @ links / problem.required_bits])
        heard, turns = by_slot.cumsum(axis=0), np.append(0, schedule.slots.cumsum())
        heard[:, problem.source] = 1
        assert schedule.information == pytest.approx(heard)
        assert schedule.sent[:-1] == pytest.approx(schedule.areas.sum(axis=1))
        for node, time in enumerate(schedule.decode_times):
            if time == math.inf:
                assert heard[-1, node] < 1
            elif node != problem.source:
                assert np.interp(time, turns, heard[:, node]) == pytest.approx(1)
                assert np.interp(time * 0.999, turns, heard[:, node]) < 1


@pytest.mark.parametrize(
    ("limit", "shortfall"),
    [
        ({}, 0),
        ({"total_energy": 0.25}, 0),
        ({"total_energy": 0.2}, 0.2),
        ({"max_delay": 0.25}, 0.5),
        ({"node_energy": [0.1, 0, 0, 0]}, 0.6),
        ({"node_energy": 0}, 1),
    ],
)
def test_an_allocation_of_ones_own_is_held_to_the_limits(four_nodes, limit, shortfall):
    # The source spends 0.25 J over 0.5 s.
    schedule = Schedule.from_areas(four_nodes.replace(**limit), [0, 3], [0.5], [[0.25]])
    assert schedule.shortfall == pytest.approx(shortfall)
    assert (schedule.delay, schedule.energy) == ((math.inf,) * 2 if shortfall else (0.5, 0.25))


@pytest.mark.parametrize(
    ("slots", "areas", "message"),
    [
        ([1, 1], [[1]], r"slots must have shape \(1,\)"),
        ([1], [1], r"areas must have shape \(1, 1\)"),
        ([-1], [[1]], r"slots\[0\] is -1.0"),
        ([1], [[np.nan]], r"areas\[0, 0\] is NaN"),
    ],
)
def test_a_misshapen_allocation_is_refused(four_nodes, slots, areas, message):
    with pytest.raises(ValueError, match=message):
        Schedule.from_areas(four_nodes, [0, 3], slots, areas)


@pytest.mark.parametrize("method", ["auto", "highs"])
@pytest.mark.parametrize("total_bandwidth", [None, 1.5])
def test_areas_hold_no_rounding_residue(method, total_bandwidth):
    for seed in range(30):
        problem = make_problem("budget", seed, 20).replace(total_bandwidth=total_bandwidth)
        schedule = allocate(problem, flooding_order(problem), method=method)
        areas = schedule.areas
        assert areas[areas > 0].min() > 1e-11 * areas.sum()
        assert areas.sum(axis=1) == pytest.approx(schedule.sent[:-1], rel=1e-9)


def test_a_node_listens_in_its_best_slots_first():
    # Node 1 takes 1 s. Meanwhile node 2 could hear half the bit, and the relay gives the rest in
    # 1/8 s. If the relay sends for 3/16 s, node 2 needs only 1/2 s of the source; for 1/4 s, none.
    problem = Problem(Network([[0, 1, 0.5], [0, 0, 4], [0, 0, 0]]), message_bits=1)
    assert allocate(problem, [0, 1, 2]).listening_times == pytest.approx([0, 1, 1 + 1 / 8])
    for sent, listened in (3 / 16, 3 / 16 + 1 / 2), (1 / 4, 1 / 4), (1, 1 / 4):
        schedule = Schedule.from_areas(problem, [0, 1, 2], [1, sent], np.diag([1, sent]))
        assert schedule.listening_times == pytest.approx([0, 1, listened])
