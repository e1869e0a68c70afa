"""``learned`` against ``search``, at equal LPs and time: ``python -m benchmarks.versus_search``.

It reads the rows that ``benchmarks.leaderboard`` saved. ``search`` counts with the best order that
it had after the policy's LPs, or after its time, on that instance.
"""

import argparse
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from baselines import load_report
from baselines.bench.reporting.summary import grouped
from baselines.bench.rows import TOLERANCE
from baselines.bench.suite import SETS
from benchmarks.leaderboard import FOLDER


def value_by(curve: Iterable[tuple[float, float]], limit: float) -> float:
    return min((value for spent, value in curve if spent <= limit), default=math.inf)


def record(ours: np.ndarray, theirs: np.ndarray) -> str:
    """The policy's wins, ties and losses."""
    wins, losses = (ours * (1 + TOLERANCE) < theirs).sum(), (theirs * (1 + TOLERANCE) < ours).sum()
    return f"{wins}/{len(ours) - wins - losses}/{losses}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=FOLDER, help="the leaderboard's folder")
    out = parser.parse_args().out
    saved = (row for name in SETS for row in load_report(out / name / "results.json").rows)
    print("| set | at equal LPs | at equal time |\n|---|--:|--:|")
    for name, members in grouped((row for row in saved if row.horizon), "set").items():
        rows = grouped(members, "solver")
        pairs = list(zip(rows["search"], rows["learned"], strict=True))
        ours = np.array([own.value for _, own in pairs])
        by_lps = np.array([value_by(other.curve, own.lp_solves or 0) for other, own in pairs])
        by_time = np.array([value_by(other.time_curve, own.seconds) for other, own in pairs])
        print(f"| `{name}` | {record(ours, by_lps)} | {record(ours, by_time)} |")


if __name__ == "__main__":
    main()
