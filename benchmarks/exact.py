"""How fast `exact` proves optima, and how far it reaches in a minute.

Run as ``python -m benchmarks.exact``. Times are CPU times, after compiling.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import TypeVar

from baselines import solve
from mi_gym import SCENARIOS, make_problem

T = TypeVar("T")

# Scenario, nodes, instances.
LADDER = (
    ("paper", 50, 101),
    ("paper", 100, 21),
    ("paper", 200, 11),
    ("paper", 400, 3),
    ("shadowed", 50, 101),
    ("shadowed", 100, 21),
    ("shadowed", 200, 11),
    ("budget", 10, 21),
    ("multicast", 10, 21),
)


def timed(function: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return function(), time.process_time() - start


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(scenario: str, size: int, instances: int, time_limit: float) -> str:
    """Return one row of the table. An instance left unproven counts as taking for ever."""
    times, gaps = [], []
    for seed in range(instances):
        problem = make_problem(scenario, seed, size)
        result, seconds = timed(partial(solve, problem, "exact", time_limit=time_limit))
        times.append(seconds if result.optimal else float("inf"))
        gaps.append(0.0 if result.optimal else 1 - result.lower_bound / result.value)
    proven = f"{sum(seconds < float('inf') for seconds in times)}/{instances}"
    return (
        f"{scenario:10}{size:6}{proven:>9}{median(times):11.4f}{max(times):11.4f}"
        f"{max(gaps):12.2%}{peak_megabytes():9.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", help="run these sizes, not the usual table")
    parser.add_argument("--scenario", choices=SCENARIOS, default="paper", help="for --sizes")
    parser.add_argument("--instances", type=int, default=3, help="for --sizes")
    parser.add_argument("--time-limit", type=float, default=60.0, help="seconds per instance")
    options = parser.parse_args()
    ladder = [(options.scenario, size, options.instances) for size in options.sizes or ()] or LADDER

    for scenario in SCENARIOS:
        solve(make_problem(scenario, 0, 8), "exact")
    print("scenario   nodes   proven   median s  slowest s  widest gap  peak MB")
    for scenario, size, instances in ladder:
        print(measure(scenario, size, instances, options.time_limit), flush=True)


if __name__ == "__main__":
    main()
