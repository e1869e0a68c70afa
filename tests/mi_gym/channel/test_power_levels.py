"""Power levels in the problem, the LP, schedules and the environments."""

import dataclasses
import json
import math
import pickle
from unittest import mock

import gymnasium
import numpy as np
import pytest

import mi_gym
from benchmarks.baseline import literal_linprog
from benchmarks.exactness import compare, levels_case
from mi_gym import (
    MIRoutingEnv,
    MIRoutingVectorEnv,
    Network,
    Problem,
    Schedule,
    allocate,
    check_schedule,
    make_problem,
    order_cost,
    shortest_route,
)
from mi_gym.io.stored.problems import schedule_from_record, schedule_record
from mi_gym.lp import highs_model
from mi_gym.lp.highs import minimise_at_edge
from mi_gym.lp.reduced_costs.insertions import price_solution
from mi_gym.model.problem import at_level
from tests.support.problems import random_levels, random_order, random_problem

METHODS = pytest.mark.parametrize("method", ["auto", "highs"])


@pytest.fixture
def one_hop():
    """The SNR is 15: 4 bit/s for 1 W at full power, or 2 bit/s for 0.2 W at a fifth of it."""
    return Problem(Network([[0, 4], [0, 0]]), message_bits=4.0, power_levels=(1, 0.2))


def cases(seed, count):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        problem = random_problem(rng, rng.integers(3, 8)).replace(power_levels=random_levels(rng))
        yield problem, random_order(rng, problem)


def test_levels_are_kept_highest_first_and_belong_to_the_value(one_hop):
    same = one_hop.replace(power_levels=np.array([0.2, 1]))
    assert same.power_levels == (1.0, 0.2)
    assert same == one_hop == pickle.loads(pickle.dumps(one_hop))
    assert "power_levels=(1.0, 0.2)" in repr(one_hop.replace(total_energy=1))
    for other in None, [1], [1, 0.3], [1, 0.2, 0.1]:
        assert one_hop.replace(power_levels=other) != one_hop
    pairs = mi_gym.RandomPairs(one_hop.network, power_levels=iter([0.2, 1]))
    assert pairs(np.random.default_rng(0)).power_levels == (1.0, 0.2)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        (0.5, "must be a list"),
        ("1,0.5", "must be a list"),
        ([], "is empty"),
        ([1, 0], "positive, got 0.0"),
        ([-3, -6], r"for x dB pass 10 \*\* \(x / 10\)"),
        ([1, 2], r"at most 1, got \[2.0, 1.0\]"),
        ([1, 5e-324], "at least 1e-100"),
        ([1, math.nan], "finite and positive, got nan"),
        ([[1, 0.5]], "one number"),
        ([True], "one number"),
        ([0.5, 1, 0.5], "repeats a level"),
    ],
)
def test_bad_levels_are_refused(one_hop, levels, message):
    with pytest.raises(ValueError, match=f"power_levels.*{message}"):
        one_hop.replace(power_levels=levels)


@METHODS
def test_a_sender_mixes_two_levels_to_meet_its_budget(one_hop, method):
    # 4 x + 2 y = 4 bits and x + 0.2 y = 0.7 J give x = 0.5 s and y = 1 s. A joule more would
    # move 1 / 0.6 of the message to full power, which saves 1 s a message.
    schedule = allocate(one_hop.replace(total_energy=0.7), [0, 1], method=method)
    assert schedule.level_areas == pytest.approx(np.array([[[0.5]], [[1.0]]]))
    assert (schedule.delay, schedule.energy) == pytest.approx((1.5, 0.7))
    assert schedule.energy_price == pytest.approx(1 / 0.6)
    assert schedule.information[-1, 1] == pytest.approx(1)
    assert allocate(one_hop, [0, 1], method=method).level_areas.ravel() == pytest.approx([1, 0])
    miss = allocate(one_hop.replace(node_energy=0.3), [0, 1], method=method)
    assert miss.shortfall == pytest.approx(0.25)  # the least is 2 s at 0.2 W


