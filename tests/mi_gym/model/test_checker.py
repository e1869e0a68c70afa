import dataclasses

import numpy as np
import pytest

from mi_gym import Network, Schedule, allocate, check_schedule

# The flood of the four-node example: 11/56 s and 0.25 J, of which node 1 spends 3/56.
ORDER, SLOTS, AREAS = (0, 1, 3), np.array([8, 3]) / 56, np.array([[8, 3], [0, 3]]) / 56


def test_a_schedule_that_meets_every_limit_exactly_passes(four_nodes):
    tight = four_nodes.replace(
        total_bandwidth=2, total_energy=0.25, node_energy=[11 / 56, 3 / 56, 0, 0], max_delay=11 / 56
    )
    check_schedule(Schedule.from_areas(tight, ORDER, SLOTS, AREAS))


@pytest.mark.parametrize(
    ("slots", "areas", "message"),
    [
        ([7, 4], [[7, 4], [0, 4]], "node 1 has not decoded by its turn: it has 0.875 of 1 bits"),
        ([8, 3], [[8, 3], [0, 2]], "node 3 has not decoded by its turn"),
        ([8, 3], [[8, 2], [0, 4]], "node_bandwidth: the area of node 1 in slot 1"),
        ([0, 3], [[8, 3], [0, 3]], "node_bandwidth: the area of node 0 in slot 0"),
    ],
)
def test_a_broken_allocation_is_caught(four_nodes, slots, areas, message):
    broken = Schedule.from_areas(four_nodes, ORDER, np.divide(slots, 56), np.divide(areas, 56))
    with pytest.raises(ValueError, match=message):
        check_schedule(broken)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"total_bandwidth": 1.9}, "total_bandwidth: the area of slot 1"),
        ({"total_energy": 0.24}, "total_energy: the energy is 0.25, above its limit of 0.24"),
        ({"node_energy": [1, 0.05, 1, 1]}, "node_energy: the energy of node 1"),
        ({"node_energy": [0.19, 1, 1, 1]}, "node_energy: the energy of node 0"),
        ({"max_delay": 0.19}, "max_delay: the delay"),
        ({"code_overhead": 0.01}, "node 1 has not decoded by its turn: it has 1 of 1.01 bits"),
    ],
)
def test_a_schedule_that_claims_to_meet_a_tighter_problem_is_caught(four_nodes, change, message):
    schedule = Schedule.from_areas(four_nodes, ORDER, SLOTS, AREAS)
    with pytest.raises(ValueError, match=message):
        check_schedule(dataclasses.replace(schedule, problem=four_nodes.replace(**change)))


@pytest.mark.parametrize(("total", "name"), [(0, "delay"), (1, "energy"), (2, "value")])
def test_a_misreported_total_is_caught(four_nodes, total, name):
    schedule = Schedule.from_areas(four_nodes.replace(objective="footprint"), ORDER, SLOTS, AREAS)
    schedule._totals[total] *= 0.999
    with pytest.raises(ValueError, match=f"the {name} is reported as"):
        check_schedule(schedule)


def test_energy_is_weighed_by_each_senders_psd(four_nodes):
    # At twice the PSD node 1 spends 6/56 J, which makes 17/56 in all.
    louder = Network(four_nodes.network.spectral_efficiency, psd=[1, 2, 1, 1])
    schedule = Schedule.from_areas(four_nodes, ORDER, SLOTS, AREAS)
    with pytest.raises(ValueError, match=r"energy is reported as 0\.2.*, but is 0\.30357"):
        check_schedule(dataclasses.replace(schedule, problem=four_nodes.replace(network=louder)))


def test_sending_before_decoding_is_caught(four_nodes):
    with pytest.raises(ValueError, match=r"areas\[1, 0\].*no node sends before its turn"):
        Schedule.from_areas(four_nodes, ORDER, SLOTS, AREAS.T)
    schedule = Schedule.from_areas(four_nodes, ORDER, SLOTS, AREAS)
    schedule._areas[1] = schedule._areas[1, ::-1].copy()
    with pytest.raises(ValueError, match="node 1 sends in slot 0, before it has decoded"):
        check_schedule(schedule)


@pytest.mark.parametrize("spoilt", [-0.1, np.nan])
def test_a_negative_or_missing_area_is_caught(four_nodes, spoilt):
    schedule = Schedule.from_areas(four_nodes, ORDER, SLOTS, AREAS)
    schedule._areas[0, 1] = spoilt
    with pytest.raises(ValueError, match="slot 1 has a negative length or area"):
        check_schedule(schedule)


@pytest.mark.parametrize("bits", [1e-12, 1, 1e12])
def test_the_tolerance_is_relative(four_nodes, bits):
    problem, short = four_nodes.replace(message_bits=bits), bits * (1 - 1e-6)
    schedule = Schedule.from_areas(problem, ORDER, SLOTS * short, AREAS * short)
    check_schedule(schedule, tolerance=1e-5)
    with pytest.raises(ValueError, match="has not decoded"):
        check_schedule(schedule)


def test_misuse_is_refused(four_nodes):
    with pytest.raises(ValueError, match="infeasible"):
        check_schedule(allocate(four_nodes.replace(max_delay=0.1), ORDER))
    with pytest.raises(ValueError, match=r"got tuple.*pass result\.schedule"):
        check_schedule(ORDER)
    for tolerance in -1e-7, np.nan, 1:
        with pytest.raises(ValueError, match="tolerance"):
            check_schedule(allocate(four_nodes, ORDER), tolerance=tolerance)
