"""What the nodes do. Entry i of every array is known to node i, or has been broadcast."""

from collections.abc import Callable

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.result import Result
from baselines.solvers.distributed.medium import Medium, Sounding
from baselines.solvers.effort import Effort
from baselines.solvers.own_schedule import Floats, own_result
from mi_gym import Problem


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
    closeness = medium.sound(medium.destination).inward
    medium.report(closeness > 0)
    sender: int | None = medium.source
    while sender is not None and sender != medium.destination:
        sender = medium.send_until(closeness > closeness[sender])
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
        return _savings(soundings[start], soundings[end], soundings[start].outward[end])

    savings = [bids(0)]
    while True:
        table = np.array(savings)
        table[:, route] = 0.0
        if not table.any():
            return route
        medium.report(table.max(axis=0) > 0)
        hop, relay = map(int, np.unravel_index(np.argmax(table), table.shape))
        route.insert(hop + 1, relay)
        soundings[relay] = medium.sound(relay)
        savings[hop : hop + 1] = bids(hop), bids(hop + 1)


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
