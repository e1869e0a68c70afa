"""How often the table's 95% intervals hold the true mean: ``python -m benchmarks.coverage``.

Each set's published rows stand for a population. A trial draws instances from them with
replacement, and computes the interval as the table does: for each solver's mean gap, and for its
difference from each other solver. Coverage is the share of the intervals *shown* that hold the
population's mean. No method has more than three published runs, so runs are simulated as well.
"""

import argparse
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import baselines
from baselines.bench.reporting.intervals import LEAST_INSTANCES, difference_interval, mean_interval
from baselines.bench.reporting.summary import gap_table, grouped
from mi_gym.arguments import Floats

SIZES = LEAST_INSTANCES, 50, 100  # no interval is shown with fewer
LEAST_SHOWN = 100  # trials; a share of fewer is mostly noise, so those lines are pooled
RUN_SPREADS = 0.0, 0.2, 1.0  # beside a spread of 1 over instances


class Coverage(NamedTuple):
    line: str
    instances: int
    shown: int
    held: int


def resampled(name: str, trials: int) -> Iterator[Coverage]:
    """Yield the coverage of every interval of one set, at every size up to the set's own."""
    rows, rng = baselines.leaderboard(name).rows, np.random.default_rng(0)
    instances = list(grouped(rows, "instance"))
    proven = all(row.reference_kind == "proven" for row in rows)
    gaps = {solver: gap_table(own, instances) for solver, own in grouped(rows, "solver").items()}
    # Swapping a solver and its baseline mirrors the interval, so each pair is needed once.
    for solver, baseline in [*((s, None) for s in gaps), *itertools.combinations(gaps, 2)]:
        ours = gaps[solver]
        theirs = gaps[baseline] if baseline else np.zeros_like(ours[:1])
        differences = ours.mean(axis=0) - theirs.mean(axis=0)
        solved = np.flatnonzero(np.isfinite(differences))
        for size in (size for size in SIZES if size <= len(solved)):
            drawn = rng.choice(solved, (trials, size))
            mine, other = (table[:, drawn].swapaxes(0, 1) for table in (ours, theirs))
            ends = (
                difference_interval(mine, other) if baseline else mean_interval(mine, proven=proven)
            )
            line = f"{solver} less {baseline}" if baseline else solver
            yield Coverage(f"{line} on {name}", size, *count(ends, differences[solved].mean()))


def with_runs(runs: int, spread: float, trials: int) -> tuple[int, int]:
    """Simulate runs that each add a shift of their own, and noise on each instance."""
    rng, shape = np.random.default_rng(0), (trials, runs, LEAST_INSTANCES)
    gaps = rng.exponential(1, (trials, 1, LEAST_INSTANCES)) + rng.exponential(1, shape)
    return count(mean_interval(gaps + rng.normal(0, spread, (trials, runs, 1)), proven=False), 2.0)


def count(ends: tuple[Floats, Floats], truth: float) -> tuple[int, int]:
    """Return the number of intervals that are shown, and of those that hold ``truth``."""
    low, high = ends
    return int(np.isfinite(high).sum()), int(((low <= truth) & (truth <= high)).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    trials = parser.parse_args().trials
    sets = grouped(baselines.leaderboard().rows, "set")
    lines = [line for name in sets for line in resampled(name, trials)]
    for size, own in grouped(lines, "instances").items():  # type: ignore[arg-type]
        often = sorted((c.held / c.shown, c.line) for c in own if c.shown >= LEAST_SHOWN)
        rare = [c for c in own if 0 < c.shown < LEAST_SHOWN]
        text = f"{size} instances: {len(often)} of {len(own)} lines are shown"
        if often:
            least, line = often[0]
            text += f"; median {often[len(often) // 2][0]:.1%}, least {least:.1%} ({line})"
        if rare:
            pooled = sum(c.held for c in rare) / sum(c.shown for c in rare)
            text += f"; {len(rare)} more are shown rarely, and together cover {pooled:.1%}"
        print(text)
    for runs in 3, 5, 10:
        counts = (with_runs(runs, spread, trials) for spread in RUN_SPREADS)
        print(f"{runs} simulated runs: least {min(held / shown for shown, held in counts):.1%}")


if __name__ == "__main__":
    main()
