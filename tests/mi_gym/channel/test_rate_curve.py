"""Rate curves: their values, and the LP under them."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import integrate, special

import baselines
import mi_gym
from benchmarks.exactness import compare, curves_case
from mi_gym import Network, Problem, RandomPairs, RateCurve, allocate, check_schedule
from mi_gym.channel.modulation import MODULATIONS
from mi_gym.envs.editing.rewards import cost_ceiling
from tests.support.problems import by_hand, random_order, random_radios

QPSK = RateCurve(modulation="qpsk")


def ratio(decibels):
    return 10 ** (np.asarray(decibels) / 10)


def one_link(decibels, **arguments):
    return Problem(Network.from_gains([[0, ratio(decibels)], [0, 0]]), message_bits=1, **arguments)


@pytest.mark.parametrize("name", MODULATIONS)
def test_a_modulation_gives_the_mutual_information_of_its_points(name):
    dimensions, count = MODULATIONS[name]
    points = np.arange(1.0 - count, count, 2)

    def integrated(snr):
        sent = points * math.sqrt(2 * snr / dimensions / np.mean(points**2))
        apart = sent[:, None] - sent

        def doubt(z):
            return special.logsumexp(-apart * z - apart**2 / 2, axis=1).mean() * math.exp(
                -z * z / 2
            )

        nats = integrate.quad(doubt, -10, 10, epsabs=1e-12)[0] / math.sqrt(math.tau)
        return dimensions * (math.log2(count) - nats / math.log(2))

    curve, snrs = RateCurve(modulation=name), ratio([-33, -7.3, 4.1, 11.7, 23.9])
    assert curve(snrs) == pytest.approx(list(map(integrated, snrs)), rel=1e-6)
    rates = curve(ratio(np.arange(-100, 60, 0.01)))
    assert rates[0] == pytest.approx(1e-10 / math.log(2))
    assert np.diff(rates).min() > -1e-12
    assert rates.max() == curve(1e300) == dimensions * math.log2(count)


def test_the_gap_comes_after_the_sensitivity_and_before_the_points():
    curve = RateCurve(points=[(10, 3.0), (0, 1.0)], gap_db=2, sensitivity_db=3)
    assert curve(ratio([2.9, 3, 7, 12, 40])) == pytest.approx([0, 1.2, 2, 3, 3])
    assert RateCurve(points=[(0, 1.0)])([[0, 0.99], [1, 9]]).tolist() == [[0, 0], [1, 1]]
    assert RateCurve(gap_db=10)(30) == pytest.approx(2)


def test_a_link_at_exactly_the_sensitivity_is_heard():
    for decibels in range(-30, 40):
        for curve in (
            RateCurve(sensitivity_db=decibels),
            RateCurve(points=[(decibels, 1)], check_units=False),
        ):
            problem = one_link(decibels + 3, power_levels=[ratio(-3)], rate_curve=curve)
            check_schedule(allocate(problem, [0, 1]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"modulation": "8-psk"}, "unknown modulation '8-psk'; choose from bpsk, qpsk"),
        ({"points": [(0, 2), (5, 1)]}, "falls from 2 bit/s/Hz at 0 dB to 1 at 5 dB"),
        ({"points": [(5, 1), (5, 2)]}, "rates 1 and 2 at 5 dB"),
        ({"points": [(0, -1), (5, 1)]}, "zero or positive"),
        ({"points": [(0, math.nan)]}, "finite"),
        ({"points": [(0, 0)]}, "every rate in points is 0"),
        ({"points": []}, "pairs"),
        ({"points": [(0, 1)], "modulation": "qpsk"}, "not both"),
        ({"gap_db": -3}, "gap_db must be finite and zero or positive"),
        ({"sensitivity_db": "3"}, "one number"),
        ({"sensitivity_db": -120}, "not dBm"),
    ],
)
def test_a_bad_curve_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        RateCurve(**arguments)


def test_a_curve_is_a_value_and_an_empty_one_changes_nothing():
    plain = mi_gym.make_problem("power", 0, 6)
    empty, curved = plain.replace(rate_curve=RateCurve()), plain.replace(rate_curve=QPSK)
    assert (empty.rate_curve, empty.active_limits) == (None, plain.active_limits)
    assert empty == plain != curved == pickle.loads(pickle.dumps(curved))
    assert "rate_curve=RateCurve(modulation='qpsk')" in repr(curved)
    assert RateCurve()([0, 1, 7]) == pytest.approx([0, 1, 3])
    with pytest.raises(ValueError, match=r"rate_curve must be a mi_gym\.RateCurve, got str"):
        plain.replace(rate_curve="qpsk")
    with pytest.raises(ValueError, match="not in dB"):
        QPSK([-3])


def test_a_power_level_scales_the_snr_before_the_curve():
    # 20 dB at a level of -10 dB is 10 dB, where QPSK gives 1.9935 bit/s/Hz.
    problem = one_link(20, power_levels=[1, 0.1], objective="energy", rate_curve=QPSK)
    assert allocate(problem, [0, 1]).energy == pytest.approx(0.1 / 1.9935, rel=1e-4)


def test_the_least_energy_route_may_need_a_level_above_the_lowest():
    # Only full power reaches the relay, and then a tenth of it is enough.
    gains = [[0, 3, 0], [0, 0, 30], [0, 0, 0]]
    problem = Problem(
        Network.from_gains(gains),
        message_bits=2,
        power_levels=[1, 0.1, 0.01],
        objective="energy",
        rate_curve=RateCurve(sensitivity_db=0),
    )
    assert mi_gym.shortest_route(problem) == (0, 1, 2)
    for method in "auto", "highs":
        assert allocate(problem, [0, 1, 2], method=method).energy == pytest.approx(1.1)


@pytest.mark.parametrize("objective", ["delay", "energy"])
def test_a_sensitivity_that_cuts_a_destination_off_is_named(objective):
    problem = one_link(5, rate_curve=RateCurve(sensitivity_db=6), objective=objective)
    for call in mi_gym.shortest_route, mi_gym.flooding_order, lambda p: baselines.solve(p, "exact"):
        with pytest.raises(ValueError, match=r"destination 1 is unreachable.*sensitivity_db cuts"):
            call(problem)
    with pytest.raises(ValueError, match="no chain of links"):
        mi_gym.shortest_route(problem.replace(source=1, destinations=[0]))


def test_the_checker_plays_the_rates_of_the_curve():
    ideal = allocate(one_link(20), [0, 1])
    claimed = mi_gym.Schedule.from_areas(
        one_link(20, rate_curve=QPSK), [0, 1], ideal.slots, ideal.areas
    )
    with pytest.raises(ValueError, match="has not decoded"):
        check_schedule(claimed)
    assert claimed.listening_times.tolist() == [0, math.inf]


def test_the_kernel_agrees_with_highs_on_hard_cases():
    tally = compare(range(100), curves_case)
    assert tally.faults == []
    assert tally.infeasible.total() < 70


def test_every_node_hears_the_curves_rates_and_the_ceiling_holds():
    rng, feasible = np.random.default_rng(0), 0
    for _ in range(300):
        problem = random_radios(rng, 5)
        schedule = allocate(problem, order := random_order(rng, problem))
        if not schedule.feasible:
            continue
        feasible += 1
        check_schedule(schedule)
        assert schedule.value < cost_ceiling(*problem._packed)
        heard = sum(
            areas.sum(axis=1)
            @ by_hand(problem, level).network.spectral_efficiency[list(order[:-1])]
            for level, areas in zip(problem.power_levels or [1], schedule.level_areas, strict=True)
        )
        heard[problem.source] = problem.required_bits
        assert schedule.information[-1] == pytest.approx(heard / problem.required_bits, abs=1e-8)
    assert feasible > 100


def test_the_ceiling_allows_for_a_weak_link_that_the_lowest_level_loses():
    # The budget forces the middle level, whose rate of 0.01 is far below any at the other two.
    curve = RateCurve(points=[(-21, 0.01), (-1, 0.01), (0, 0.5)])
    problem = one_link(0, power_levels=[1, 0.01, 0.001], total_energy=1.0, rate_curve=curve)
    assert cost_ceiling(*problem._packed) > allocate(problem, [0, 1]).delay == pytest.approx(100)


@pytest.mark.parametrize("fading_db", [0, 8])
def test_random_pairs_are_joined_above_the_sensitivity(fading_db):
    network, rng = mi_gym.make_problem("shadowed", 0, 8).network, np.random.default_rng(0)
    curve = RateCurve(sensitivity_db=5)
    pairs = RandomPairs(network, fading_db=fading_db, power_levels=[0.5], rate_curve=curve)
    assert not by_hand(pairs(rng), 0.5).network.spectral_efficiency.any(axis=0).all()
    for _ in range(40):
        mi_gym.shortest_route(pairs(rng))
    with pytest.raises(ValueError, match="lower the rate curve's sensitivity_db"):
        RandomPairs(network, rate_curve=RateCurve(sensitivity_db=90))


def test_the_reference_cases(shared):
    lines = (shared / "reference/rate_curves.jsonl").read_text().splitlines()
    assert len(lines) == 190
    for case in map(json.loads, lines):
        network, curve = Network(case["spectral_efficiency"], case["psd"]), case["rate_curve"]
        problem = Problem(
            network, rate_curve=RateCurve(**curve, check_units=False), **case["problem"]
        )
        if case["best_of_all_orders"]:
            result = baselines.solve(problem, "exact")
            assert result.optimal
            found = [result.schedule]
        else:
            found = [allocate(problem, case["order"], method=m) for m in ("auto", "highs")]
        for schedule in found:
            assert schedule.value == pytest.approx(case["value"] or math.inf, rel=1e-5)
            if schedule.feasible:
                check_schedule(schedule)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"points": [(5, 80)]}, "above log2"),
        ({"sensitivity_db": -95}, "looks like dBm"),
        ({"modulation": "qpsk", "steps": True}, "steps must be"),
        ({"points": [(snr, 0.1) for snr in range(10_001)]}, "limit is 10,000"),
    ],
)
def test_figures_that_suggest_another_unit_and_long_tables_are_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        RateCurve(**arguments)
