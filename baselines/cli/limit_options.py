"""The options that set a problem's message, limits and objective."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from baselines.cli.option_groups import flag, given_options
from mi_gym import Network, Problem

_PER_NODE = "For all nodes, or as ID=VALUE for one; repeatable."


@dataclass(frozen=True)
class LimitOptions:
    """A group for :func:`with_option_groups`."""

    objective: Annotated[
        str | None,
        Option(metavar="NAME", help="Minimise delay (the default), energy or footprint."),
    ] = None
    message_bits: Annotated[
        float | None, Option(metavar="BITS", help="Message size; by default 20 nats, 28.85 bits.")
    ] = None
    code_overhead: Annotated[
        float | None, Option(metavar="SHARE", help="Extra share of the message needed to decode.")
    ] = None
    total_bandwidth: Annotated[
        float | None,
        Option(metavar="HZ", help="Bandwidth shared by all senders; 1 if no bandwidth is given."),
    ] = None
    node_bandwidth: Annotated[
        list[str] | None, Option(metavar="HZ", help=f"Each sender's bandwidth. {_PER_NODE}")
    ] = None
    total_energy: Annotated[
        float | None, Option(metavar="J", help="Energy budget of all nodes; inf lifts it.")
    ] = None
    node_energy: Annotated[
        list[str] | None, Option(metavar="J", help=f"Each node's energy budget. {_PER_NODE}")
    ] = None
    max_delay: Annotated[
        float | None, Option(metavar="S", help="Latest time of delivery; inf lifts it.")
    ] = None

    def arguments(self, network: Network, base: Problem | None = None) -> dict[str, Any]:
        """Return keyword arguments for ``Problem``, ``RandomPairs`` or ``base.replace``.

        A bandwidth option replaces both of ``base``'s bandwidths.
        """
        given = given_options(self)
        if given.keys() & {"total_bandwidth", "node_bandwidth"}:
            given = {"total_bandwidth": None, "node_bandwidth": None, **given}
        for name in "node_bandwidth", "node_energy":
            if given.get(name):
                given[name] = _per_node(name, given[name], network, getattr(base, name, None))
        for name in "total_energy", "max_delay":
            if given.get(name) == math.inf:
                given[name] = None
        if set(given.get("node_energy", ())) == {math.inf}:
            given["node_energy"] = None
        return given

    @property
    def lone_bandwidth(self) -> float:
        """The Hz that a typical node uses when it sends alone."""
        shared = [item for item in self.node_bandwidth or () if "=" not in item]
        widths = [_number("node_bandwidth", item) for item in shared[-1:]]
        valid = [width for width in (*widths, self.total_bandwidth or 0) if 0 < width < math.inf]
        return min(valid, default=1.0)


def _per_node(name: str, items: list[str], network: Network, current: Any) -> list[float]:
    values = [math.inf] * network.num_nodes if current is None else list(map(float, current))
    for item in sorted(items, key=lambda item: "=" in item):  # a node's own value wins
        node, is_one, amount = item.rpartition("=")
        if is_one:
            values[network.index(node)] = _number(name, amount)
        else:
            values = [_number(name, amount)] * network.num_nodes
    if name == "node_bandwidth" and math.inf in values:
        raise ValueError("--node-bandwidth needs a finite value for all nodes: add one without ID=")
    return values


def _number(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise ValueError(f"{flag(name)} takes a number from 0, or ID=NUMBER; got {text!r}")
    return value
