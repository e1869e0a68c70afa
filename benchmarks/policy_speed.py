"""Time ``learned`` beside another checkout's: ``python -m benchmarks.policy_speed OTHER``.

The two take turns at 64-LP solves of the same 50-node problems, each in a process of its own.
"""

import argparse
import os
import statistics
import subprocess
import sys
from pathlib import Path

SCENARIOS = "paper", "shadowed", "budget", "battery", "multicast"
PROBLEMS = 20
WORKER = """
import sys, time
from baselines import solve
from mi_gym import make_problem

for line in sys.stdin:
    scenario, seed = line.split()
    problem = make_problem(scenario, int(seed))
    began = time.perf_counter()
    solve(problem, "learned", max_lp_solves=64)
    print(time.perf_counter() - began, flush=True)
"""


def start(checkout: Path) -> subprocess.Popen:
    """Start a worker on the code of ``checkout``."""
    return subprocess.Popen(
        [sys.executable, "-c", WORKER],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def seconds(worker: subprocess.Popen, scenario: str, seed: int) -> float:
    """Return how long the worker takes to solve one problem."""
    assert worker.stdin is not None
    assert worker.stdout is not None
    print(scenario, seed, file=worker.stdin, flush=True)
    if not (answer := worker.stdout.readline()):
        raise SystemExit("a checkout could not run learned")
    return float(answer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, metavar="OTHER", help="the other checkout's folder")
    other = parser.parse_args().other.resolve()
    with start(Path(__file__).resolve().parents[1]) as ours, start(other) as theirs:
        print("| scenario | this checkout, ms | the other, ms | ratio |\n|---|--:|--:|--:|")
        for scenario in SCENARIOS:
            pairs = [[seconds(w, scenario, s) for w in (ours, theirs)] for s in range(PROBLEMS)]
            new, old = (1e3 * statistics.median(column) for column in zip(*pairs, strict=True))
            print(f"| `{scenario}` | {new:.1f} | {old:.1f} | {old / new:.1f} |", flush=True)


if __name__ == "__main__":
    main()
