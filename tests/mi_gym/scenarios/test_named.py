import numpy as np
import pytest

from baselines import solve
from mi_gym import SCENARIOS, allocate, check_schedule, flooding_order, make_problem, shortest_route

# Benchmarks and the environment's id rest on these draws, so these numbers must never change.
# They are weighted sums, not digests, because the last bit of a logarithm varies by platform.
FINGERPRINTS = {
    "paper": [-29.244501608, 35.285316733],
    "shadowed": [-26.285147288, 46.568297429],
    "budget": [15.970058544, 52.070747336],
    "battery": [-9.827891938, -35.604805157],
    "multicast": [15.563388252, 76.895304472],
    "line": [-31.877403579, -21.062672822],
    "wide-multicast": [-51.078382594, -9.10231292],
    "wide-broadcast": [-1.178084432, -52.064822468],
    "wide-battery": [-50.058128432, 36.48882461],
    "power": [6.17226945, 49.339866515],
}


def fingerprint(problem):
    network = problem.network
    parts = network.spectral_efficiency, network.psd, network.positions, problem.destinations
    limits = problem.total_bandwidth, problem.node_bandwidth, problem.total_energy
    parts += (*limits, problem.node_energy, problem.max_delay, problem.required_bits)
    parts += problem.power_levels or ()
    numbers = np.concatenate([np.ravel(-1 if part is None else part) for part in parts])
    return float(numbers @ np.cos(np.arange(len(numbers))))


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_draws_are_frozen(scenario):
    drawn = make_problem(scenario, 1, 12), make_problem(scenario, 2**30)
    assert list(map(fingerprint, drawn)) == pytest.approx(FINGERPRINTS[scenario], abs=1e-7)


def test_paper_is_free_space_in_the_unit_square():
    network = make_problem("paper", 3).network
    points = network.positions
    assert points[[0, -1]].tolist() == [[0.2, 0.2], [0.8, 0.8]]
    assert 0 <= points.min() < 0.1 < 0.9 < points.max() < 1
    assert network.spectral_efficiency[0, -1] == pytest.approx(np.log2(1 + 1 / 0.72))


def test_shadowing_is_symmetric_and_log_normal_with_8_db():
    network = make_problem("shadowed", 0, 200).network
    links, (i, k) = network.spectral_efficiency, np.triu_indices(200, 1)
    assert np.array_equal(links, links.T)
    distance = np.linalg.norm(network.positions[i] - network.positions[k], axis=1)
    decibels = 10 * np.log10(100 * (2 ** links[i, k] - 1) * distance**3.5)
    # 19,900 samples: the mean's standard error is 0.06 dB.
    assert np.percentile(decibels, [15.87, 50, 84.13]) == pytest.approx([-8, 0, 8], abs=0.3)


@pytest.mark.parametrize("size", [2, 3, 6, 20, 50])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_problem_has_a_feasible_order(scenario, size):
    known_order = flooding_order if "battery" in scenario else shortest_route
    for seed in range(10):
        problem = make_problem(scenario, seed, size)
        assert problem.network.num_nodes == size
        check_schedule(allocate(problem, known_order(problem)))


def test_the_budget_rules_out_the_flood():
    for seed in range(20):
        problem, shadowed = make_problem("budget", seed), make_problem("shadowed", seed)
        assert problem.network == shadowed.network
        lean = allocate(shadowed, shortest_route(shadowed))
        assert problem.total_energy == pytest.approx(1.05 * lean.energy)
        flood = allocate(problem.replace(total_energy=None), flooding_order(problem))
        assert flood.energy > problem.total_energy


def test_batteries_bind_and_nearly_always_rule_out_the_shortest_route():
    problems = [make_problem("battery", seed) for seed in range(20)]
    assert sum(allocate(p, shortest_route(p)).feasible for p in problems) <= 2
    for problem in problems:
        assert 0.5 <= problem.network.psd.min() < 1 < problem.network.psd.max() <= 2
    free = [solve(p.replace(node_energy=None), "exact") for p in problems]
    for problem, best in zip(problems, free, strict=True):
        assert allocate(problem, best.order).delay > best.delay * (1 + 1e-6)


def test_power_has_six_levels_and_half_of_the_energy_that_its_route_could_save():
    problem, shadowed = make_problem("power", 3), make_problem("shadowed", 3)
    assert problem.replace(total_energy=None, power_levels=None) == shadowed
    assert 10 * np.log10(problem.power_levels) == pytest.approx([0, -3, -6, -9, -12, -15])
    route, lowest = shortest_route(shadowed), shadowed.replace(power_levels=[10**-1.5])
    most, least = allocate(shadowed, route).energy, allocate(lowest, route).energy
    assert problem.total_energy == pytest.approx((most + least) / 2)


@pytest.mark.parametrize(("size", "first"), [(2, 1), (4, 1), (6, 1), (7, 2), (50, 45)])
def test_multicast_serves_the_last_five_nodes(size, first):
    assert make_problem("multicast", 0, size).destinations == tuple(range(first, size))


@pytest.mark.parametrize("size", [50, 200, 800])
def test_wide_networks_hold_fifty_nodes_per_unit_of_area(size):
    multicast, broadcast, battery = (
        make_problem(f"wide-{kind}", 4, size) for kind in ("multicast", "broadcast", "battery")
    )
    assert multicast.network == broadcast.network == battery.network
    points = multicast.network.positions / np.sqrt(size / 50)
    assert points[[0, -1]].ravel() == pytest.approx([0.05, 0.05, 0.95, 0.95])
    assert 0 <= points.min() < 0.05 < 0.95 < points.max() < 1
    assert multicast.destinations == battery.destinations == tuple(range(size * 9 // 10, size))
    assert broadcast.destinations == tuple(range(1, size))


def test_wide_batteries_rule_out_the_shortest_route_but_never_the_flood():
    for seed in range(5):
        problem = make_problem("wide-battery", seed, 100)
        assert not allocate(problem, shortest_route(problem)).feasible
        assert allocate(problem, flooding_order(problem)).feasible
        assert 1 <= problem.node_energy.min() < np.percentile(problem.node_energy, 80) < 4


@pytest.mark.parametrize("size", [2, 3, 30])
def test_the_line_has_a_closed_form(size):
    # Each node sends until the next decodes, which has heard node i at log2(1 + 1 / distance^2).
    problem, areas = make_problem("line", 5, size), []
    for k in range(1, size):
        heard = sum(area * np.log2(1 + (k - i) ** -2.0) for i, area in enumerate(areas))
        areas.append(problem.message_bits - heard)
    assert allocate(problem, range(size)).slots == pytest.approx(areas, rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "Paper"}, "unknown scenario 'Paper'; choose from paper, shadowed"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"seed": None}, "seed must be an integer"),
        ({"num_nodes": 1}, "num_nodes must be from 2 to 5000, got 1"),
        ({"num_nodes": 10**9}, "num_nodes must be from 2 to 5000"),
        ({"num_nodes": 50.0}, "num_nodes must be an integer"),
    ],
)
def test_a_bad_argument_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        make_problem(**arguments)