@METHODS
def test_a_link_too_good_for_its_snr_to_be_a_float(method):
    network = Network([[0, 2000], [0, 0]])  # a quarter of the power costs 2 bit/s
    problem = Problem(network, message_bits=1998.0, power_levels=(1, 0.25), objective="energy")
    schedule = allocate(problem, [0, 1], method=method)
    assert (schedule.delay, schedule.energy) == pytest.approx((1, 0.25), rel=1e-12)
    check_schedule(schedule)


def test_the_reference_allocations(shared):
    lines = (shared / "reference" / "power_levels.jsonl").read_text().splitlines()
    given = [case for case in map(json.loads, lines) if not case.get("best_of_all_orders")]
    assert len(given) == 150
    for case in given:
        problem = Problem(Network(case["spectral_efficiency"], case["psd"]), **case["problem"])
        value = allocate(problem, case["order"]).value
        assert value == pytest.approx(case["value"] or math.inf, rel=1e-6)


def test_the_kernel_agrees_with_highs_on_hard_cases_and_seldom_needs_it():
    tally = compare(range(72), levels_case)
    assert tally.faults == []
    assert tally.fallbacks.total() <= 2
    assert tally.infeasible.total() < 50


def test_every_mix_of_limits_gives_a_schedule_that_can_be_played():
    feasible = 0
    for problem, order in cases(0, 150):
        with mock.patch.object(highs_model, "solve_literal", side_effect=AssertionError):
            schedule = allocate(problem, order)
        assert schedule.level_areas.shape == (len(problem.power_levels), *schedule.areas.shape)
        assert schedule.areas.sum(axis=1) == pytest.approx(schedule.sent[:-1], abs=1e-8)
        if schedule.feasible:
            check_schedule(schedule)
            assert schedule.value < order_cost(_deaf(schedule))
            feasible += 1
            snr = 2 ** problem.network.spectral_efficiency[list(order[:-1])] - 1
            links = np.log2(1 + np.multiply.outer(problem.power_levels, snr))
            bits = np.einsum("fij,fiv->jv", schedule.level_areas, links).cumsum(axis=0)
            heard = np.delete(schedule.information[1:] - bits / problem.required_bits, order[0], 1)
            assert abs(heard).max() < 1e-8
    assert feasible > 40


def _deaf(schedule):
    """The cheapest stand-in that an infeasible order of the same problem could get."""
    totals = schedule._totals.copy()
    totals[mi_gym.compiled.layout.SHORTFALL] = 1e-300
    return dataclasses.replace(schedule, _totals=totals)


def test_the_cost_of_an_infeasible_order_is_above_the_slowest_level(one_hop):
    slowest = allocate(one_hop.replace(total_energy=0.4), [0, 1])
    assert slowest.delay == pytest.approx(2)
    assert order_cost(_deaf(slowest)) == pytest.approx(2, rel=1e-5)


def test_a_further_level_never_makes_the_optimum_worse():
    rng, better = np.random.default_rng(1), 0
    for problem, order in cases(1, 300):
        more = problem.replace(power_levels=[*problem.power_levels, rng.uniform(0.01, 1)])
        before, after = allocate(problem, order), allocate(more, order)
        assert after.value <= before.value * (1 + 1e-8)
        assert after.shortfall <= before.shortfall + 1e-8
        better += after.value < before.value * 0.999
    assert better > 15


def test_one_level_is_the_same_as_a_network_with_that_power():
    for problem, order in cases(2, 40):
        level, network = problem.power_levels[0], problem.network
        weaker = Network.from_gains(
            (2**network.spectral_efficiency - 1) / network.psd[:, None], level * network.psd
        )
        ours = allocate(problem.replace(power_levels=[level]), order)
        plain = allocate(problem.replace(network=weaker, power_levels=None), order)
        assert (ours.value, ours.energy) == pytest.approx((plain.value, plain.energy))
        assert order_cost(ours) == pytest.approx(order_cost(plain))
        assert ours.information == pytest.approx(plain.information)
        assert shortest_route(problem) == shortest_route(plain.problem)
        assert np.array_equal(plain.level_areas, [plain.areas])


