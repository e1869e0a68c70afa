"""Three checks with ``search``: ``python -m benchmarks.search --help``."""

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
from baselines.bench.reporting.summary import grouped
from baselines.bench.rows import TOLERANCE
from baselines.bench.suite import load_suite
from mi_gym import SCENARIOS
from mi_gym.io.stored.atomic import atomic_write

MOST_GAIN = 0.005

# Prints the peak memory of a whole process that generates a problem and solves it, in bytes.
PEAK = """
import resource, sys
from baselines import solve
from mi_gym import make_problem
solve(make_problem(sys.argv[1], 0, 1000), "search", max_lp_solves=int(sys.argv[2]))
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""

HERE = Path(__file__).resolve().parents[1]
VALIDATION_SEED, NETWORKS, FULL_RUN = 2**30, 10, 4000
NODES = {"wide-multicast": 500, "wide-broadcast": 200, "wide-battery": 300}  # the others have 50
# The most mean gap to the other checkout's full run, by LPs, on so many wide-multicast networks.
EARLY_GAPS, EARLY_NETWORKS = {8: 0.15, 64: 0.07}, 24

# Prints each network's new bests, as LPs and value. Its clock is CPU time, which others' load on
# the machine disturbs least.
RUNS = """
import json, sys, time
time.monotonic = time.process_time
from baselines import solve
from mi_gym import make_problem
scenario, nodes, seeds, limit = json.loads(sys.argv[1])
solve(make_problem(scenario, 0, nodes), "search", max_lp_solves=200)  # loads the kernels
runs = (solve(make_problem(scenario, seed, nodes), "search", **limit) for seed in seeds)
print(json.dumps([[(step.lp_solves, step.value) for step in run.history] for run in runs]))
"""


def table(*headings: str) -> None:
    print("\n| " + " | ".join(headings) + " |\n|---|" + "--:|" * (len(headings) - 1))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def references(sets: list[str], lp_solves: int, seed: int, jobs: int) -> Iterator[bool]:
    """A new search must end above the wide references on average, and beat none by over 0.5%."""
    out = Path(f"runs/search-{lp_solves}-{seed}")
    report = baselines.benchmark(f"search@{lp_solves}", sets=sets, seed=seed, jobs=jobs, out=out)
    report.save(out / "results.json")  # for ``mi-gym references --adopt``
    table("set", "mean gap", "least gap", "greatest gap")
    for name, rows in grouped(report.rows, "set").items():
        gaps = [row.gap for row in rows]
        mean = sum(gaps) / len(gaps)
        row(f"`{name}`", *(f"{gap:.2%}" for gap in (mean, min(gaps), max(gaps))))
        yield mean > 0 and min(gaps) >= -MOST_GAIN


def memory(lp_solves: int) -> Iterator[bool]:
    """A process that solves an instance of 1,000 nodes must stay under 1 GB."""
    table("scenario, 1,000 nodes", "LPs", "peak memory (MB)")
    for scenario in "wide-multicast", "wide-broadcast", "wide-battery":
        peak = int(subprocess.check_output([sys.executable, "-c", PEAK, scenario, str(lp_solves)]))
        row(scenario, lp_solves, f"{peak / 1e6:.0f}")
        yield peak < 1e9


def histories(checkout: Path, scenario: str, count: int, limit: dict, cache: Path | None) -> list:
    """Run a checkout's ``search`` on validation networks, unless ``cache`` has its results."""
    file = cache and cache / "-".join(map(str, (scenario, count, *limit, *limit.values())))
    if file and file.exists():
        return json.loads(file.read_text())
    seeds = [VALIDATION_SEED + i for i in range(count)]
    command = [
        sys.executable,
        "-c",
        RUNS,
        json.dumps([scenario, NODES.get(scenario, 50), seeds, limit]),
    ]
    text = subprocess.check_output(command, cwd=checkout, env=os.environ | {"PYTHONPATH": "."})
    if file:
        file.parent.mkdir(parents=True, exist_ok=True)
        atomic_write(file, text)
    return json.loads(text)


