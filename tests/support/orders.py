"""Every valid order of a small problem."""

import itertools


def every_order(problem):
    wanted = set(problem.destinations)
    others = [node for node in range(problem.network.num_nodes) if node != problem.source]
    for length in range(len(wanted), len(others) + 1):
        for rest in itertools.permutations(others, length):
            if rest[-1] in wanted and wanted.issubset(rest):
                yield (problem.source, *rest)
