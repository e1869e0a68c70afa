"""Compare the methods for fading problems, and ``search`` with ``learned`` at equal time.

python -m benchmarks.fading [--scenario paper] [--references lists.jsonl]
"""

import argparse
import json
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.stats import sem

from baselines import solve
from baselines.fading.result import SCORING_SEED
from baselines.solver_table import solvers_of
from mi_gym import FadingProblem, make_problem
from mi_gym.fading.draws import draw_links
from mi_gym.fading.problem import time_unit
from mi_gym.fading.simulator import follow

TIME_LIMITS = 0.01, 0.03, 0.1, 0.3
Rows = dict[str, tuple[float, float]]  # by method: the mean delay and the solver's time, in s


def measure(faded: FadingProblem, reference: list[int] | None) -> Rows:
    """Run every method on one problem. The scoring draws are made once for all the lists."""
    links, rng = faded.problem.network.spectral_efficiency, np.random.default_rng(SCORING_SEED)
    draws, rows = draw_links(links, faded.fading_db, 4096, rng), {}

    def delay(order: tuple[int, ...] | list[int]) -> float:
        return follow(draws, order)[0].mean() * time_unit(faded.problem)

    def run(label: str, solver: str, time_limit: float | None = None) -> None:
        start = time.perf_counter()
        result = solve(faded, solver, time_limit=time_limit)
        seconds = time.perf_counter() - start
        rows[label] = delay(result.order) if result.order else result.delay, seconds

    for solver in solvers_of("fading"):
        run(solver, solver)
    run("search, learned's time", "search", rows["learned"][1])
    for limit in TIME_LIMITS:
        run(f"search, {1000 * limit:g} ms", "search", limit)
    if reference:
        rows["reference"] = delay(reference), 0.0
    return rows


def main() -> None:
    """Print each method's mean gap over the networks, with its standard error, and its time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="shadowed")
    parser.add_argument("--num-nodes", type=int, default=50)
    parser.add_argument("--fading-db", type=float, default=6.0)
    parser.add_argument("--seeds", type=int, nargs=2, default=(100, 120), metavar=("FROM", "BELOW"))
    parser.add_argument("--references", type=Path, help="JSON lines of a seed and its order")
    given = parser.parse_args()
    lines = given.references.read_text().splitlines() if given.references else []
    references = {case["seed"]: case["order"] for case in map(json.loads, lines)}
    measure(FadingProblem(make_problem(given.scenario, 0, 12)), None)  # compiles and imports
    columns = defaultdict(list)
    for seed in range(*given.seeds):
        problem = make_problem(given.scenario, seed, given.num_nodes)
        reference = references[seed] if references else None
        for label, row in measure(FadingProblem(problem, given.fading_db), reference).items():
            columns[label].append(row)
    bases = ["search", *["reference"] * bool(references)]
    print(
        f"{'method':24}{'median ms':>10}",
        *(f"{'gap to ' + base:>18}{'worst':>9}" for base in bases),
    )
    for label, rows in columns.items():
        delays, seconds = np.transpose(rows)
        gaps = [delays / np.transpose(columns[base])[0] - 1 for base in bases]
        cells = (f"{gap.mean():+10.2%} ± {sem(gap):.2%}{gap.max():+9.2%}" for gap in gaps)
        print(f"{label:24}{1000 * np.median(seconds):10.1f}", *cells)


if __name__ == "__main__":
    main()
