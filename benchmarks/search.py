"""Four checks with ``search``: ``python -m benchmarks.search --help``."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import stats

import baselines
from baselines.bench.references import DEFAULT_LP_SOLVES
from baselines.bench.reporting.summary import grouped
from baselines.bench.rows import TOLERANCE
from baselines.bench.suite import load_suite

MOST_GAIN = 0.003

# Prints the peak memory of a whole process that generates a problem and solves it, in bytes.
PEAK = """
import resource, sys
from baselines import solve
from mi_gym import make_problem
solve(make_problem("wide-multicast", 0, int(sys.argv[1])), "search", max_lp_solves=int(sys.argv[2]))
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""

HERE = Path(__file__).resolve().parents[1]
VALIDATION_SEED, CAPS = 2**30, (8, 64, 4000)
# How to make the problem of a seed, and how many of them to compare on.
CASES = {
    **{name: (f"make_problem('{name}', seed)", 20) for name in ("paper", "shadowed", "budget")},
    **{name: (f"make_problem('{name}', seed)", 20) for name in ("battery", "multicast", "power")},
    "paper-300": ("make_problem('paper', seed, 300)", 6),
    "wide-multicast-120": ("make_problem('wide-multicast', seed, 120)", 12),
    "wide-multicast-200": ("make_problem('wide-multicast', seed, 200)", 12),
    "wide-multicast-500": ("make_problem('wide-multicast', seed, 500)", 10),
    "wide-multicast-2000": ("make_problem('wide-multicast', seed, 2000)", 4),
    "wide-broadcast-50": ("make_problem('wide-broadcast', seed, 50)", 12),
    "wide-broadcast-200": ("make_problem('wide-broadcast', seed, 200)", 6),
    "wide-battery-300": ("make_problem('wide-battery', seed, 300)", 7),
    "one-destination": ("RandomNetworks(800, destinations=1)(default_rng(seed))", 6),
    "rate-curve": ("make_problem('wide-multicast', seed, 300).replace(rate_curve=QPSK)", 16),
    "band-per-node": ("with_bands(make_problem('wide-multicast', seed, 120))", 6),
    "sparse": ("RandomNetworks(300, density=10)(default_rng(seed))", 6),
    "dense": ("RandomNetworks(400, density=250)(default_rng(seed))", 6),
}
# The seconds in which each set's mean gap is to fall to so much.
SECONDS = {"wide-multicast-500": 5.0, "wide-multicast-1000": 20.0, "wide-broadcast-200": 3.0}
MOST_GAP, SHARES_OF_THE_TIME = 0.005, (0.05, 0.1, 0.2, 0.5, 1.0)

# Prints each run's seconds, and its new bests as seconds and value. Its clock is CPU time, which
# others' load on the machine disturbs least.
RUNS = """
import json, sys, time
time.monotonic = time.process_time
from numpy.random import default_rng
from baselines import solve
from mi_gym import RandomNetworks, RateCurve, make_problem

QPSK = RateCurve(modulation="qpsk")

def with_bands(problem):
    energy = solve(problem, "dijkstra-mi").energy
    return problem.replace(total_bandwidth=None, node_bandwidth=1.0, total_energy=energy)

def run(seed, limit):
    problem = eval(recipe)
    solve(problem, "dijkstra-mi")  # so that no run pays for what a problem computes once
    began, result = time.monotonic(), solve(problem, "search", **limit)
    return time.monotonic() - began, [(step.seconds, step.value) for step in result.history]

recipe, runs = json.loads(sys.argv[1])
for scenario in "wide-battery", "wide-multicast", "budget":  # loads the kernels
    for size in 50, 300 if "wide" in scenario else 60:
        solve(make_problem(scenario, 0, size), "search", max_lp_solves=150)
print(json.dumps([run(*arguments) for arguments in runs]))
"""


def table(*headings: str) -> None:
    print("\n| " + " | ".join(headings) + " |\n|---|" + "--:|" * (len(headings) - 1))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def references(sets: list[str], lp_solves: int, seed: int, jobs: int) -> Iterator[bool]:
    """A new search must end above the wide references on average, and beat none by over 0.3%."""
    out = Path(f"runs/search-{lp_solves}-{seed}")
    report = baselines.benchmark(f"search@{lp_solves}", sets=sets, seed=seed, jobs=jobs, out=out)
    report.save(out / "results.json")  # for ``mi-gym references --adopt``
    table("set", "mean gap", "least gap", "greatest gap")
    for name, rows in grouped(report.rows, "set").items():
        gaps = [row.gap for row in rows]
        mean = sum(gaps) / len(gaps)
        row(f"`{name}`", *(f"{gap:.2%}" for gap in (mean, min(gaps), max(gaps))))
        yield mean > 0 and min(gaps) >= -MOST_GAIN


def python(checkout: Path, *arguments: object) -> bytes:
    command = [sys.executable, "-c", *map(str, arguments)]
    return subprocess.check_output(command, cwd=checkout, env=os.environ | {"PYTHONPATH": "."})


def memory(other: Path, nodes: int, lp_solves: int) -> Iterator[bool]:
    """A process that solves a large instance may take a quarter more memory than another's."""
    theirs, ours = (int(python(checkout, PEAK, nodes, lp_solves)) for checkout in (other, HERE))
    table("peak memory (MB)", "the other", "this")
    row(f"{nodes} nodes, {lp_solves} LPs", f"{theirs / 1e6:.0f}", f"{ours / 1e6:.0f}")
    yield ours <= 1.25 * theirs


