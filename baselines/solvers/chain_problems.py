"""Which problems ``exact`` proves quickly at any ordinary size."""

from mi_gym import Problem


def is_chain_problem(problem: Problem) -> bool:
    """Whether it has one destination and no limit but a total bandwidth, under any rate curve.

    Some optimum is then a chain, in which each node sends, alone, until the next one decodes.
    """
    limits = problem.active_limits - {"rate_curve"}
    return len(problem.destinations) == 1 and limits == {"total_bandwidth"}
