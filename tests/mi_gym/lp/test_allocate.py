"""Known answers, by the kernel and by HiGHS."""

import json
import math

import numpy as np
import pytest

from mi_gym import Network, Problem, allocate, check_schedule

both_methods = pytest.mark.parametrize("method", ["auto", "highs"])

# The relay decodes after 1/4 s Hz, when the destination has 1/4 bit. The other 3/4 bit takes the
# relay 3/8 s Hz at 3 J each, or the source 3/4 s Hz at 1 J each.
RELAY = Network([[0, 4, 1], [0, 0, 2], [0, 0, 0]], psd=[1, 3, 1])


@both_methods
@pytest.mark.parametrize(
    ("limits", "value"),
    [
        ({}, 1 / 4 + 3 / 8),
        ({"total_bandwidth": 2}, 5 / 16),
        ({"code_overhead": 0.6}, 1.6 * 5 / 8),
        ({"node_bandwidth": 1}, 1 / 4 + 3 / 4 / 3),  # both send, at 1 + 2 bit/s
        ({"node_bandwidth": [2, 1, 1]}, 1 / 8 + 3 / 4 / 4),
        ({"node_bandwidth": 1, "total_bandwidth": 1.5}, 1 / 4 + 3 / 4 / 2.5),  # 1 Hz to the relay
        # If the relay sends x, the source sends 1 - 2x: 1 - x s in turns, and 1 + x J.
        ({"total_energy": 1.25}, 3 / 4),
        ({"node_energy": [9, 0.3, 0]}, 0.9),
        ({"node_energy": [np.inf, 0, 0]}, 1),
        ({"node_bandwidth": 1, "total_energy": 1.125}, 3 / 4),  # side by side: 1 - 2x s
        ({"objective": "energy"}, 1),
        ({"objective": "energy", "max_delay": 0.8}, 1.2),
        ({"objective": "energy", "node_energy": [0.5, 9, 9]}, 1.25),
        ({"objective": "footprint", "node_bandwidth": 5}, 5 / 8),
        ({"destinations": [1, 2]}, 5 / 8),
    ],
    ids=str,
)
def test_each_limit_on_three_nodes(limits, value, method):
    schedule = allocate(Problem(RELAY, message_bits=1, **limits), [0, 1, 2], method=method)
    assert schedule.value == pytest.approx(value, rel=1e-9)
    check_schedule(schedule)


@both_methods
@pytest.mark.parametrize(
    ("limits", "order", "shortfall"),
    [
        ({"total_energy": 0.8}, [0, 1, 2], 0.2),  # it needs 1 J
        ({"max_delay": 0.5}, [0, 1, 2], 0.2),  # it needs 5/8 s
        ({"node_energy": [0.1, 9, 9]}, [0, 1, 2], 0.6),  # the source must spend 1/4 J
        ({"node_energy": [0, 9, 9]}, [0, 1, 2], 1 + 1 / 3),  # the relay hears nobody
        ({"source": 2, "destinations": [0]}, [2, 1, 0], 1 + 2 / 3),
    ],
    ids=str,
)
def test_an_infeasible_order_says_how_near_it_is(limits, order, shortfall, method):
    schedule = allocate(Problem(RELAY, message_bits=1, **limits), order, method=method)
    assert not schedule.feasible
    assert schedule.value == schedule.delay == schedule.energy == math.inf
    assert schedule.shortfall == pytest.approx(shortfall)


@both_methods
@pytest.mark.parametrize("bits", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("share", "feasible"), [(1, True), (1 - 5e-10, True), (1 - 1e-8, False)])
def test_a_limit_is_met_to_a_billionth_at_any_scale(bits, share, feasible, method):
    for limit in {"total_energy": bits * share}, {"max_delay": 5 / 8 * bits * share}:
        problem = Problem(RELAY, message_bits=bits, **limit)
        assert allocate(problem, [0, 1, 2], method=method).feasible is feasible


@both_methods
def test_the_reference_allocations(shared, method):
    lines = (shared / "reference/allocations.jsonl").read_text().splitlines()
    assert len(lines) == 200
    for case in map(json.loads, lines):
        problem = Problem(Network(case["spectral_efficiency"], case["psd"]), **case["problem"])
        schedule = allocate(problem, case["order"], method=method)
        assert schedule.value == pytest.approx(case["value"] or math.inf, rel=1e-6)
        if schedule.feasible:
            check_schedule(schedule)


@pytest.mark.parametrize(
    ("order", "message"),
    [
        (3, "order must be a list of node indices, got 3"),
        ([0, 3.0], "order must be a list of node indices"),
        (["0", "3"], "order must be a list of node indices"),
        ([], "order must start with the source, 0"),
        ([1, 0, 3], "order must start with the source, 0"),
        ([0, -1], "order holds -1, but nodes are numbered 0 to 3"),
        ([0, 4, 3], "order holds 4"),
        ([0, 1, 1, 3], "order repeats node 1"),
        ([0, 1], r"order must hold every destination; add \[3\]"),
        ([0, 3, 2], "order must end with a destination; drop 2"),
    ],
)
def test_a_bad_order_is_told_the_rule(four_nodes, order, message):
    with pytest.raises(ValueError, match=message):
        allocate(four_nodes, order)


def test_other_bad_arguments(four_nodes):
    with pytest.raises(ValueError, match=r"problem must be a mi_gym\.Problem, got Network"):
        allocate(four_nodes.network, [0, 3])
    with pytest.raises(ValueError, match="unknown method 'fast'; choose from auto, highs"):
        allocate(four_nodes, [0, 3], method="fast")


def test_an_order_may_be_any_iterable_of_integers(four_nodes):
    for order in np.array([0, 1, 3], dtype=np.uint8), iter([0, 1, 3]):
        assert repr(allocate(four_nodes, order).order) == "(0, 1, 3)"
