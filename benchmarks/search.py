"""How good and how fast ``search`` is: ``python -m benchmarks.search --help``."""

import argparse
import json
import runpy
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from baselines import Result, solve
from baselines.bench.suite import Suite, load_suite
from mi_gym import Network, Problem, make_problem

SECONDS_BY_SIZE = {200: 1.0, 500: 10.0}
FEW_LPS = 64

# Prints the peak memory of a whole process that generates a problem and solves it, in bytes.
PEAK = """
import resource, sys
from baselines import solve
from mi_gym import make_problem
solve(make_problem(sys.argv[1], 0, 1000), "search", max_lp_solves=int(sys.argv[2]))
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def timed(problem: Problem, **limits: float | None) -> tuple[Result, float]:
    began = time.perf_counter()
    return solve(problem, "search", **limits), time.perf_counter() - began


def warm_up(num_nodes: int) -> None:
    solve(make_problem(num_nodes=num_nodes), "search", max_lp_solves=100)


def table(*headings: str) -> None:
    print("\n| " + " | ".join(headings) + " |\n|---|" + "--:|" * (len(headings) - 1))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def independent_references(folder: Path, size: int) -> Iterator[tuple[Problem, float]]:
    """Yield the folder's wide multicast problems of ``size`` nodes, with their reference delays."""
    wide = runpy.run_path(str(folder / "networks.py"))["wide"]
    for case in map(json.loads, (folder / "wide_multicast.jsonl").read_text().splitlines()):
        if case["num_nodes"] == size:
            destinations = range(size - case["num_destinations"], size)
            network = Network(wide(case["seed"], size))
            yield Problem(network, destinations=destinations), case["delay"]


def against_the_clock(folder: Path) -> Iterator[bool]:
    """It must average within 0.5% of independent references, in 1 s or 10 s."""
    table("nodes", "networks", "seconds", "mean gap", "worst gap", "LPs")
    for size, seconds in SECONDS_BY_SIZE.items():
        warm_up(size)
        gaps, lps = [], []
        for problem, delay in independent_references(folder, size):
            result = solve(problem, "search", time_limit=seconds)
            gaps.append(result.delay / delay - 1)
            lps.append(result.lp_solves)
        mean, worst = np.mean(gaps), max(gaps)
        row(size, len(gaps), seconds, f"{mean:.2%}", f"{worst:.2%}", f"{np.mean(lps):,.0f}")
        yield mean <= 0.005


def room(suite: Suite, sets: list[str]) -> Iterator[bool]:
    """On each hard set its default run must leave a gap of at least 1% for others to win."""
    table("set", "instances", "gap at 64 LPs", "gap by default", "seconds")
    warm_up(200)
    for name in sets:
        runs = []
        for instance in suite.select([name], None):
            result, seconds = timed(instance.problem())
            early = min(step.value for step in result.history if step.lp_solves <= FEW_LPS)
            runs.append((early / instance.value - 1, result.value / instance.value - 1, seconds))
        few, default, seconds = np.mean(runs, axis=0)
        row(name, len(runs), f"{few:.2%}", f"{default:.2%}", f"{seconds:.1f}")
        yield default >= 0.01


def memory(lp_solves: int) -> Iterator[bool]:
    """A process that solves an instance of 1,000 nodes must stay under 1 GB."""
    table("scenario, 1,000 nodes", "LPs", "peak memory (MB)")
    for scenario in "wide-multicast", "wide-broadcast", "wide-battery":
        peak = int(subprocess.check_output([sys.executable, "-c", PEAK, scenario, str(lp_solves)]))
        row(scenario, lp_solves, f"{peak / 1e6:.0f}")
        yield peak < 1e9


def main() -> None:
    parser = argparse.ArgumentParser(description="Exits with 1 if a target is missed.")
    parts = parser.add_subparsers(dest="part", required=True)
    clock = parts.add_parser("clock", help=against_the_clock.__doc__.replace("%", "%%"))
    clock.add_argument("folder", type=Path, help="holds wide_multicast.jsonl and networks.py")
    hard = parts.add_parser("room", help=room.__doc__.replace("%", "%%"))
    hard.add_argument("--suite", help="a suite's version or file; by default the latest")
    hard.add_argument("--set", action="append", help="by default every wide set")
    parts.add_parser("memory", help=memory.__doc__).add_argument("--lps", type=int, default=4000)
    given = parser.parse_args()

    if given.part == "clock":
        checks = against_the_clock(given.folder)
    elif given.part == "room":
        suite = load_suite(given.suite)
        checks = room(suite, given.set or [name for name in suite.sets if name.startswith("wide-")])
    else:
        checks = memory(given.lps)
    met = list(checks)
    print(f"\n{sum(met)} of {len(met)} targets met")
    sys.exit(not (met and all(met)))


if __name__ == "__main__":
    main()