def test_with_a_band_per_node_nobody_waits_after_decoding():
    rng = np.random.default_rng(0)
    for seed in range(20):
        problem = make_problem("power", seed, 10).replace(total_bandwidth=None, node_bandwidth=1)
        order = random_order(rng, problem)
        least = allocate(problem.replace(objective="energy", total_energy=None), order).energy
        schedule = allocate(problem.replace(objective="footprint", total_energy=1.2 * least), order)
        decoded = np.maximum.accumulate(schedule.decode_times[list(order[1:])])
        # Within a slot the levels are spread evenly, which can only put a decoding off.
        assert (decoded <= np.cumsum(schedule.slots) * (1 + 1e-7)).all()
        turns = np.arange(1, len(order))
        waited = schedule.slots > 1e-9 * schedule.delay
        assert schedule.information[turns, order[1:]][waited] == pytest.approx(1)


@pytest.mark.parametrize("objective", ["delay", "energy"])
def test_long_orders(objective):
    problem = make_problem("wide-broadcast", 0, 60).replace(objective=objective)
    order, levels = shortest_route(problem), (0.5, 0.1)
    best = problem.replace(power_levels=[levels[objective == "energy"]])
    schedule = allocate(problem.replace(power_levels=levels), order)
    assert schedule.value == pytest.approx(allocate(best, order).value)
    check_schedule(schedule)


@pytest.mark.parametrize("bands", [{}, {"total_bandwidth": None, "node_bandwidth": 1}])
def test_the_speed_benchmark_solves_the_same_lp(bands):
    problem = make_problem("power", 0, 12).replace(**bands)
    order = shortest_route(problem)
    assert literal_linprog(problem, order) == pytest.approx(allocate(problem, order).delay)


def test_areas_of_ones_own_keep_their_levels(one_hop):
    mixed = Schedule.from_areas(one_hop, [0, 1], [1.5], [[[0.5]], [[1.0]]])
    assert (mixed.energy, mixed.areas.item()) == pytest.approx((0.7, 1.5))
    check_schedule(mixed)
    loud = Schedule.from_areas(one_hop, [0, 1], [1.5], [[1.5]])
    assert loud.level_areas.ravel().tolist() == [1.5, 0]
    assert loud != mixed == pickle.loads(pickle.dumps(mixed))
    assert not Schedule.from_areas(one_hop.replace(node_energy=1), [0, 1], [1.5], [[1.5]]).feasible
    with pytest.raises(ValueError, match=r"areas must have shape \(2, 1, 1\)"):
        Schedule.from_areas(one_hop, [0, 1], [1.5], [[[1.5]]])
    with pytest.raises(ValueError, match="read-only"):
        mixed.level_areas[0] = 0


def test_the_checker_plays_each_level(one_hop):
    with pytest.raises(ValueError, match="has not decoded by its turn: it has 3 of 4 bits"):
        check_schedule(Schedule.from_areas(one_hop, [0, 1], [1], [[[0.5]], [[0.5]]]))
    own_band = one_hop.replace(total_bandwidth=None, node_bandwidth=1)
    for problem in one_hop, own_band:  # each level would fit alone
        with pytest.raises(ValueError, match=r"bandwidth: the area .* is 1\.5, above"):
            check_schedule(Schedule.from_areas(problem, [0, 1], [1], [[[0.5]], [[1.0]]]))
    mixed = Schedule.from_areas(one_hop, [0, 1], [1.5], [[[0.5]], [[1.0]]])
    with pytest.raises(ValueError, match=r"total_energy: the energy is 0\.7, above"):
        check_schedule(dataclasses.replace(mixed, problem=one_hop.replace(total_energy=0.6)))