def runs(checkout: Path, recipe: str, seeds_and_limits: list) -> list:
    return json.loads(python(checkout, RUNS, json.dumps([recipe, seeds_and_limits])))


def value_by(run: list, seconds: float = np.inf) -> float:
    """The best value by then. The first LP counts however late it ends, as under a time limit."""
    return min(value for at, value in run[1] if at <= max(seconds, run[1][0][0]))


def paired(ours: np.ndarray, theirs: np.ndarray) -> tuple[str, bool]:
    """Return the mean excess with its 95% t interval, and whether that reaches down to 0."""
    both = np.isfinite(ours) & np.isfinite(theirs)
    excess, lost = ours[both] / theirs[both] - 1, np.isinf(ours).sum() - np.isinf(theirs).sum()
    half = stats.t.ppf(0.975, len(excess) - 1) * stats.sem(excess)
    text = f"{excess.mean():+.2%} ± {half:.2%}" + (f", {lost:+} infeasible" if lost else "")
    return text, bool(excess.mean() - half <= TOLERANCE)


def versus(other: Path, cases: list[str], caps: list[int]) -> Iterator[bool]:
    """On validation seeds, ``search`` must be no worse than another's, in the time of that one."""
    table("value above the other's, in its time for", *(f"{cap} LPs" for cap in caps))
    for name in cases:
        recipe, count = CASES[name]
        seeds = range(VALIDATION_SEED, VALIDATION_SEED + count)
        theirs = runs(other, recipe, [(s, {"max_lp_solves": cap}) for cap in caps for s in seeds])
        pairs = zip(len(caps) * [*seeds], theirs, strict=True)
        ours = runs(HERE, recipe, [(seed, {"time_limit": run[0]}) for seed, run in pairs])
        values = [(value_by(a, b[0]), value_by(b)) for a, b in zip(ours, theirs, strict=True)]
        cells = [paired(*by_seed.T) for by_seed in np.reshape(values, (len(caps), count, 2))]
        row(name, *(text + ("" if is_met else ", worse") for text, is_met in cells))
        yield from (is_met for _, is_met in cells)


def against_time(other: Path, sets: list[str], count: int | None) -> Iterator[bool]:
    """The mean gap of another checkout's ``search`` and of this one, against CPU time."""
    for name in sets:
        instances, (scenario, _, size) = load_suite().select([name], count), name.rpartition("-")
        times = [share * SECONDS[name] for share in SHARES_OF_THE_TIME]
        table(f"`{name}`", *(f"{seconds:g} s" for seconds in times), "last gaps")
        limits = [(instance.seed, {"time_limit": times[-1]}) for instance in instances]
        for label, checkout in ("the other", other), ("this", HERE):
            found = runs(checkout, f"make_problem('{scenario}', seed, {size})", limits)
            values = np.array([[value_by(run, seconds) for seconds in times] for run in found])
            gaps = values / [[instance.value] for instance in instances] - 1
            last = " ".join(f"{gap:.2%}" for gap in gaps[:, -1])
            row(label, *(f"{gap:.2%}" for gap in gaps.mean(axis=0)), last)
        yield bool(gaps[:, -1].mean() <= MOST_GAP)


def checkout_folder(text: str) -> Path:
    if not (Path(text) / "baselines").is_dir():
        raise argparse.ArgumentTypeError(f"{text} is no checkout of mi-gym: it has no baselines")
    return Path(text)


def main() -> None:
    parser = argparse.ArgumentParser(description="Exits with 1 if a target is missed.")
    parts = parser.add_subparsers(dest="part", required=True)
    check = parts.add_parser("references", help=references.__doc__.replace("%", "%%"))
    check.add_argument("--set", action="append", help="by default every wide set")
    check.add_argument("--lps", type=int, default=DEFAULT_LP_SOLVES)
    check.add_argument("--seed", type=int, default=15_000, help="one that gave no reference")
    check.add_argument("--jobs", type=int, default=1)
    other = argparse.ArgumentParser(add_help=False)
    other.add_argument("other", type=checkout_folder, help="the other checkout's folder")
    check = parts.add_parser("memory", help=memory.__doc__, parents=[other])
    check.add_argument("--nodes", type=int, default=5000)
    check.add_argument("--lps", type=int, default=200)
    check = parts.add_parser("versus", help=versus.__doc__, parents=[other])
    check.add_argument("--case", action="append", choices=CASES, help="by default all")
    check.add_argument("--lps", action="append", type=int, help=f"by default {CAPS}")
    check = parts.add_parser("time", help=against_time.__doc__, parents=[other])
    check.add_argument("--set", action="append", choices=SECONDS, help="by default all")
    check.add_argument("--instances", type=int, help="the most per set")
    given = parser.parse_args()
    if given.part == "references":
        wide = [name for name in load_suite().sets if name.startswith("wide-")]
        met = list(references(given.set or wide, given.lps, given.seed, given.jobs))
    elif given.part == "versus":
        met = list(versus(given.other, given.case or list(CASES), sorted(given.lps or CAPS)))
    elif given.part == "time":
        met = list(against_time(given.other, given.set or list(SECONDS), given.instances))
    else:
        met = list(memory(given.other, given.nodes, given.lps))
    print(f"\n{sum(met)} of {len(met)} targets met")
    sys.exit(not (met and all(met)))


if __name__ == "__main__":
    main()
