"""A CSV file of orders that were made elsewhere, as a solver."""

import csv
import math
import re

from baselines.solvers.result import Order
from mi_gym import Problem
from mi_gym.io.request import Request
from mi_gym.io.tables.cells import key
from mi_gym.io.tables.files import read_bytes
from mi_gym.io.tables.table import read_table
from mi_gym.io.tables.workbooks import as_text
from mi_gym.model.orders import validate_order

_COLUMNS = "set", "instance", "order"
_READ = *_COLUMNS, "solver", "split", "status"
_NUMBER = re.compile(r"\d+([.,]\d+)?([eE]\+?\d+)?")

Line = tuple[int, dict[str, str]]  # its number, and its cells by column


def is_order_file(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith((".csv", ".tsv"))


class OrderFile:
    """The orders in a file with the columns ``set``, ``instance`` and ``order``."""

    def __init__(self, path: str, split: str) -> None:
        self._path = path
        self._orders: dict[tuple[str, int], tuple[int, Order]] = {}
        try:
            lines = _lines(path)
            _require_one_run(lines, split)
            for number, cells in lines:
                self._add(number, cells)
        except ValueError as error:
            message = str(error).partition(", or name its `encoding`")[0]  # there is no such option
            raise ValueError(f"{path}: {message}") from None

    def order(self, name: str, index: int, problem: Problem) -> Order:
        """Return one instance's order, which is empty if the run that wrote its line failed."""
        if (name, index) not in self._orders:
            held = dict.fromkeys(other for other, _ in self._orders)
            found = [line for (other, _), (line, _) in self._orders.items() if other == name]
            what = f"the sets that it has: {', '.join(held) or 'none'}"
            if found:
                what = f"it has {len(found)} of that set, on lines {found[0]} to {found[-1]}"
            raise ValueError(
                f"{self._path} has no line for instance {index} of {name} ({what}); add one, "
                "counting instances from 0, or choose the run's sets and instances to match"
            )
        number, order = self._orders[name, index]
        try:
            return order and validate_order(problem, order)
        except ValueError as error:
            raise ValueError(f"{self._path}: line {number}: {error}") from None

    def _add(self, number: int, cells: dict[str, str]) -> None:
        if (index := _whole(cells["instance"])) is None or not cells["set"]:
            raise ValueError(
                f"line {number} needs a set's name and an instance's number from 0, but has "
                f"{cells['set']!r} and {cells['instance']!r}"
            )
        if (place := (cells["set"].removeprefix("'"), index)) in self._orders:
            raise ValueError(
                f"line {number} repeats instance {place[1]} of {place[0]}, which line "
                f"{self._orders[place][0]} has; keep one, or give each run a file of its own"
            )
        # NumPy prints a list as [np.int64(0), ...], and an array as array([0, ...]).
        plain = re.sub(r"np\.\w+|array|tensor", "", cells["order"])
        words = re.findall(r"[^\s,;>()[\]]+", plain)
        nodes = [node for node in map(_whole, words) if node is not None]
        if len(nodes) < len(words) or not (nodes or cells.get("status", "") not in ("", "ok")):
            raise ValueError(
                f"line {number}: the order must be node indices with spaces between them, as in "
                f"0 7 3 19, but is {cells['order'][:60]!r}"
            )
        self._orders[place] = number, tuple(nodes)


def _whole(text: str) -> int | None:
    """Spreadsheets, pandas and NumPy may save 7 as 7.0, 7,0 or 7e+00."""
    number = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan
    return int(number) if number.is_integer() else None


def _require_one_run(lines: list[Line], split: str) -> None:
    solvers: dict[str, int] = {}
    for number, cells in lines:
        if (found := cells.get("split", "").lower()) not in ("", split):
            raise ValueError(
                f"line {number} is of the {found} split, but this run is on the {split} split, "
                "whose instances are other problems; give the run that split"
            )
        solvers.setdefault(cells.get("solver", ""), number)
    solvers.pop("", None)
    if len(solvers) > 1:
        listed = ", ".join(f"{name} from line {number}" for name, number in solvers.items())
        raise ValueError(f"it holds several solvers ({listed}); keep the lines of one")


def _lines(path: str) -> list[Line]:
    """Return the rows under the header."""
    lines = as_text(read_bytes(path), Request()).split("\n")
    for number, line in enumerate(lines, start=1):
        if len(line) > csv.field_size_limit():
            raise ValueError(f"line {number} is too long to hold an order")
    table = read_table(lines, lambda names: set(_COLUMNS) <= set(map(key, names)))
    if table is None:
        raise ValueError(f"no line names the columns of a file of orders; add {','.join(_COLUMNS)}")
    names = list(map(key, table.names))
    if twice := [name for name in _COLUMNS if names.count(name) > 1]:
        raise ValueError(f"it names the column {twice[0]} twice; keep one")
    columns = {name: table.cells(i) for i, name in enumerate(names) if name in _READ}
    return [
        (number, {name: cells[row].strip() for name, cells in columns.items()})
        for row, number in enumerate(table.lines)
    ]
