import json
import math
import pickle

import numpy as np
import pytest

import baselines
from mi_gym import FadingProblem, Network, Problem, check_schedule, expected_delay, make_problem

# 0 reaches 1 and 2; only 2 reaches the destination, 3.
SPARSE = Problem(Network([[0, 4, 2, 0], [0, 0, 3, 0], [0, 0, 0, 5], [0, 0, 0, 0]]), message_bits=1)


def random_list(rng, size):
    relays = rng.permutation(np.arange(1, size - 1))[: rng.integers(size - 1)]
    return [0, *relays.tolist(), size - 1]


@pytest.mark.slow
def test_the_reference_delays_are_reproduced_on_their_draws(shared):
    for line in (shared / "reference" / "fading.jsonl").read_text().splitlines():
        case = json.loads(line)
        faded = FadingProblem(make_problem("shadowed", case["seed"]), fading_db=6.0)
        estimate = expected_delay(faded, case["order"], draws=4096, seed=case["seed"])
        assert estimate.mean == pytest.approx(case["delay"], rel=1e-6)


def test_the_latest_decoded_node_sends_and_earlier_ones_are_skipped():
    links = [[0, 2, 4, 1], [0, 0, 0, 100], [0, 100, 0, 3], [0, 0, 0, 0]]
    problem = Problem(Network(links), message_bits=2, code_overhead=0.5, total_bandwidth=6)
    faded = FadingProblem(problem, fading_db=0)
    # Node 2 decodes after 1/4 of the message's time at 1 bit/s/Hz, which is 3 / 6 s. Listed before
    # it, node 1 never sends, and 2 sends the missing 3/4 at rate 3.
    assert expected_delay(faded, [0, 1, 2, 3]).mean == pytest.approx((1 / 4 + 1 / 4) / 2)
    assert faded.schedule([0, 1, 2, 3]).order == (0, 2, 3)
    # Listed after it, node 1 gets its missing half at rate 100, and then takes over.
    time = 1 / 4 + 0.005 + (3 / 4 - 3 * 0.005) / 100
    assert expected_delay(faded, [0, 2, 1, 3]).mean == pytest.approx(time / 2)


def test_one_link_has_the_mean_and_spread_that_integration_gives():
    faded = FadingProblem(Problem(Network([[0, 3], [3, 0]]), message_bits=1), fading_db=4)
    points, weights = np.polynomial.hermite_e.hermegauss(60)
    delays, weights = 1 / np.log2(1 + 7 * 10 ** (0.4 * points)), weights / weights.sum()
    mean = weights @ delays
    error = math.sqrt(weights @ (delays - mean) ** 2 / 100_000)
    estimate = expected_delay(faded, [0, 1], draws=100_000)
    assert abs(estimate.mean - mean) < 4 * error
    assert estimate.standard_error == pytest.approx(error, rel=0.05)


def test_a_draw_is_the_documented_one_in_both_directions():
    problem = Problem(Network(np.random.default_rng(0).random((40, 40)) * (1 - np.eye(40, k=2))))
    normal = np.triu(np.random.default_rng(7).standard_normal((100, 40, 40))[99], 1)
    snr = (2**problem.network.spectral_efficiency - 1) * 10 ** (0.5 * (normal + normal.T))
    drawn = FadingProblem(problem, 5).draw(seed=7, index=99)
    np.testing.assert_allclose(drawn.network.spectral_efficiency, np.log2(1 + snr), rtol=1e-8)


@pytest.mark.parametrize("scenario", ["paper", "shadowed"])
def test_each_draw_is_a_valid_schedule_that_never_beats_exact(scenario):
    rng = np.random.default_rng(1)
    for seed in range(10):
        problem = make_problem(scenario, seed, 14).replace(total_bandwidth=3, code_overhead=0.1)
        faded, order = FadingProblem(problem, 8), random_list(rng, 14)
        for index, delay in enumerate(expected_delay(faded, order, draws=6, seed=seed).delays):
            schedule = faded.schedule(order, seed, index)
            check_schedule(schedule)
            assert schedule.problem == faded.draw(seed, index)
            assert schedule.delay == pytest.approx(delay, rel=1e-9)
            assert delay >= baselines.solve(schedule.problem, "exact").delay * (1 - 1e-9)


@pytest.mark.parametrize("scenario", ["paper", "shadowed", "line"])
def test_without_fading_an_optimal_route_gives_its_lp_value(scenario):
    for seed in range(10):
        problem = make_problem(scenario, seed, 20)
        best = baselines.solve(problem, "exact")
        estimate = expected_delay(FadingProblem(problem, 0), best.schedule.route, draws=2)
        assert (estimate.mean, estimate.standard_error) == (pytest.approx(best.delay, rel=1e-9), 0)


def test_a_list_that_can_strand_the_message_is_infeasible():
    faded = FadingProblem(SPARSE)
    assert math.isfinite(expected_delay(faded, [0, 1, 2, 3]).mean)
    for order in [0, 2, 1, 3], [0, 3]:
        estimate = expected_delay(faded, order)
        assert estimate.mean == estimate.standard_error == math.inf
    with pytest.raises(ValueError, match="node 1 reaches no later node"):
        faded.schedule([0, 2, 1, 3])


@pytest.mark.parametrize("rate", [1e-30, 5000.0])
def test_extreme_links_neither_overflow_nor_vanish(rate):
    problem = Problem(Network([[0, rate], [0, 0]]), message_bits=1)
    delays = expected_delay(FadingProblem(problem, 1), [0, 1]).delays
    assert np.median(delays) == pytest.approx(1 / rate, rel=0.02)


def test_a_fading_problem_is_a_value():
    faded = FadingProblem(SPARSE, 6)
    assert {pickle.loads(pickle.dumps(faded)), FadingProblem(SPARSE)} == {faded}
    assert faded != FadingProblem(SPARSE, 5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"total_bandwidth": None, "node_bandwidth": 1}, "not support node_bandwidth"),
        ({"total_energy": 9}, "not support total_energy"),
        ({"node_energy": 9}, "not support node_energy"),
        ({"max_delay": 9}, "not support max_delay"),
        ({"objective": "energy"}, "objective='energy'"),
        ({"destinations": [2, 3]}, "multicast"),
    ],
)
def test_other_limits_are_refused_by_name(changes, message):
    with pytest.raises(ValueError, match=message):
        FadingProblem(SPARSE.replace(**changes))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FadingProblem(SPARSE, -1), "fading_db must be finite"),
        (lambda: FadingProblem(SPARSE, 60), "at most 30 dB"),
        (lambda: FadingProblem(SPARSE.network), "must be a mi_gym.Problem"),
        (lambda: expected_delay(SPARSE, [0, 2, 3]), "must be a mi_gym.FadingProblem"),
        (lambda: expected_delay(FadingProblem(SPARSE), [0, 9, 3]), "order holds 9"),
        (lambda: expected_delay(FadingProblem(SPARSE), [0, 2, 3], draws=1), "from 2 to"),
        (lambda: FadingProblem(SPARSE).draw(index=-1), "index must be from 0"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
