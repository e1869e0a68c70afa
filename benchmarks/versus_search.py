"""``learned`` beside ``search``, at equal LPs and time: ``python -m benchmarks.versus_search``.

On each instance of the suite's sets, ``search`` runs twice: with the policy's LP cap, and for as
long as the policy took. Gaps are to the suite's references.
"""

import argparse
import time
from pathlib import Path

import numpy as np

from baselines import solve
from baselines.bench.suite import load_suite
from benchmarks.search import independent_references
from mi_gym import Problem

SETS = (
    "paper-50@64",
    "shadowed-50@64",
    "shadowed-100@64",
    "budget-50@64",
    "battery-50@64",
    "multicast-50@64",
    "wide-multicast-500@512",
    "wide-broadcast-200@512",
    "wide-battery-300@512",
)
TIE = 1e-6
# A seed for ``search``, a problem and its reference value.
Case = tuple[int, Problem, float]
HEADER = (
    "| set | LPs | `learned` | ms | `search`, equal LPs | W/T/L "
    "| `search`, equal time | its LPs | W/T/L |\n|---" + "|--:" * 8 + "|"
)


def measure(case: Case, solver: str, lp_solves: int) -> list[float]:
    """Return the three runs' gaps, the policy's seconds, and the LPs of the timed search."""
    seed, problem, reference = case
    began = time.perf_counter()
    ours = solve(problem, solver, max_lp_solves=lp_solves)
    seconds = time.perf_counter() - began
    by_lps = solve(problem, "search", seed=seed, max_lp_solves=lp_solves)
    by_time = solve(problem, "search", seed=seed, time_limit=seconds)
    gaps = [result.value / reference - 1 for result in (ours, by_lps, by_time)]
    return [*gaps, seconds, by_time.lp_solves]


def mean_gap(gaps: np.ndarray) -> str:
    """The mean over feasible results, with the number of others in brackets."""
    feasible = gaps[np.isfinite(gaps)]
    mean = f"{feasible.mean():.2%}" if len(feasible) else "-"
    return mean if len(feasible) == len(gaps) else f"{mean} ({len(gaps) - len(feasible)})"


def record(ours: np.ndarray, theirs: np.ndarray) -> str:
    """The policy's wins, ties and losses."""
    wins, losses = (ours < theirs - TIE).sum(), (theirs < ours - TIE).sum()
    return f"{wins}/{len(ours) - wins - losses}/{losses}"


def print_row(label: str, cases: list[Case], solver: str, cap: int) -> None:
    measure(cases[0], solver, 8)  # loads the kernels
    table = np.array([measure(case, solver, cap) for case in cases])
    ours, by_lps, by_time, seconds, lp_solves = table.T
    cells = [label, str(cap), mean_gap(ours), f"{1e3 * np.median(seconds):,.0f}"]
    cells += [mean_gap(by_lps), record(ours, by_lps)]
    cells += [mean_gap(by_time), f"{np.median(lp_solves):,.0f}", record(ours, by_time)]
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=SETS, metavar="SET@LPS")
    parser.add_argument("--solver", default="learned", help="or a policy's folder")
    parser.add_argument("--independent", type=Path, help="as for benchmarks.search clock")
    options = parser.parse_args()
    print(HEADER)
    for name, cap in (text.split("@") for text in options.sets):
        cases = [(i.index, i.problem(), i.value) for i in load_suite().select([name], None)]
        print_row(f"`{name}`", cases, options.solver, int(cap))
    if options.independent:
        known = independent_references(options.independent, 200)
        cases = [(seed, problem, delay) for seed, (problem, delay) in enumerate(known)]
        print_row("independent, 200 nodes", cases, options.solver, 512)


if __name__ == "__main__":
    main()
