"""What one frame of an episode shows, whether it is then drawn in characters or in pixels."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from mi_gym.arguments import Floats
from mi_gym.model.edits import Edit
from mi_gym.model.schedule import Schedule
from mi_gym.plotting.style import LOOKS
from mi_gym.plotting.wording import (
    describe_progress,
    edited_nodes,
    node_labels,
    node_roles,
    quantity,
)

_FORWARDING_WORDS = MappingProxyType(
    {"unused": "waiting", "silent": "decoded", "sender": "has sent"}
)


class Frame(NamedTuple):
    """One step of an episode.

    Attributes:
        schedule: gives the network, and which nodes to name first.
        status: the two lines above the map.
        listing: the line below a map in characters.
        roles: each node's, a key of ``LOOKS``.
        words: what the key calls a role, where that is not its own name.
        marks: the nodes to single out, by what that means, in the sequence of ``MARKS``.
        arrows: by default those of the schedule.
    """

    schedule: Schedule
    status: tuple[str, str]
    listing: str
    roles: list[str]
    words: Mapping[str, str]
    marks: Mapping[str, list[int]]
    arrows: list[tuple[int, int]] | None = None

    @property
    def key(self) -> dict[str, str]:
        """What each role is called, in the sequence of a legend."""
        return {role: self.words.get(role, role) for role in reversed(LOOKS)}


def editing_frame(
    schedule: Schedule, last_edit: Edit | None, step: int, best_value: float | None
) -> Frame:
    """Return the frame of an episode in which orders are edited."""
    labels, route = node_labels(schedule.problem.network), set(schedule.route)
    order = [labels[node] if node in route else f"({labels[node]})" for node in schedule.order]
    return Frame(
        schedule,
        describe_progress(schedule, last_edit, step, best_value),
        "order, (silent): " + " > ".join(order),
        node_roles(schedule),
        {},
        {"last edit": edited_nodes(last_edit)},
    )


def forwarding_frame(
    sent: Schedule, turns: Sequence[int], node: int, lack: Floats, step: int
) -> Frame:
    """Return the frame of a forwarding episode, at the moment when ``node`` has decoded.

    Args:
        sent: what has been sent so far, as a schedule of the medians.
        turns: who sent, in sequence; a node that has resumed is there again.
        node: the latest to decode.
        lack: the share of the message that each node still needs.
        step: the number of steps so far.
    """
    network, sender = sent.problem.network, turns[-1]
    labels, decoded = node_labels(network), (lack == 0).tolist()
    roles = [
        "silent" if role == "unused" and has_decoded else role
        for role, has_decoded in zip(node_roles(sent), decoded, strict=True)
    ]
    totals = f"{quantity('delay', sent.delay)}; {sum(decoded)} of {len(lack)} have decoded"
    if node in sent.problem.destinations:
        event, totals = "has reached the destination", f"delay {totals}"
        route, deciding, sending = [*turns, node], [], []
    else:
        event = f"sends; node {labels[node]} has decoded and decides"
        totals = f"time so far {totals}; the destination has {1 - lack[sent.order[-1]]:.0%}"
        route, deciding, sending = list(turns), [node], [sender]
    return Frame(
        sent,
        (f"step {step}: node {labels[sender]} {event}", totals),
        "route so far: " + " > ".join(labels[v] for v in route),
        roles,
        _FORWARDING_WORDS,
        {"decides": deciding, "sends": sending},
        _hops(route, network.spectral_efficiency),
    )


def _hops(route: Sequence[int], medians: Floats) -> list[tuple[int, int]]:
    """Return an arrow to each node from the latest sender before it that it hears.

    That is the one just before it, unless that one had no listener left and this one resumed.
    """
    return [
        (next(sender for sender in route[:turn][::-1] if medians[sender, node] > 0), node)
        for turn, node in enumerate(route)
        if turn and node not in route[:turn]
    ]
