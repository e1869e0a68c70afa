"""Say why no schedule was found: which limit is too tight, and what would do."""

import decimal
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.registry import solvers_of
from baselines.solvers.result import Result
from mi_gym import Problem, allocate
from mi_gym.model.limits import LIMITS

# The limits that a schedule can overstep. Those on one total come first: each has a least value.
_BUDGETS = sorted((limit for limit in LIMITS.values() if limit.bounds), key=attrgetter("per_node"))
_MARGIN = 1e-8  # a bound must clear a limit by more than rounding to count as proof
_SEARCH_LPS = 2000


def explain_infeasible(problem: Problem, results: Sequence[Result], time_limit: float) -> str:
    """Return a message for a problem on which none of ``results`` is feasible.

    It calls a limit impossible only with proof, and every amount that it suggests is enough.
    """
    limits = [limit.name for limit in _BUDGETS if limit.name in problem.active_limits]
    proven = any(result.optimal for result in results)
    names = [problem.network.names[node] for node in problem.destinations]
    goal = f"node {names[0]}" if len(names) == 1 else f"all {len(names)} destinations"
    if all(LIMITS[name].per_node for name in limits):
        results = [*results, *([] if proven else _best_efforts(problem, time_limit))]
    for name in limits:
        objective = LIMITS[name].bounds
        if objective is None or LIMITS[name].per_node:
            continue
        found = _best_efforts(_without(problem, name, objective), time_limit)
        best = min(found, key=lambda result: result.value)
        if not best.feasible:  # another limit is too tight by itself
            proven = proven or any(result.optimal for result in found)
            continue
        limit, least = getattr(problem, name), _rounded_up(best.value)
        if best.value <= limit * (1 + _MARGIN / 10):
            return _missed(best)
        others = " within the other limits" if len(limits) > 1 else ""
        if any(result.optimal for result in found):
            return (
                f"{name}={limit} is below {least}, the least that reaches {goal}{others}; "
                "raise it or add relays"
            )
        bound = max(result.lower_bound or 0.0 for result in found)
        if proven or bound > limit * (1 + _MARGIN):
            return (
                f"{name}={limit} is too little to reach {goal}{others}; {least} is enough (the "
                "least found, not proven least); raise it or add relays"
            )
        return (
            f"no solver met {name}={limit}, though it is not proven impossible; the least found "
            f"that reaches {goal}{others} is {least}; raise it, or raise --time-limit"
        )
    nearest = min(results, key=lambda result: result.schedule.shortfall)
    if nearest.feasible:
        return _missed(nearest)
    listed = " and ".join(limits) or "the limits"
    verdict = (
        f"no order can reach {goal} within {listed}"
        if proven or any(result.optimal for result in results)
        else f"no solver reached {goal} within {listed}, though it is not proven impossible"
    )
    return f"{verdict}; {_stretch(problem, limits, nearest)}"


def _without(problem: Problem, limit: str, objective: str) -> Problem:
    """Return the problem of minimising what ``limit`` bounds."""
    changes: dict[str, object] = {limit: None, "objective": objective}
    if objective == "energy" and problem.max_delay is None:
        # With time to spare, bandwidth leaves the energy as it is; this form is quickest to prove.
        changes |= {"total_bandwidth": 1.0, "node_bandwidth": None}
    return problem.replace(**changes)


def _best_efforts(problem: Problem, time_limit: float) -> list[Result]:
    return [
        _solve(problem, "search", time_limit, _SEARCH_LPS),
        _solve(problem, "exact", time_limit),
    ]


def _solve(problem: Problem, name: str, time_limit: float, cap: int | None = None) -> Result:
    effort = Effort(problem, time_limit, cap)
    return solvers_of("known")[name](problem, effort, np.random.default_rng(0))


def _missed(witness: Result) -> str:
    route = " > ".join(witness.schedule.problem.network.names[i] for i in witness.schedule.route)
    return (
        f"the limits can be met, by the route {route}, but the solvers that ran found no such "
        "order; try --solver search or --solver exact, with more time"
    )


def _stretch(problem: Problem, limits: list[str], nearest: Result) -> str:
    """Suggest one factor for all the limits, if the nearest miss is seen to work with it."""
    if limits and nearest.schedule.shortfall < 1:
        factor = _rounded_up(1 / (1 - nearest.schedule.shortfall))
        raised = {name: getattr(problem, name) * float(factor) for name in limits}
        if allocate(problem.replace(**raised), nearest.order).feasible:
            return f"{factor} times as much is enough; raise it or add relays"
    return "raise the limits or add relays"


def _rounded_up(value: float) -> str:
    """Write six digits, never below ``value``, so that the figure can be used as it stands."""
    context = decimal.Context(prec=6, rounding=decimal.ROUND_CEILING)
    return f"{float(context.create_decimal(f'{value:.12g}')):.6g}"
