"""Edge lists as networkx writes them: ``SOURCE TARGET {'name': value, ...}``."""

import ast
import re
from typing import Any

from mi_gym.io.account import Account, shown
from mi_gym.io.formats.records import columns_of, edge_record
from mi_gym.io.options import Options
from mi_gym.io.readings import Table, named_table
from mi_gym.io.tables.text import Line, is_comment

_START = re.compile(r"[^{]+[\s,;]\{(?:'.*)?\}\s*")
_ENDS = re.compile(r"\s*(\([^()]*\)|[^\s,;]+)[\s,;]+(\([^()]*\)|[^\s,;]+)[\s,;]+")
_NUMPY = re.compile(r"np\.\w+\(([^()]*)\)")  # NumPy 2 prints -60.0 as np.float64(-60.0)
_NOT_FINITE = re.compile(r"(?<=': )-?(?:nan|inf)(?=[,}])")
_SAMPLE = 20


def read(lines: list[Line], options: Options, account: Account) -> Table | None:
    """Read the edges, if the lines are such a list. Attributes are parsed, never evaluated."""
    sample = [line for _, line in lines[:_SAMPLE] if not is_comment(line)][:2]
    if options.header or not sample or not all(map(_START.fullmatch, sample)):
        return None
    account.leave_out("line", [number for number, line in lines if is_comment(line)])
    edges = {number: _edge(number, line) for number, line in lines if not is_comment(line)}
    header, rows = columns_of(list(edges.values()))
    return named_table(header, zip(edges, rows, strict=True), options, "line", "key")


def _edge(number: int, line: str) -> dict[str, Any]:
    start, brace, rest = line.partition("{")
    ends = _ENDS.fullmatch(start)
    literal = _NOT_FINITE.sub(r"'\g<0>'", _NUMPY.sub(r"\1", brace + rest))
    try:
        attributes = ast.literal_eval(literal)
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        attributes = None
    if not ends or not isinstance(attributes, dict):
        raise ValueError(
            f"line {number}: expected two ids without spaces and then plain values, as in "
            f"\"a b {{'rssi': -60}}\", got {shown(line)}; correct it, or save the graph as GraphML"
        )
    return edge_record(ends[1], ends[2], attributes)
