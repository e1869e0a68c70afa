"""The paper's LP written out in full (eqs. 3 to 8) and solved by HiGHS: the reference.

HiGHS's tolerances are absolute, while real gains span ten orders of magnitude and budgets come in
microjoules. So every decoding and limit row is scaled to a right-hand side of 1, and time is
measured in units of the slowest hop that the order cannot avoid.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import layout
from mi_gym.lp.highs import Answer, minimise, minimise_at_edge
from mi_gym.model.limits import WITH_RADIOS, require_support
from mi_gym.model.problem import Problem, levels_of, rates_at
from mi_gym.model.schedule import Schedule, as_rows, solution_of

# An area that gives no node this share of the message is rounding, not a transmission.
_RESIDUE = 1e-12
_MOST_ENTRIES = 2**28  # of the decoding rows: 2 GB, of which HiGHS takes several copies


@dataclass(frozen=True)
class _Model:
    """Variables are the L slots, then for each power level the areas A_ij for j >= i.

    ``units`` undoes their scaling.
    """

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
    require_support("the literal LP", problem.active_limits, WITH_RADIOS)
    nodes, levels = np.array(order), np.array(levels_of(problem))
    size = len(order) - 1
    gains = np.triu([rates_at(problem, level, np.ix_(nodes[:-1], nodes[1:])) for level in levels])
    if problem.node_energy is not None:
        gains[:, problem.node_energy[nodes[:-1]] == 0] = 0.0
    areas, totals = np.zeros(gains.shape), np.zeros(layout.TOTAL_COUNT)
    deaf = np.count_nonzero(~gains[0].any(axis=0))
    if deaf:
        totals[layout.SHORTFALL] = 1 + deaf / problem.network.num_nodes
        return Schedule(problem, order, solution_of(np.zeros(size), as_rows(areas)), totals)

    sender, slot = np.diag_indices(size) if in_turns else np.triu_indices(size)
    if size * len(levels) * len(slot) > _MOST_ENTRIES:
        raise ValueError(
            f"the literal LP of an order of {len(order)} nodes is too large for HiGHS; shorten "
            "the order, or use fewer limits or power levels"
        )
    model = _build(problem, nodes[:-1], gains / problem.required_bits, sender, slot)
    answer, stretch = _solve_within_limits(model)
    feasible = stretch <= 1 + layout.LIMIT_TOLERANCE
    values = answer.point[: len(model.units)] * model.units
    areas[:, sender, slot] = values[size:].reshape(len(levels), -1)
    areas[areas * gains.max(axis=2, keepdims=True) < _RESIDUE * problem.required_bits] = 0.0
    slots = _covering_slots(problem, nodes[:-1], areas.sum(axis=0))
    duals = answer.duals * (model.costs.max() if feasible else 1.0)

    solution = solution_of(slots, as_rows(areas))
    solution[layout.PRICES, 1:] = duals[:size]
    energy = np.append(levels @ areas.sum(axis=2), 0.0) @ problem.network.psd[nodes]
    totals[:3] = slots.sum(), energy, areas.sum()
    totals[layout.SHORTFALL] = 0.0 if feasible else 1 - 1 / stretch
    totals[layout.ENERGY_PRICE] = duals[size] / (problem.total_energy or np.inf)
    return Schedule(problem, order, solution, totals, as_rows(areas))


def _build(
    problem: Problem, senders: Indices, gains: Floats, sender: Indices, slot: Indices
) -> _Model:
    size, pairs, levels = len(senders), len(slot), np.array(levels_of(problem))
    level, pair = np.divmod(np.arange(len(levels) * pairs), pairs)
    sender, slot = sender[pair], slot[pair]
    bands = problem.sender_bandwidth[senders]
    psd = levels[level] * problem.network.psd[senders][sender]
    fastest = (gains * bands[:, None]).max(axis=1)
    # Under a rate curve, a lower level may not reach a node at all.
    time_units = 1 / np.where(fastest > 0, fastest, fastest[0]).min(axis=1)
    longer = time_units[level] / time_units[0]  # an area's unit is that hop at its own level
    units = time_units[0] * np.concatenate([np.ones(size), longer * bands[sender]])

    def on_areas(rows: Floats) -> Floats:
        return np.concatenate([np.zeros((*rows.shape[:-1], size)), rows], axis=-1) * units

    totals = {
        "delay": np.concatenate([np.ones(size), np.zeros(len(sender))]) * units,
        "energy": on_areas(psd),
        "footprint": on_areas(np.ones(len(sender))),
    }
    limits = [totals["energy"] / (problem.total_energy or np.inf)]
    if problem.max_delay is not None:
        limits.append(totals["delay"] / problem.max_delay)
    if problem.node_energy is not None:
        batteries = problem.node_energy[senders]
        limits += [on_areas((sender == i) * psd / batteries[i]) for i in batteries.nonzero()[0]]
    decoding = on_areas(gains[level, sender].T * (slot <= np.arange(size)[:, None]))

    bandwidth = []
    if problem.total_bandwidth is not None:
        shares = longer * bands[sender] / problem.total_bandwidth
        used = sparse.csr_array((shares, (slot, np.arange(len(slot)))))
        bandwidth.append(sparse.hstack([-sparse.eye_array(size), used]))
    if problem.node_bandwidth is not None:
        in_slot = sparse.csr_array((np.ones(pairs), (np.arange(pairs), slot[:pairs])))
        of_pair = sparse.csr_array((longer, (pair, np.arange(len(pair)))))
        bandwidth.append(sparse.hstack([-in_slot, of_pair]))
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
    if miss is not None and stretch > 1 + layout.LIMIT_TOLERANCE:
        return miss, stretch
    for margin in 0.0, 1e-13, 1e-11, layout.LIMIT_TOLERANCE:
        allowance = stretch * (1 + margin)
        answer = minimise(costs, rows, needs + allowance * is_limit)
        if answer is not None:
            return answer, 1.0
    if miss is not None:  # a limit is only just met, and a little more of it is worth a lot
        edge = int(np.argmax(miss.duals * is_limit))
        for margin in 0.0, 1e-13, 1e-11:
            sides = needs + stretch * (1 + margin) * is_limit
            if (answer := minimise_at_edge(costs, rows, sides, miss.duals, edge)) is not None:
                return answer, 1.0
    raise ValueError(
        "HiGHS could not solve this order's LP: its links and limits span too many orders of "
        "magnitude; set the weakest links to 0, or loosen a limit that it can only just meet"
    )


def _covering_slots(problem: Problem, senders: Indices, areas: Floats) -> Floats:
    """Return the shortest slots that hold ``areas``, free of HiGHS's absolute tolerance."""
    own = (areas / problem.sender_bandwidth[senders][:, None]).max(axis=0)
    return np.maximum(own, areas.sum(axis=0) / (problem.total_bandwidth or np.inf))
