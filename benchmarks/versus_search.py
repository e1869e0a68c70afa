"""``learned`` against ``search``, at equal LPs and time: ``python -m benchmarks.versus_search``.

It reads the rows that ``benchmarks.leaderboard`` saved. For equal time, ``search`` counts with the
best order that it had when the policy finished that instance.
"""

import argparse
import math
from pathlib import Path

import numpy as np

from baselines import load_report
from baselines.bench.reporting.summary import grouped
from baselines.bench.rows import TOLERANCE, Row
from baselines.bench.suite import SETS
from benchmarks.leaderboard import FOLDER


def value_by(row: Row, seconds: float) -> float:
    return min((value for time, value in row.time_curve if time <= seconds), default=math.inf)


def record(ours: np.ndarray, theirs: np.ndarray) -> str:
    """The policy's wins, ties and losses."""
    wins, losses = (ours * (1 + TOLERANCE) < theirs).sum(), (theirs * (1 + TOLERANCE) < ours).sum()
    return f"{wins}/{len(ours) - wins - losses}/{losses}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=FOLDER, help="the leaderboard's folder")
    out = parser.parse_args().out
    saved = (row for name in SETS for row in load_report(out / name / "results.json").rows)
    print("| set | at 64 LPs each | in equal time |\n|---|--:|--:|")
    for name, members in grouped((row for row in saved if row.horizon), "set").items():
        rows = grouped(members, "solver")
        ours, by_lps = (np.array([r.value for r in rows[s]]) for s in ("learned", "search@64"))
        pairs = zip(rows["search"], rows["learned"], strict=True)
        by_time = np.array([value_by(theirs, own.seconds) for theirs, own in pairs])
        print(f"| `{name}` | {record(ours, by_lps)} | {record(ours, by_time)} |")


if __name__ == "__main__":
    main()