def test_schedules_are_stored_whole():
    for problem, order in cases(3, 20):
        for method in "auto", "highs":
            schedule = allocate(problem, order, method=method)
            record = json.loads(json.dumps(schedule_record(schedule), default=_as_list))
            again = schedule_from_record(problem, record)
            assert (again, again.energy) == (schedule, schedule.energy)


def _as_list(array):
    return array.tolist()


def test_fading_refuses_levels_by_name(one_hop):
    with pytest.raises(ValueError, match="does not support power_levels"):
        mi_gym.FadingProblem(one_hop)
    with pytest.raises(ValueError, match=r"does not support .*power_levels"):
        gymnasium.make("mi_gym:MIFadingRouting-v0", scenario="power").reset()


def any_levels(rng):
    levels = random_levels(rng) if rng.random() < 0.7 else None
    return random_problem(rng, 6).replace(power_levels=levels)


def test_copies_may_differ_in_their_levels():
    envs, rng = MIRoutingVectorEnv(3, generator=any_levels, max_edits=3), np.random.default_rng(0)
    info, counts = envs.reset(seed=0)[1], set()
    information = mi_gym.NODE_FEATURES.index("information")
    for _ in range(40):
        actions = [rng.choice(np.flatnonzero(mask)) for mask in info["action_mask"]]
        observation, *_, info = envs.step(actions)
        for copy, schedule in enumerate(envs.call("schedule")):
            expected = allocate(schedule.problem, schedule.order)
            assert (schedule, info["value"][copy]) == (expected, expected.value)
            heard = expected.information[-1]
            assert observation["nodes"][copy, :, information] == pytest.approx(heard / (1 + heard))
            counts.add(len(schedule.level_areas))
    assert len(counts) > 3


def test_a_snapshot_fits_an_environment_that_has_met_more_levels_or_fewer():
    problems = make_problem("power", 0, 6), make_problem("shadowed", 0, 6)
    for ours, theirs in problems, problems[::-1]:
        first, second = MIRoutingEnv(problem=ours), MIRoutingEnv(problem=theirs)
        first.reset(), second.reset()
        own = second.snapshot()
        second.restore(pickle.loads(pickle.dumps(first.snapshot())))
        assert second.schedule == first.schedule
        action = np.flatnonzero(first.action_masks())[0]
        assert np.array_equal(first.step(action)[0]["nodes"], second.step(action)[0]["nodes"])
        second.restore(own)
        assert second.schedule == allocate(theirs, shortest_route(theirs))


def test_a_budget_that_is_only_just_met_over_a_feeble_link_gets_its_optimum():
    # HiGHS alone fails on these: a part in a billion of the budget is worth most of the delay.
    assert compare([4433, 6515, 6773], levels_case).faults == []


def test_the_edge_form_of_an_lp_has_its_optimum_and_duals():
    # Meet x + y >= 1 within x + (1 + 2e) y <= 1 + e. Half can be the cheap y; e more allows all.
    e, costs = 2.0**-30, np.array([3.0, 1.0])
    rows, sides = np.array([[-1, -1], [1, 1 + 2 * e]]), np.array([-1, 1 + e])
    point, duals = minimise_at_edge(costs, rows, sides, np.ones(2), 1)
    assert point == pytest.approx([0.5, 0.5], rel=1e-9)
    assert duals == pytest.approx([3 + 1 / e, 1 / e], rel=1e-12)


def test_insertions_at_a_lower_level_are_priced_on_one_way_links():
    def prices(problem):
        schedule = allocate(problem, [0, 2, 5])
        arrays = np.array(schedule.order), schedule._solution, schedule._totals
        return price_solution(*problem._packed, *arrays, schedule.information.copy())

    links = np.triu(np.random.default_rng(0).uniform(1, 6, (6, 6)))
    # The least energy is spent at the lowest level, so it is as if there were no other.
    problem = Problem(Network(links), power_levels=(1, 0.1), objective="energy")
    with_levels, without = prices(problem), prices(at_level(problem, 1))
    assert np.isfinite(without[1]).any()
    np.testing.assert_allclose(with_levels, without, atol=1e-12)
