"""Two checks with ``search``: ``python -m benchmarks.search --help``."""

import argparse
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import baselines
from baselines.bench.reporting.summary import grouped
from baselines.bench.suite import load_suite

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


def main() -> None:
    parser = argparse.ArgumentParser(description="Exits with 1 if a target is missed.")
    parts = parser.add_subparsers(dest="part", required=True)
    check = parts.add_parser("references", help=references.__doc__.replace("%", "%%"))
    check.add_argument("--set", action="append", help="by default every wide set")
    check.add_argument("--lps", type=int, default=60_000)
    check.add_argument("--seed", type=int, default=12_000, help="one that gave no reference")
    check.add_argument("--jobs", type=int, default=1)
    parts.add_parser("memory", help=memory.__doc__).add_argument("--lps", type=int, default=4000)
    given = parser.parse_args()
    if given.part == "references":
        wide = [name for name in load_suite().sets if name.startswith("wide-")]
        met = list(references(given.set or wide, given.lps, given.seed, given.jobs))
    else:
        met = list(memory(given.lps))
    print(f"\n{sum(met)} of {len(met)} targets met")
    sys.exit(not (met and all(met)))


if __name__ == "__main__":
    main()
