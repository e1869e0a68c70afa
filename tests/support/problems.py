"""Seeded problems with any mix of limits, and problems with outside references."""

import json
import runpy

import numpy as np

from mi_gym import Network, Problem, shortest_route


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
