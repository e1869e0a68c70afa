"""ns-2 scenario files: ``$node_(ID) set X_ METRES``. The script is never run."""

import re

from mi_gym.io.account import Account
from mi_gym.io.options import Options
from mi_gym.io.readings import Table, check_node_count, placed_nodes
from mi_gym.io.tables.text import HEAD, Line

_SET = re.compile(r"\s*\$\w+\(\s*(\w+)\s*\)\s+set\s+([XYZ])_\s+([^;]+?)\s*(?:;\s*(?:#.*)?)?")
_PLACING = re.compile(r"[^#]*(?:setdest|set\s+[XYZ]_)")


def read(lines: list[Line], options: Options, account: Account) -> Table | None:
    """Read where the nodes start, if the lines set any node's position."""
    if not any("$" in line and _SET.fullmatch(line) for _, line in lines[: 10 * HEAD]):
        return None
    nodes: dict[str, dict[str, tuple[int, str]]] = {}
    for number, line in lines:
        if match := _SET.fullmatch(line):
            nodes.setdefault(match[1], {})[match[2]] = number, match[3]  # as in Tcl, the last holds
            check_node_count(len(nodes))
    used = {number for axes in nodes.values() for number, _ in axes.values()}
    unused = [(number, _PLACING.match(line)) for number, line in lines if number not in used]
    account.leave_out("line", [number for number, places in unused if not places])
    moves = "the network is static, with each node where its own 'set X_' and 'set Y_' put it"
    account.leave_out("line", [number for number, places in unused if places], moves)
    rows = [
        (min(axes.values())[0], [name, *(axes[axis][1] if axis in axes else "" for axis in "XYZ")])
        for name, axes in nodes.items()
    ]
    return placed_nodes(rows, "line")
