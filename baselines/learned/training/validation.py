"""Measure a policy on held-out problems: 64 LPs each, as the agent plays but with no retreat."""

from collections.abc import Iterable

import numpy as np

from baselines.learned.policy.explorer import LP_SOLVES
from baselines.learned.policy.inference import Policy
from baselines.learned.training.families import Family
from baselines.learned.training.games import batch_size, best_orders
from mi_gym import allocate

# A problem left infeasible counts as this gap, and no other counts for more.
WORST_GAP = 1.0
NEGLIGIBLE_GAP = 0.003


def mean_gap(policy: Policy, family: Family) -> float:
    """Return the mean share by which the policy's best order exceeds the demonstration's."""
    gaps, known, count = [], list(family.demonstrations), batch_size(family.num_nodes)
    for first in range(0, len(known), count):
        seeds, _, costs = zip(*known[first : first + count], strict=True)
        problems = [family.problem(seed) for seed in seeds]
        orders = best_orders(policy, problems, LP_SOLVES - 1)
        for problem, order, cost in zip(problems, orders, costs, strict=True):
            gaps.append(allocate(problem, order).value / cost - 1)
    return float(np.minimum(gaps, WORST_GAP).mean())


def overall_gap(gaps: Iterable[float]) -> float:
    """Combine scenarios on a log-like scale, so that the hardest does not drown the rest."""
    scaled = np.array(list(gaps)) / NEGLIGIBLE_GAP
    return float(NEGLIGIBLE_GAP * np.sinh(np.arcsinh(scaled).mean()))
