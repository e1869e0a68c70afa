"""What one cell holds: a number, a name or nothing."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.io.request import Request, quoted

Where = Callable[[int], str]  # names the place of the cell with an index

_NOTHING = {"", "na", "n/a", "<na>", "nan", "null", "none", "-", "#n/a", "#div/0!", "#value!"}
_USUAL_BLANKS = dict.fromkeys(("", "NA"), math.nan)
_NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d{3})*(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|[+-]?inf")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_WHOLE = re.compile(r"\d{1,15}[.,]0+|\d(?:\.\d+)?[eE]\+\d\d?")


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(_plain(cell)))


def is_word(cell: str) -> bool:
    """Whether the cell holds text: neither a number nor a blank, such as ``NA``."""
    return _plain(cell) not in _NOTHING and not is_number(cell)


def key(name: str) -> str:
    """Return a name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, _plain(name)))


def node_ids(cells: Iterable[str]) -> list[str]:
    """Return the id in each cell, or "" for a blank. Ids that were saved as 1.0 become 1 again."""
    ids = [unicodedata.normalize("NFC", cell).strip("\0").strip() for cell in cells]
    ids = ["" if name.casefold() in _NOTHING else name for name in ids]
    whole = {n: f"{float(n.replace(',', '.')):.15g}" for n in ids if _WHOLE.fullmatch(n)}
    return [whole.get(name, name) for name in ids]


def read_numbers(cells: Sequence[str], where: Where, request: Request) -> Floats:
    """Return the number in each cell, or NaN."""
    with suppress(ValueError):  # most cells are numbers as Python writes them
        if request.decimal != "," and "_" not in "".join(cells):
            return np.array(list(map(_USUAL_BLANKS.get, cells, cells)), dtype=float)
    values = {cell: _parsed(_plain(cell), request) for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, value in values.items() if value is None):
        remedy = "write plain digits, with units in the header; or name a placeholder in `missing`"
        raise ValueError(f"{where(cells.index(cell))}: {quoted(cell)} is not a number; {remedy}")
    return np.array([values[cell] for cell in cells])


def check_marks(cells: Sequence[str], where: Where, separator: str, request: Request) -> None:
    """Refuse ``1.200`` or ``1,200``, unless the separator or the other cells say what it means."""
    doubts = (match for cell in cells if (match := _THOUSANDS.fullmatch(cell.strip())))
    if request.decimal or not (doubt := next(doubts, None)):
        return
    mark, other = doubt[1], "," if doubt[1] == "." else "."
    rival = next((i for i, cell in enumerate(cells) if other in cell), None)
    is_shown = any(mark in cell and not _THOUSANDS.fullmatch(cell.strip()) for cell in cells)
    has_whole = any(re.fullmatch(r"-?[1-9]\d*", cell) for cell in cells)
    is_usual = (separator == ";") == (mark == ",") and (separator in ",;" or not has_whole)
    if rival is not None or not (is_shown or is_usual):
        place = where([cell.strip() for cell in cells].index(doubt[0]))
        beside = "" if rival is None else f" beside {quoted(cells[rival])} on {where(rival)}"
        remedy = "give the decimal mark as `decimal=.` or `decimal=,`"
        raise ValueError(f"{place}: {doubt[0]!r}{beside} may have decimals or thousands; {remedy}")


def _parsed(text: str, request: Request) -> float | None:
    if not _NUMBER.fullmatch(text):
        return math.nan if text in _NOTHING or text in request.placeholders else None
    whole, mark, fraction = text.partition(request.decimal or max(".,", key=text.rfind))
    whole = re.sub("[.,]", "", whole) if _THOUSANDS.fullmatch(whole) else whole
    with suppress(ValueError):
        return float(f"{whole}.{fraction}" if mark else whole)
    return None


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-").strip().casefold()
