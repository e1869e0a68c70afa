"""What the shipped policies lose under rate curves: ``python -m benchmarks.radios``.

They were trained on ideal radios. Each cell is a mean gap on 50-node networks of validation
seeds, with its standard error. Beside each policy stands a method that was never trained.
"""

from typing import Any

import numpy as np

from baselines import solve
from baselines.fading.result import Messages
from mi_gym import FadingProblem, RateCurve, make_problem
from mi_gym.channel.rate_curve import cutoff_of

SEEDS = range(2**30, 2**30 + 30)
CURVES = {
    "ideal": None,
    "16-QAM": RateCurve(modulation="16-qam"),
    "QPSK": RateCurve(modulation="qpsk"),
    "sensitivity -5 dB": RateCurve(sensitivity_db=-5),
}
# The scenario, the messages over each network (0 if its links are known), the solver to whose
# delay the gaps are, and the methods.
TASKS = {
    "unicast": ("shadowed", 0, "exact", ("learned@64", "search@64")),
    "multicast": ("multicast", 0, "search", ("learned@64", "search@64")),
    "lists": ("shadowed", 512, "search@400", ("learned", "by-distance")),
    "forwarding": ("shadowed", 32, "exact", ("learned-forwarding", "lookahead")),
}


def gaps(task: str, curve: RateCurve | None) -> list[str]:
    """Return a cell for each method of the task."""
    scenario, messages, reference, names = TASKS[task]
    if messages and cutoff_of(curve):
        return ["refused"] * len(names)
    delays = []
    for seed in SEEDS:
        problem = make_problem(scenario, seed).replace(rate_curve=curve)
        posed: Any = Messages(FadingProblem(problem), messages, seed) if messages else problem
        delays.append([solve(posed, name).delay for name in (reference, *names)])
    best, *others = np.transpose(delays)
    found = 100 * (others / best - 1)
    return [f"{row.mean():z.1f} ± {row.std(ddof=1) / len(row) ** 0.5:.1f}" for row in found]


def main() -> None:
    print("| gap in %, of | to |", " | ".join(CURVES), "|")
    print("|---|---|" + "--:|" * len(CURVES))
    for task, (_, _, reference, names) in TASKS.items():
        columns = [gaps(task, curve) for curve in CURVES.values()]
        for name, *cells in zip(names, *columns, strict=True):
            print(f"| {task}: `{name}` | `{reference}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
