"""Seeded problems with any mix of limits, and problems with outside references."""

import contextlib
import json
import runpy

import numpy as np

from mi_gym import Network, Problem, RateCurve, shortest_route


def random_problem(rng, num_nodes):
    """Draw a problem whose destinations are reachable and whose limits often bind."""
    while True:
        links = rng.lognormal(0.5, 1.0, (num_nodes, num_nodes))
        links *= rng.random(links.shape) > 0.15
        psd = rng.uniform(0.5, 2.0, num_nodes) if rng.random() < 0.5 else 1.0
        source, *others = rng.permutation(num_nodes).tolist()
        count = 1 if rng.random() < 0.6 else rng.integers(1, num_nodes)
        bandwidth = rng.integers(3)
        problem = Problem(
            Network(links, psd),
            source,
            others[:count],
            message_bits=10.0,
            code_overhead=rng.choice([0.0, 0.05]),
            total_bandwidth=rng.uniform(1.0, 2.5) if bandwidth != 0 else None,
            node_bandwidth=rng.uniform(0.5, 1.5, num_nodes) if bandwidth != 1 else None,
            total_energy=rng.uniform(5, 30) if rng.random() < 0.4 else None,
            node_energy=rng.uniform(2, 15, num_nodes) if rng.random() < 0.4 else None,
            max_delay=rng.uniform(3, 20) if rng.random() < 0.3 else None,
            objective=str(rng.choice(["delay", "delay", "energy", "footprint"])),
        )
        try:
            shortest_route(problem)
        except ValueError:
            continue
        return problem


def random_levels(rng):
    """Draw one to five power levels, with or without full power."""
    levels = 10 ** -rng.uniform(0, 2, rng.integers(1, 6))
    return levels / levels.max() if rng.random() < 0.6 else levels


def random_curve(rng):
    """Draw a modulation, points or neither, often with a gap or a sensitivity."""
    kind, count = rng.integers(3), rng.integers(1, 5)
    steps = rng.uniform(0.2, 1.5, count) * (rng.random(count) < 0.7)  # some parts are flat
    points = np.column_stack([np.sort(rng.uniform(-8, 15, count)), 0.3 + steps.cumsum()])
    return RateCurve(
        modulation=rng.choice(["bpsk", "qpsk", "16-qam"]) if kind == 0 else None,
        points=points if kind == 1 else None,
        check_units=False,
        gap_db=rng.uniform(0, 4) * rng.integers(2),
        sensitivity_db=rng.uniform(-8, 3) if kind == 2 or rng.random() < 0.4 else None,
    )


def random_radios(rng, num_nodes, curve=random_curve):
    """As :func:`random_problem`, with a rate curve and mostly with power levels."""
    for _ in range(1000):
        problem = random_problem(rng, num_nodes)
        network = Network(2 * problem.network.spectral_efficiency, problem.network.psd)
        levels = random_levels(rng) if rng.random() < 0.8 else None
        problem = problem.replace(network=network, power_levels=levels, rate_curve=curve(rng))
        with contextlib.suppress(ValueError):
            shortest_route(problem)
            return problem
    raise AssertionError("the curve cuts off every destination")


def by_hand(problem, level=1.0):
    """Return the problem without its curve and levels, on links that a user has converted."""
    rates = problem.rate_curve(level * (2**problem.network.spectral_efficiency - 1))
    network = Network(rates, level * problem.network.psd)
    return problem.replace(network=network, rate_curve=None, power_levels=None)


def random_order(rng, problem):
    """Draw a valid order with about half of the relays."""
    last, *wanted = rng.permutation(problem.destinations).tolist()
    relays = np.setdiff1d(range(problem.network.num_nodes), [problem.source, *problem.destinations])
    middle = wanted + relays[rng.random(len(relays)) < 0.5].tolist()
    return (problem.source, *rng.permutation(np.array(middle, dtype=int)).tolist(), last)


def independent_references(folder, size):
    """Yield the folder's wide multicast problems of ``size`` nodes, with their reference delays."""
    wide = runpy.run_path(str(folder / "networks.py"))["wide"]
    for case in map(json.loads, (folder / "wide_multicast.jsonl").read_text().splitlines()):
        if case["num_nodes"] == size:
            destinations = range(size - case["num_destinations"], size)
            network = Network(wide(case["seed"], size))
            yield Problem(network, destinations=destinations), case["delay"]
