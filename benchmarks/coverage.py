"""How often the paired 95% interval holds a known difference: ``python -m benchmarks.coverage``.

Each trial draws the gaps of a method and of its baseline. An instance shifts both by its own
difficulty, and adds a difference of one of the shapes below. Each of several runs adds a shift of
its own, and noise on every instance. With ``--published``, the differences are drawn from those
between each of the leaderboard's single runs and its baseline.
"""

import argparse
from collections.abc import Callable, Iterator

import numpy as np

import baselines
from baselines.bench.reporting.intervals import difference_interval, is_rough
from baselines.bench.reporting.summary import grouped

Rng = np.random.Generator
Shape = tuple[Callable[[Rng, int], np.ndarray], float]  # draws differences, and their true mean


def sometimes(share: float, rng: Rng, count: int) -> np.ndarray:
    return (rng.random(count) < share) * rng.exponential(1, count)


SHAPES: dict[str, Shape] = {
    "normal": (lambda rng, n: rng.normal(1, 1, n), 1.0),
    "exponential": (lambda rng, n: rng.exponential(1, n), 1.0),
    "log-normal": (lambda rng, n: rng.lognormal(0, 1, n), np.exp(0.5)),
    "wins and losses": (lambda rng, n: 2 * sometimes(0.5, rng, n) - sometimes(0.3, rng, n), 0.7),
    "70% ties": (lambda rng, n: sometimes(0.3, rng, n), 0.3),
    "90% ties": (lambda rng, n: sometimes(0.1, rng, n), 0.1),
}
# Instances, the method's runs and the baseline's.
SIZES = (50, 1, 1), (50, 2, 1), (50, 3, 1), (50, 5, 1), (50, 3, 3), (30, 1, 1)
SIZES += (10, 1, 1), (10, 3, 1), (10, 5, 1)
RUN_SPREADS = 0.0, 0.2, 1.0  # beside a spread of about 1 over instances


def trials(
    shape: Shape, size: tuple[int, int, int], run_spread: float, count: int
) -> tuple[float, float]:
    """Return the share of the intervals that hold the truth, and of those marked as rough."""
    (draw, truth), (instances, *runs), rng = shape, size, np.random.default_rng(0)
    held = rough = 0
    for _ in range(count):
        difficulty = rng.lognormal(1, 1, instances)
        ours, theirs = (difficulty + variation(rng, r, instances, run_spread) for r in runs)
        ours = ours + draw(rng, instances)
        low, high = difference_interval(ours, theirs)
        held += low <= truth <= high
        rough += is_rough(ours, theirs)
    return held / count, rough / count


def variation(rng: Rng, runs: int, instances: int, spread: float) -> np.ndarray:
    """Return what sets runs apart, with a mean of 0. A single run is the method itself."""
    if runs == 1:
        return np.zeros((1, instances))
    return rng.normal(0, spread, (runs, 1)) + rng.exponential(1, (runs, instances)) - 1


def published_shapes() -> Iterator[Shape]:
    for rows in grouped(baselines.leaderboard().rows, "set").values():
        gaps = {solver: [r.gap for r in own] for solver, own in grouped(rows, "solver").items()}
        theirs = gaps.pop(rows[0].baseline)
        for ours in gaps.values():
            if len(ours) == len(theirs) >= 50 and None not in ours + theirs:
                pool = np.subtract(ours, theirs)
                yield (lambda rng, n, pool=pool: rng.choice(pool, n)), pool.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--published", action="store_true", help="draw from the leaderboard")
    given = parser.parse_args()
    if given.published:
        for instances in 50, 10:
            found = [trials(s, (instances, 1, 1), 0, given.trials) for s in published_shapes()]
            held = np.array([share for share, _ in found])
            unmarked = [share for share, rough in found if rough < 0.5]
            print(
                f"{instances} instances, {len(held)} pairs: median {np.median(held):.1%}, least "
                f"{held.min():.1%}; least of those not marked {min(unmarked, default=np.nan):.1%}"
            )
        return
    print(f"Ranges are over spreads between runs of {RUN_SPREADS}; ‡: mostly marked in the table\n")
    print(f"| instances | runs | {' | '.join(SHAPES)} |\n|--:|--:|" + "--:|" * len(SHAPES))
    for size in SIZES:
        cells = []
        for shape in SHAPES.values():
            spreads = RUN_SPREADS if size[1] > 1 else (0.0,)
            held, rough = np.transpose([trials(shape, size, s, given.trials) for s in spreads])
            ends = dict.fromkeys(f"{100 * share:.1f}" for share in (held.min(), held.max()))
            cells.append("‡" * bool(rough.mean() > 0.5) + " to ".join(ends))
        print(f"| {size[0]} | {size[1]} and {size[2]} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
