"""Castalia's path-loss map: ``SENDER>RECEIVER:DB,RECEIVER:DB,...``, a line for each sender."""

import re
from collections.abc import Iterator

from mi_gym.io.account import Account, shown
from mi_gym.io.options import Options
from mi_gym.io.readings import Table
from mi_gym.io.tables.rows import Row
from mi_gym.io.tables.text import HEAD, Line

_START = re.compile(r"\s*\d+\s*>\s*\d+\s*:")
_SENDER = re.compile(r"\s*(\d+)\s*>(.*)")
_LOSS = re.compile(r"\s*(\d+)\s*:([^:]*)")


def read(lines: list[Line], options: Options, account: Account) -> Table | None:
    """Read a path-loss map, if the lines are one."""
    if not any(_START.match(line) for _, line in lines[:HEAD]):
        return None
    nodes: list[str] = []  # a sender that nobody hears has a line, but no link

    def rows() -> Iterator[Row]:
        for number, line in lines:
            data = line.partition("#")[0]
            if not data.strip() or not (nodes or ">" in data):
                account.leave_out("line", [number])
                continue
            sender = _SENDER.fullmatch(data)
            losses = (
                [_LOSS.fullmatch(p) for p in sender[2].split(",") if p.strip()] if sender else []
            )
            if not sender or None in losses:
                raise ValueError(
                    f"line {number}: expected 'SENDER>RECEIVER:DB,RECEIVER:DB', got {shown(line)}"
                )
            nodes.append(sender[1])
            yield from ((number, [sender[1], loss[1], loss[2]]) for loss in filter(None, losses))

    roles = {"source": 0, "destination": 1, "value": 2}
    return Table(["sender", "receiver", "path loss (dB)"], roles, rows(), nodes=nodes)
