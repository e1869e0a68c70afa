"""``dijkstra`` and ``dijkstra-mi``: the shortest route, without and with accumulation."""

import numpy as np

from baselines.solvers.effort import Effort
from baselines.solvers.own_schedule import area_costs, own_result, take_turns
from baselines.solvers.result import Order, Result
from mi_gym import Problem, Schedule, shortest_route
from mi_gym.arguments import Floats, Indices
from mi_gym.model.problem import at_least_energy, at_level, levels_of, rates_at, saves_energy

# A level that would use a limit so many times over can carry no share of the message that counts.
_USELESS = 1e10


def dijkstra(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """The paper's non-cooperative baseline, with the best mix of any power levels for each hop."""
    schedule = multihop_schedule(problem)
    if len(levels_of(problem)) > 1 and (problem.objective == "energy" or not schedule.feasible):
        schedule = _multihop_with_levels(problem) or schedule
    return own_result("dijkstra", schedule, effort)


def dijkstra_mi(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """The LP on Dijkstra's route: the same nodes, each hearing all before it."""
    effort.allocate(shortest_route(problem))
    return effort.result("dijkstra-mi")


def multihop_schedule(problem: Problem) -> Schedule:
    """One node sends at a time, and each hears only its parent in the shortest-path tree.

    Children of one parent share its transmission, which lasts as long as the weakest needs. All
    use the highest power level.
    """
    order, senders = _shortest_path_tree(at_level(problem, 0))
    links = rates_at(problem, levels_of(problem)[0], (senders, order[1:]))
    return take_turns(problem, order, senders, _areas(problem, senders, links))


def _multihop_with_levels(problem: Problem) -> Schedule | None:
    """Return the same with each sender's best mix of levels; None if no mix keeps the limits."""
    planned = at_least_energy(problem) if saves_energy(problem) else at_level(problem, 0)
    order, senders = _shortest_path_tree(planned)
    links = np.array([rates_at(problem, at, (senders, order[1:])) for at in levels_of(problem)])
    nodes, sender_of_hop = np.unique(senders, return_inverse=True)
    weakest = np.column_stack([links[:, np.equal(senders, v)].min(axis=1) for v in nodes])
    if (mix := _best_mix(problem, nodes, weakest)) is None:
        return None
    mix = mix[:, sender_of_hop]
    areas = _areas(problem, senders, (mix * links).sum(axis=0))
    full = take_turns(problem, order, senders, areas)
    return Schedule.from_areas(problem, order, full.slots, full.areas * mix[:, None, :])


def _shortest_path_tree(problem: Problem) -> tuple[Order, list[int]]:
    """Return Dijkstra's route, and the parent of each of its nodes after the source."""
    order, links = shortest_route(problem), problem.network.spectral_efficiency
    with np.errstate(divide="ignore"):
        needed = problem.required_bits / links[np.ix_(order, order)]
    hops = needed * area_costs(problem)[list(order), None]
    distance, senders = np.zeros(len(order)), []
    for child in range(1, len(order)):
        parent = int(np.argmin(distance[:child] + hops[:child, child]))
        distance[child] = distance[parent] + hops[parent, child]
        senders.append(order[parent])
    return order, senders


def _areas(problem: Problem, senders: list[int], links: Floats) -> list[float]:
    """Return the area of each hop, less what its sender has sent for earlier children."""
    sent, areas = dict.fromkeys(senders, 0.0), []
    for sender, needed in zip(senders, problem.required_bits / links, strict=True):
        areas.append(max(0.0, needed - sent[sender]))
        sent[sender] += areas[-1]
    return areas


def _best_mix(problem: Problem, nodes: Indices, links: Floats) -> Floats | None:
    """Return the share of each sender's area at each level. Both arrays are (levels, senders).

    The variables of this small program are the shares of the message that go out at each level.
    """
    from scipy import optimize, sparse  # slow to import

    with np.errstate(divide="ignore"):
        area = problem.required_bits / links
    delay = area / problem.sender_bandwidth[nodes]
    energy = area * np.outer(levels_of(problem), problem.network.psd[nodes])
    cost = {"delay": delay, "energy": energy, "footprint": area}[problem.objective]
    batteries = np.inf if problem.node_energy is None else problem.node_energy[nodes]
    units = cost.min(axis=0).sum(), problem.max_delay, problem.total_energy
    with np.errstate(invalid="ignore"):
        totals = [
            x / (unit or np.inf) for x, unit in zip((cost, delay, energy), units, strict=True)
        ]
        uses = np.array([*totals, energy / batteries])
    level, sender = np.nonzero((uses < _USELESS).all(axis=0))
    if len(set(sender)) < len(nodes):
        return None
    uses = uses[:, level, sender]
    own = sparse.csr_array((np.ones(len(sender)), (sender, np.arange(len(sender)))))
    limits = sparse.vstack([uses[1:3], own * uses[3]])
    found = optimize.linprog(
        uses[0],
        A_ub=limits,
        b_ub=np.ones(limits.shape[0]),
        A_eq=own,
        b_eq=np.ones(len(nodes)),
        options={"primal_feasibility_tolerance": 1e-10},
    )
    if not found.success:
        return None
    mix = np.zeros(links.shape)
    mix[level, sender] = np.maximum(found.x, 0.0) * area[level, sender]
    return mix / mix.sum(axis=0)
