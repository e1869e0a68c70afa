"""The optimum over every order, with no pruning."""

import itertools

from mi_gym import allocate


def brute_force(problem):
    """Return the least value of any order; ``inf`` if none is feasible."""
    wanted = set(problem.destinations)
    others = [node for node in range(problem.network.num_nodes) if node != problem.source]
    return min(
        allocate(problem, (problem.source, *rest)).value
        for length in range(len(wanted), len(others) + 1)
        for rest in itertools.permutations(others, length)
        if rest[-1] in wanted and wanted.issubset(rest)
    )