def values(runs: list, lp_solves: float = np.inf) -> np.ndarray:
    return np.array([min(value for lps, value in run if lps <= lp_solves) for run in runs])


def paired(ours: np.ndarray, theirs: np.ndarray) -> tuple[str, bool]:
    """Return the mean excess with its 95% t interval, and whether that reaches down to 0."""
    excess = ours / theirs - 1  # not finite if ours is infeasible, which then fails
    half = stats.t.ppf(0.975, len(excess) - 1) * stats.sem(excess)
    return f"{excess.mean():+.2%} ± {half:.2%}", bool(excess.mean() - half <= TOLERANCE)


def versus(
    other: Path, scenarios: list[str], seconds: float | None, cache: Path | None
) -> Iterator[bool]:
    """``search`` must be no worse than another checkout's, and near its full run in a few LPs."""
    limit = {"time_limit": seconds} if seconds else {"max_lp_solves": FULL_RUN}
    stops = {f"{seconds} s": np.inf} if seconds else {"64 LPs": 64, f"{FULL_RUN} LPs": FULL_RUN}
    early = None
    table("value above the other's", *stops)
    for scenario in scenarios:
        has_targets = scenario == "wide-multicast" and not seconds
        count = EARLY_NETWORKS if has_targets else NETWORKS
        theirs = histories(other, scenario, count, limit, cache)
        ours = histories(HERE, scenario, count, limit, None)
        early = (ours, theirs) if has_targets else early
        pairs = [(values(ours, n)[:NETWORKS], values(theirs, n)[:NETWORKS]) for n in stops.values()]
        cells = [paired(*pair) for pair in pairs]
        row(scenario, *(text + ("" if is_met else ", worse") for text, is_met in cells))
        yield from (is_met for _, is_met in cells)
    if early:
        table("wide-multicast, gap to the other's full run", "this", "the other", "target")
        for lps, target in EARLY_GAPS.items():
            gaps = [np.mean(values(runs, lps) / values(early[1]) - 1) for runs in early]
            row(f"{lps} LPs", *(f"{gap:.1%}" for gap in (*gaps, target)))
            yield bool(gaps[0] <= target)


def main() -> None:
    parser = argparse.ArgumentParser(description="Exits with 1 if a target is missed.")
    parts = parser.add_subparsers(dest="part", required=True)
    check = parts.add_parser("references", help=references.__doc__.replace("%", "%%"))
    check.add_argument("--set", action="append", help="by default every wide set")
    check.add_argument("--lps", type=int, default=60_000)
    check.add_argument("--seed", type=int, default=13_000, help="one that gave no reference")
    check.add_argument("--jobs", type=int, default=1)
    parts.add_parser("memory", help=memory.__doc__).add_argument("--lps", type=int, default=4000)
    check = parts.add_parser("versus", help=versus.__doc__)
    check.add_argument("other", type=Path, help="the other checkout's folder")
    check.add_argument("--scenario", action="append", choices=SCENARIOS, help="by default all")
    check.add_argument("--seconds", type=float, help="compare at this CPU time, not at equal LPs")
    check.add_argument("--cache", type=Path, help="a folder for that one checkout's results")
    given = parser.parse_args()
    if given.part == "references":
        wide = [name for name in load_suite().sets if name.startswith("wide-")]
        met = list(references(given.set or wide, given.lps, given.seed, given.jobs))
    elif given.part == "versus":
        if not (given.other / "baselines").is_dir():
            parser.error(f"{given.other} is no checkout of mi-gym: it has no folder baselines")
        met = list(versus(given.other, given.scenario or SCENARIOS, given.seconds, given.cache))
    else:
        met = list(memory(given.lps))
    print(f"\n{sum(met)} of {len(met)} targets met")
    sys.exit(not (met and all(met)))


if __name__ == "__main__":
    main()
