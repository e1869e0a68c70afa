"""The table of the limits that a problem can have, and how a method refuses those it lacks.

Storage, checksums, flags and reports loop over the table. A method never does: it names the limits
that it honours, so that one added later is refused and cannot be ignored.
"""

from collections.abc import Set
from dataclasses import dataclass
from types import MappingProxyType

MAX_NODES = 5000  # of any network, and so of any file that the readers take


@dataclass(frozen=True)
class Limit:
    """One optional argument of :class:`mi_gym.Problem`, which is *active* unless it is None.

    Attributes:
        name: the argument, the attribute and, with hyphens, the flag.
        unit: of its values.
        description: one sentence, for the command line's help.
        per_node: whether it has one value for each node.
        in_db: whether it is a list of ratios. People see those in dB, and the flag ends in ``-db``.
        is_numeric: whether it is a number or a list of them. If not, it has flags of its own.
        bounds: the total that it caps, ``"energy"`` or ``"delay"``, if a schedule can overstep it.
        since: the first version of the problem format that has it. Files and checksums leave out
            an inactive limit from after version 1, so that they stay as they were.
    """

    name: str
    unit: str
    description: str
    per_node: bool = False
    in_db: bool = False
    is_numeric: bool = True
    bounds: str | None = None
    since: int = 1


_TABLE = (
    Limit("total_bandwidth", "Hz", "Bandwidth shared by all senders; 1 if no bandwidth is given."),
    Limit("node_bandwidth", "Hz", "Each sender's bandwidth.", per_node=True),
    Limit("total_energy", "J", "Energy budget of all nodes; inf lifts it.", bounds="energy"),
    Limit("node_energy", "J", "Each node's energy budget.", per_node=True, bounds="energy"),
    Limit("max_delay", "s", "Latest time of delivery; inf lifts it.", bounds="delay"),
    Limit(
        "power_levels",
        "dB",
        "The powers that a sender can choose from, relative to its full power, as in 0,-3,-6.",
        in_db=True,
        since=2,
    ),
    Limit("rate_curve", "", "What a radio makes of an SNR.", is_numeric=False, since=3),
)
LIMITS = MappingProxyType({limit.name: limit for limit in _TABLE})

# What most methods honour: the rows of the paper's LP, and a deadline. Never add to this set.
LP_LIMITS = frozenset(
    {"total_bandwidth", "node_bandwidth", "total_energy", "node_energy", "max_delay"}
)
WITH_RADIOS = LP_LIMITS | {"power_levels", "rate_curve"}


def require_support(
    method: str, active: Set[str], supported: Set[str], error: type[ValueError] = ValueError
) -> None:
    """Raise ``error``, naming the limits, unless ``method`` supports all that are ``active``."""
    if not active <= supported:
        refused = " or ".join(name for name in LIMITS if name in active - supported)
        taken = ", ".join(name for name in LIMITS if name in supported)
        raise error(f"{method} does not support {refused}; it takes no limit but {taken}")
