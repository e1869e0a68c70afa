"""The options that set a problem's message, limits and objective."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass
from typing import Annotated, Any

import numpy as np

from baselines.cli.option_groups import flag, given_options, options_under
from mi_gym import Network, Problem
from mi_gym.model.limits import LIMITS, Limit

_limit = options_under("Message, limits and objective")
_PER_NODE = "For all nodes, or as ID=VALUE for one; repeatable."


def _field(limit: Limit) -> tuple[str, object, None]:
    text = f"{limit.description} {_PER_NODE}" if limit.per_node else limit.description
    if limit.in_db:
        return f"{limit.name}_db", Annotated[str | None, _limit(metavar="DB,...", help=text)], None
    kind = list[str] | None if limit.per_node else float | None
    return limit.name, Annotated[kind, _limit(metavar=limit.unit.upper(), help=text)], None


_FIELDS = [_field(limit) for limit in LIMITS.values() if limit.is_numeric]
_OnePerLimit: Any = make_dataclass("_OnePerLimit", _FIELDS, frozen=True)


@dataclass(frozen=True)
class LimitOptions(_OnePerLimit):
    """A group for :func:`with_option_groups`."""

    objective: Annotated[
        str | None,
        _limit(metavar="NAME", help="Minimise delay (the default), energy or footprint."),
    ] = None
    message_bits: Annotated[
        float | None, _limit(metavar="BITS", help="Message size; by default 20 nats, 28.85 bits.")
    ] = None
    code_overhead: Annotated[
        float | None, _limit(metavar="SHARE", help="Extra share of the message needed to decode.")
    ] = None

    def arguments(self, network: Network, base: Problem | None = None) -> dict[str, Any]:
        """Return keyword arguments for ``Problem``, ``RandomPairs`` or ``base.replace``.

        A bandwidth option replaces both of ``base``'s bandwidths.
        """
        given = given_options(self)
        if given.keys() & {"total_bandwidth", "node_bandwidth"}:
            given = {"total_bandwidth": None, "node_bandwidth": None, **given}
        for name, limit in LIMITS.items():
            if limit.in_db and f"{name}_db" in given:
                given[name] = _ratios(f"{name}_db", given.pop(f"{name}_db"))
            if limit.per_node and given.get(name):
                given[name] = _per_node(name, given[name], network, getattr(base, name, None))
            if limit.bounds and name in given and np.all(np.equal(given[name], math.inf)):
                given[name] = None
        return given

    @property
    def lone_bandwidth(self) -> float:
        """The Hz that a typical node uses when it sends alone."""
        shared = [item for item in self.node_bandwidth or () if "=" not in item]
        widths = [_number("node_bandwidth", item) for item in shared[-1:]]
        valid = [width for width in (*widths, self.total_bandwidth or 0) if 0 < width < math.inf]
        return min(valid, default=1.0)


def _per_node(
    name: str, items: list[str], network: Network, current: Iterable[float] | None
) -> list[float]:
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


def _ratios(name: str, text: str) -> list[float]:
    try:
        decibels = [float(item) for item in text.split(",")]
    except ValueError:
        decibels = [math.nan]
    ratios = [10 ** (value / 10) if value <= 0 else 0.0 for value in decibels]
    if not all(ratios) or len(set(ratios)) < len(ratios):
        raise ValueError(
            f"{flag(name)} takes different numbers of dB, each 0 or below, as in 0,-3,-6; "
            f"got {text!r}"
        )
    return ratios


def _number(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise ValueError(f"{flag(name)} takes a number from 0, or ID=NUMBER; got {text!r}")
    return value
