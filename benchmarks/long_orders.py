"""``allocate`` against highspy on broadcast orders: ``python -m benchmarks.long_orders``."""

import math
import time
from collections.abc import Callable

import numpy as np

from benchmarks.baseline import ReducedHighspy
from mi_gym import Problem, allocate, flooding_order, make_problem, shortest_route

NETWORKS, REPEATS = 3, 3
OrderOf = Callable[[Problem], tuple[int, ...]]


def main() -> None:
    print("| network | order | nodes | senders | allocate (ms) | highspy (ms) | ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for scenario in "wide-broadcast", "shadowed":
        for label, order_of in ("Dijkstra", shortest_route), ("flooding", flooding_order):
            for size in 100, 200, 500:
                rows = [measure(scenario, seed, size, order_of) for seed in range(NETWORKS)]
                senders, ours, theirs = np.mean(rows, axis=0)
                print(
                    f"| `{scenario}` | {label} | {size} | {senders:.0f} | {1e3 * ours:.2f} "
                    f"| {1e3 * theirs:.2f} | {theirs / ours:.1f}x |"
                )


def measure(scenario: str, seed: int, size: int, order_of: OrderOf) -> tuple[int, float, float]:
    """Return how many nodes send, and each side's quickest time in s, taken in turns."""
    problem = make_problem(scenario, seed, size).replace(destinations=range(1, size))
    order, highspy = order_of(problem), ReducedHighspy()
    schedule = allocate(problem, order)
    if not math.isclose(schedule.value, highspy(problem, order), rel_tol=1e-6):
        raise SystemExit(f"the two disagree on {scenario}, seed {seed}, {size} nodes")
    seconds = np.empty((REPEATS, 2))
    for repeat in range(REPEATS):
        for side, solver in enumerate((allocate, highspy)):
            began = time.perf_counter()
            solver(problem, order)
            seconds[repeat, side] = time.perf_counter() - began
    return np.count_nonzero(schedule.sent), *seconds.min(axis=0)


if __name__ == "__main__":
    main()
