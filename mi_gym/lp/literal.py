"""The paper's LP written out in full (eqs. 3 to 8) and solved by HiGHS: the reference.

HiGHS's tolerances are absolute, while real gains span ten orders of magnitude and budgets come in
microjoules. So every decoding and limit row is scaled to a right-hand side of 1, and time is
measured in units of the slowest hop that the order cannot avoid.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mi_gym import _packing
from mi_gym._arguments import Floats, Indices
from mi_gym.limits import LP_LIMITS, require_support
from mi_gym.lp.highs import Answer, minimise
from mi_gym.problem import Problem
from mi_gym.schedule import Schedule

# An area that gives no node this share of the message is rounding, not a transmission.
_RESIDUE = 1e-12


@dataclass(frozen=True)
class _Model:
    """Variables are the L slots, then the areas A_ij for j >= i; ``units`` undoes their scaling."""

    units: Floats
    costs: Floats
    decoding: Floats  # rows >= 1
    bandwidth: sparse.csr_array  # rows <= 0
    limits: Floats  # rows <= 1; the total energy comes first


def solve_literal(problem: Problem, order: tuple[int, ...], *, in_turns: bool = False) -> Schedule:
    """Return the optimal schedule for ``order``, or its nearest miss.

    ``in_turns`` gives each node an area in its own slot only. Under a total bandwidth alone that
    loses nothing, and leaves L areas in place of L^2 / 2.
    """
    require_support("the literal LP", problem.active_limits, LP_LIMITS)
    nodes = np.array(order)
    size = len(order) - 1
    gains = np.triu(problem.network.spectral_efficiency[np.ix_(nodes[:-1], nodes[1:])])
    if problem.node_energy is not None:
        gains[problem.node_energy[nodes[:-1]] == 0] = 0.0
    solution = np.zeros((_packing.SOLUTION_ROWS, size + 1))
    totals = np.zeros(_packing.TOTAL_COUNT)
    deaf = np.count_nonzero(~gains.any(axis=0))
    if deaf:
        totals[_packing.SHORTFALL] = 1 + deaf / problem.network.num_nodes
        return Schedule(problem, order, solution, totals)

    sender, slot = np.diag_indices(size) if in_turns else np.triu_indices(size)
    model = _build(problem, nodes[:-1], gains / problem.required_bits, sender, slot)
    answer, stretch = _solve_within_limits(model)
    feasible = stretch <= 1 + _packing.LIMIT_TOLERANCE
    values = answer.point[: len(model.units)] * model.units
    areas = np.zeros((size, size))
    areas[sender, slot] = values[size:]
    areas[areas * gains.max(axis=1)[:, None] < _RESIDUE * problem.required_bits] = 0.0
    slots = _covering_slots(problem, nodes[:-1], areas)
    duals = answer.duals * (model.costs.max() if feasible else 1.0)

    solution[_packing.SLOTS, :-1] = slots
    solution[_packing.SENT, :-1] = areas.sum(axis=1)
    solution[_packing.PRICES, 1:] = duals[:size]
    totals[:3] = slots.sum(), solution[_packing.SENT] @ problem.network.psd[nodes], areas.sum()
    totals[_packing.SHORTFALL] = 0.0 if feasible else 1 - 1 / stretch
    totals[_packing.ENERGY_PRICE] = duals[size] / (problem.total_energy or np.inf)
    return Schedule(problem, order, solution, totals, areas)


def _build(
    problem: Problem, senders: Indices, gains: Floats, sender: Indices, slot: Indices
) -> _Model:
    size = len(senders)
    bands, psd = problem.sender_bandwidth[senders], problem.network.psd[senders]
    time_unit = 1 / (gains * bands[:, None]).max(axis=0).min()
    units = time_unit * np.concatenate([np.ones(size), bands[sender]])

    def on_areas(rows: Floats) -> Floats:
        return np.concatenate([np.zeros((*rows.shape[:-1], size)), rows], axis=-1) * units

    totals = {
        "delay": np.concatenate([np.ones(size), np.zeros(len(sender))]) * units,
        "energy": on_areas(psd[sender]),
        "footprint": on_areas(np.ones(len(sender))),
    }
    limits = [totals["energy"] / (problem.total_energy or np.inf)]
    if problem.max_delay is not None:
        limits.append(totals["delay"] / problem.max_delay)
    if problem.node_energy is not None:
        batteries = problem.node_energy[senders]
        limits += [on_areas((sender == i) * psd[i] / batteries[i]) for i in batteries.nonzero()[0]]
    decoding = on_areas(gains[sender].T * (slot <= np.arange(size)[:, None]))

    in_slot = sparse.csr_array((np.ones(len(slot)), (np.arange(len(slot)), slot)))
    bandwidth = []
    if problem.total_bandwidth is not None:
        shares = sparse.diags_array(bands[sender] / problem.total_bandwidth)
        bandwidth.append(sparse.hstack([-sparse.eye_array(size), in_slot.T @ shares]))
    if problem.node_bandwidth is not None:
        bandwidth.append(sparse.hstack([-in_slot, sparse.eye_array(len(slot))]))
    stacked = sparse.vstack(bandwidth, format="csr")
    return _Model(units, totals[problem.objective], decoding, stacked, np.array(limits))


def _solve_within_limits(model: _Model) -> tuple[Answer, float]:
    """Return the optimum and 1, or the nearest miss and the factor by which it oversteps."""
    rows = sparse.vstack(
        [sparse.csr_array(-model.decoding), sparse.csr_array(model.limits), model.bandwidth]
    )
    counts = len(model.decoding), len(model.limits), model.bandwidth.shape[0]
    needs, is_limit = np.repeat([-1.0, 0.0, 0.0], counts), np.repeat([0.0, 1.0, 0.0], counts)
    costs = model.costs / model.costs.max()
    answer = minimise(costs, rows, needs + is_limit, insist=False)
    if answer is not None:
        return answer, 1.0
    factor_only = np.append(np.zeros(len(costs)), 1.0)
    miss = minimise(factor_only, sparse.hstack([rows, -is_limit[:, None]]), needs)
    stretch = 1.0 if miss is None else max(1.0, miss.point.item(-1))
    if miss is not None and stretch > 1 + _packing.LIMIT_TOLERANCE:
        return miss, stretch
    for margin in 0.0, 1e-13, 1e-11, _packing.LIMIT_TOLERANCE:
        allowance = stretch * (1 + margin)
        answer = minimise(costs, rows, needs + allowance * is_limit)
        if answer is not None:
            return answer, 1.0
    raise ValueError(
        "HiGHS could not solve this order's LP: its links and limits span too many orders of "
        "magnitude; set the weakest links to 0"
    )


def _covering_slots(problem: Problem, senders: Indices, areas: Floats) -> Floats:
    """Return the shortest slots that hold ``areas``, free of HiGHS's absolute tolerance."""
    own = (areas / problem.sender_bandwidth[senders][:, None]).max(axis=0)
    return np.maximum(own, areas.sum(axis=0) / (problem.total_bandwidth or np.inf))
