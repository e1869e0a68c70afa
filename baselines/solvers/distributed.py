"""The paper's two distributed algorithms (section V).

Each protocol is handed a :class:`Medium` and never the problem, so it learns of a link only by
sending a signal that the paper lets it send, and every such signal is counted. Entry i of each of
a protocol's arrays is known to node i, or has been broadcast.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from baselines.common.errors import NotApplicableError
from baselines.solvers.effort import Effort
from baselines.solvers.own_schedule import Floats, area_costs, own_result, take_turns
from baselines.solvers.result import Result
from mi_gym import Problem, Schedule
from mi_gym.model.problem import at_level


@dataclass(frozen=True)
class Sounding:
    """What one sounding signal tells each node i: its link from the sounder, and back to it.

    Links are in bits per unit of the objective, which is the spectral efficiency times a constant
    when all nodes have the same bandwidth and PSD. As in the paper, a node that is sounded knows
    both directions. A rate curve can give unequal links one rate, so then the ``strengths`` of
    the two directions, which rise with their SNRs, break ties. Without a curve they are 0.
    """

    outward: Floats
    inward: Floats
    strengths: tuple[Floats, Floats]


@dataclass(frozen=True)
class _Bid:
    """What ``node`` saves by relaying a hop. The strength of its weaker leg breaks ties."""

    saving: float
    weaker_leg: float
    node: int


class Medium:
    """The radio channel, which nodes can sound and send over, but not read.

    It carries one message, and counts the control messages spent on it. Every node uses its
    highest power level.
    """

    def __init__(self, problem: Problem) -> None:
        self.source, (self.destination,) = problem.source, problem.destinations
        self.names = problem.network.names
        self.signalling = {"soundings": 0, "reports": 0, "handovers": 0}
        self._problem = problem
        self._links = at_level(problem, 0).network.spectral_efficiency
        self._strengths = problem.network.spectral_efficiency * (problem.rate_curve is not None)
        self._costs = area_costs(problem)
        self._missing = np.full(len(self.names), problem.required_bits)
        self._holders = [problem.source]
        self._areas: list[float] = []

    def sound(self, node: int) -> Sounding:
        """Let ``node`` send a sounding signal."""
        self.signalling["soundings"] += 1
        outward, inward = self._links[node] / self._costs[node], self._links[:, node] / self._costs
        return Sounding(outward, inward, (self._strengths[node], self._strengths[:, node]))

    def report(self, reporters: NDArray[np.bool_]) -> None:
        """Let each of ``reporters`` broadcast what it measured."""
        self.signalling["reports"] += int(np.count_nonzero(reporters))

    def send_until(self, successors: NDArray[np.bool_]) -> int | None:
        """Let the current sender send until one of ``successors``, or the destination, decodes.

        That node says so and takes over. Return it, or None if none of them hears the sender.
        """
        links = self._links[self._holders[-1]]
        areas = np.divide(self._missing, links, out=np.full(len(links), np.inf), where=links > 0)
        areas[self._missing == 0] = 0.0
        node = int(np.argmin(np.where(successors, areas, np.inf)))
        if not successors[node] or areas[self.destination] <= areas[node]:
            node = self.destination
        if areas[node] == np.inf:
            return None
        self._missing = np.maximum(self._missing - areas[node] * links, 0.0)
        self._holders.append(node)
        self._areas.append(areas[node])
        self.signalling["handovers"] += 1
        return node

    def schedule(self) -> Schedule:
        """Return what was sent, once the destination has decoded."""
        return take_turns(self._problem, self._holders, self._holders[:-1], self._areas)


def distributed_1(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """Grow the route from the direct link, one best-saving relay at a time, then send along it."""
    return _run("distributed-1", _send_along_grown_route, problem, effort)


def distributed_2(problem: Problem, effort: Effort, rng: np.random.Generator) -> Result:
    """The first node to decode that has a better link to the destination takes over."""
    return _run("distributed-2", _send_towards_destination, problem, effort)


def _run(name: str, protocol: Callable[[Medium], bool], problem: Problem, effort: Effort) -> Result:
    if len(problem.destinations) > 1:
        raise NotApplicableError(f"{name} serves one destination; for multicast, try swap")
    medium = Medium(problem)
    if not protocol(medium):
        raise NotApplicableError(
            f"{name} cannot start: source {medium.names[medium.source]} has no link to "
            f"destination {medium.names[medium.destination]}, and no relay links the two; "
            "choose a centralized solver"
        )
    return own_result(name, medium.schedule(), effort, medium.signalling)


def _send_towards_destination(medium: Medium) -> bool:
    sounding = medium.sound(medium.destination)
    closeness, strength = sounding.inward, sounding.strengths[1] * (sounding.inward > 0)
    medium.report(closeness > 0)
    sender: int | None = medium.source
    while sender is not None and sender != medium.destination:
        wins_tie = (closeness == closeness[sender]) & (strength > strength[sender])
        sender = medium.send_until((closeness > closeness[sender]) | wins_tie)
    return sender is not None


def _send_along_grown_route(medium: Medium) -> bool:
    nodes = np.arange(len(medium.names))
    for successor in _grow_route(medium)[1:]:
        if (sender := medium.send_until(nodes == successor)) != successor:
            break
    return sender is not None


def _grow_route(medium: Medium) -> list[int]:
    route = [medium.source, medium.destination]
    soundings = {node: medium.sound(node) for node in route}

    def bids(hop: int) -> Floats:
        start, end = route[hop : hop + 2]
        offered = _savings(soundings[start], soundings[end], soundings[start].outward[end])
        offered[route] = 0.0
        return offered

    def winner(hop: int) -> _Bid:
        start, end = (soundings[node] for node in route[hop : hop + 2])
        weaker_legs = np.minimum(start.strengths[0], end.strengths[1])
        node = int(np.argmax(np.where(savings[hop] == savings[hop].max(), weaker_legs, -1.0)))
        return _Bid(savings[hop][node], weaker_legs[node], node)

    # For each hop, every node's bid and the winning one. A round changes few of either.
    savings = [bids(0)]
    winners, open_bids = [winner(0)], (savings[0] > 0).astype(int)
    while True:
        hop, best = max(enumerate(winners), key=lambda won: (won[1].saving, won[1].weaker_leg))
        if best.saving == 0:
            return route
        medium.report(open_bids > 0)
        route.insert(hop + 1, relay := best.node)
        soundings[relay] = medium.sound(relay)
        halves = bids(hop), bids(hop + 1)
        open_bids += np.count_nonzero(halves, axis=0) - (savings[hop] > 0)
        open_bids[relay] = 0
        savings[hop : hop + 1], winners[hop : hop + 1] = halves, (best, best)
        for other, row in enumerate(savings):
            row[relay] = 0.0
            if winners[other].node == relay:
                winners[other] = winner(other)


def _savings(start: Sounding, end: Sounding, direct: float) -> Floats:
    """Return what each node would save, per bit, by relaying a hop whose own link is ``direct``.

    If the hop has no link, every saving is infinite; the bids then keep the order that the
    formula has in the limit, which favours the quickest two hops.
    """
    helps = (start.outward > direct) & (end.inward > direct)
    first, second = start.outward[helps], end.inward[helps]
    savings = np.zeros(len(helps))
    if direct > 0:
        savings[helps] = (1 - direct / first) * (1 - direct / second) / direct
    else:
        savings[helps] = 1 / (1 / first + 1 / second)
    return savings
