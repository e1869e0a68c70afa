"""Get from HiGHS an answer that satisfies the rows as they were given.

HiGHS applies its tolerances after scaling of its own, so with very unequal coefficients it can
call a point optimal that misses a row by one part in a million. Such an answer is refined: the same
LP is solved again for a correction, magnified.
"""

import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from mi_gym.arguments import Floats
from mi_gym.lp import deadline

_TOLERANCES = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_ATTEMPTS: tuple[tuple[str, Mapping[str, float]], ...] = (
    ("highs-ds", {**_TOLERANCES, "presolve": False}),
    ("highs-ds", _TOLERANCES),
    ("highs-ipm", _TOLERANCES),
    ("highs-ds", {}),
)
_OPTIMAL, _LIMIT_REACHED = 0, 1
# Where a limit leaves no room, HiGHS can iterate for ever. A sound run takes a few simplex steps
# for each row and column, or some dozens of interior steps and then a few simplex steps in all.
_FIRST_ITERATIONS, _ITERATIONS_PER_LINE = 200, {"highs-ds": 20, "highs-ipm": 1}
_LEAST_SECONDS, MOST_SECONDS = 0.1, 600.0
_LARGEST = 1e14  # HiGHS refuses coefficients of 1e15 and more
_COST_SCALE = 1e4  # its test of optimality is absolute, so larger costs make it stricter
_MAGNIFICATION, _REFINEMENTS = 1e4, 2
_EXACT, _ACCEPTABLE = 1e-12, 1e-9


class Answer(NamedTuple):
    point: Floats
    duals: Floats


def minimise(
    costs: Floats, rows: sparse.sparray, sides: Floats, *, insist: bool = True
) -> Answer | None:
    """Minimise ``costs . x`` over x >= 0 with ``rows @ x <= sides``; None if no point is found.

    ``insist`` tries HiGHS's other methods before giving up.
    """
    rows = sparse.csr_array(rows)
    rows.data = rows.data.clip(-_LARGEST, _LARGEST)
    for method, options in _ATTEMPTS if insist else _ATTEMPTS[:1]:
        point, zoom, best, least = np.zeros(len(costs)), 1.0, None, _ACCEPTABLE
        for _ in range(1 + _REFINEMENTS):
            bounds = np.column_stack([-zoom * point, np.full(len(point), np.inf)])
            room = zoom * (sides - rows @ point)
            found = _limited(costs * _COST_SCALE, rows, room, bounds, method, options)
            if found.status != _OPTIMAL:
                break
            point = np.maximum(point + found.x / zoom, 0.0)
            miss = ((rows @ point - sides) / (abs(rows) @ point + 1)).max()
            if miss <= least:
                duals = np.maximum(-found.ineqlin.marginals, 0.0) / _COST_SCALE
                best, least = Answer(point, duals), miss
            if miss <= _EXACT:
                break
            zoom *= _MAGNIFICATION
        if best is not None:
            return best
    return None


def _limited(
    costs: Floats,
    rows: sparse.sparray,
    sides: Floats,
    bounds: Floats,
    method: str,
    options: Mapping[str, float],
) -> OptimizeResult:
    """Run HiGHS once. Out of iterations it has failed; out of time, no other attempt follows."""
    if (left := deadline.seconds_left()) == -np.inf:  # nobody waits for the answer
        deadline.require_time()
    began, seconds = time.monotonic(), min(max(left, _LEAST_SECONDS), MOST_SECONDS)
    iterations = _FIRST_ITERATIONS + _ITERATIONS_PER_LINE[method] * sum(rows.shape)
    options = {**options, "maxiter": iterations, "time_limit": seconds}
    found = linprog(costs, rows, sides, bounds=bounds, method=method, options=options)
    if found.status == _LIMIT_REACHED:
        deadline.require_time()
        if time.monotonic() - began >= MOST_SECONDS:
            raise ValueError(
                f"HiGHS did not solve this order's LP in {MOST_SECONDS:g} s; shorten the order, "
                "or use fewer limits or power levels"
            )
    return found


def minimise_at_edge(
    costs: Floats, rows: sparse.sparray, sides: Floats, weights: Floats, edge: int
) -> Answer | None:
    """As :func:`minimise`, where row ``edge`` leaves so little room that its dual price is huge.

    ``weights`` y >= 0 are multipliers under which the rows all but cancel, as the duals of
    minimising that row are. With r = y A, room = y . b and slacks s = b - A x, the row is the same
    as (r . x + y . s) / room <= 1 over the other rows' slacks. In that form the room is of size 1.
    """
    rows, room = sparse.csr_array(rows), weights @ sides
    if not (room > 0 and weights[edge] > 0):
        return None
    others = np.flatnonzero(np.arange(len(sides)) != edge)
    tight = others[weights[others] > 0]  # each gets a variable: its share of the room
    blocks = [
        [rows[others], None],
        [-rows[tight], -sparse.diags_array(room / weights[tight])],
        [sparse.csr_array((rows.T @ weights)[None] / room), sparse.csr_array([[1.0] * len(tight)])],
    ]
    limits = np.concatenate([sides[others], -sides[tight], [1.0]])
    found = minimise(np.append(costs, np.zeros(len(tight))), sparse.block_array(blocks), limits)
    if found is None:
        return None
    duals = found.duals[-1] * weights / room
    duals[others] += found.duals[: len(others)]
    duals[tight] -= found.duals[len(others) : -1]
    return Answer(found.point[: len(costs)], np.maximum(duals, 0.0))
