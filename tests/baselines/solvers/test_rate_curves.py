"""Every solver under a rate curve."""

import contextlib
import dataclasses

import numpy as np
import pytest

import baselines
from baselines import NotApplicableError, solve
from mi_gym import Network, Problem, RateCurve, check_schedule, make_problem
from tests.support.brute_force import brute_force
from tests.support.problems import by_hand, random_curve, random_radios

QPSK = RateCurve(modulation="qpsk")


def with_sensitivity(rng):
    return dataclasses.replace(random_curve(rng), sensitivity_db=rng.uniform(-5, 5))


@pytest.mark.parametrize("curve", [with_sensitivity, random_curve])
def test_exact_equals_brute_force_and_bounds_it_when_cut_short(curve):
    rng = np.random.default_rng(0)
    for case in range(60):
        problem = random_radios(rng, 5, curve)
        problem = problem.replace(objective="energy") if case % 3 == 0 else problem
        result, least = solve(problem, "exact"), brute_force(problem)
        assert result.optimal
        assert result.value == pytest.approx(least, rel=1e-7)
        assert solve(problem, "exact", max_lp_solves=2).lower_bound <= least * (1 + 1e-7)


def test_a_curve_that_is_nowhere_higher_never_gives_a_better_optimum():
    rng, worse = np.random.default_rng(1), 0
    falling = [
        RateCurve(),
        RateCurve(gap_db=1),
        RateCurve(gap_db=1, modulation="qpsk"),
        RateCurve(gap_db=1, modulation="bpsk"),
        RateCurve(gap_db=1, modulation="bpsk", sensitivity_db=-3),
        RateCurve(points=[(-2, 0.3), (5, 0.7)]),
    ]
    assert (np.diff([curve(np.logspace(-3, 4, 999)) for curve in falling], axis=0) < 1e-12).all()
    for _ in range(25):
        problem = random_radios(rng, 5, lambda _: falling[-1])
        values = np.array([solve(problem.replace(rate_curve=c), "exact").value for c in falling])
        assert (values[1:] >= values[:-1] * (1 - 1e-7)).all()
        worse += values[-1] > values[0]
    assert worse > 15


@pytest.mark.parametrize("name", baselines.SOLVERS)
def test_each_schedule_can_be_carried_out_at_the_curves_rates(name):
    rng, checked = np.random.default_rng(2), 0
    for _ in range(40):
        problem = random_radios(rng, 7)
        with contextlib.suppress(NotApplicableError):
            if (result := solve(problem, name, max_lp_solves=30)).feasible:
                check_schedule(result.schedule)
                assert np.isfinite(result.schedule.listening_times).all()
                checked += 1
    assert checked >= 5


@pytest.mark.parametrize("name", sorted(set(baselines.SOLVERS) - {"flooding"}))
def test_without_levels_a_curve_is_as_links_converted_by_hand(name):
    curve = RateCurve(modulation="64-qam", gap_db=2, sensitivity_db=-25)
    problem = make_problem("shadowed", 3, 12).replace(rate_curve=curve)
    ours, theirs = (solve(p, name, max_lp_solves=20) for p in (problem, by_hand(problem)))
    assert ours.value == pytest.approx(theirs.value)


def test_exact_proves_a_chain_under_a_curve_at_full_size():
    assert solve(make_problem("paper").replace(rate_curve=QPSK), "exact", max_lp_solves=200).optimal


def test_the_distributed_protocols_break_ties_by_snr():
    flat = RateCurve(points=[(0, 1), (10, 1), (11, 4)], check_units=False)
    # The relay decodes first. Its link to the destination has the source's rate, at a higher SNR.
    problem = Problem(Network.from_gains([[0, 99, 2], [0, 0, 5], [0, 0, 0]]), rate_curve=flat)
    assert solve(problem, "distributed-2").order == (0, 1, 2)
    gains = [[0, 20, 99, 2], [0, 0, 0, 20], [0, 0, 0, 99], [0, 0, 0, 0]]
    problem = Problem(Network.from_gains(gains), rate_curve=flat)
    assert solve(problem, "distributed-1").order == (0, 2, 3)
