"""What one cell holds: a number, a name or nothing."""

import math
import re
import unicodedata

from mi_gym.io.options import Options, option

_NOTHING = frozenset(
    {"", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "nil", "\\n", "?", "."}
    | {"-", "--", "---", "\N{EN DASH}", "\N{EM DASH}"}
    | {"#n/a", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"}
)
_TYPOGRAPHY = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\u2019": "'"})
_NUMBER = re.compile(
    r"(?P<digits>[+-]?(?:\d[\d.,' ]*|[.,]\d+))(?P<power>e[+-]?\d+)? ?(?P<unit>dbm|db|°)?"
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}(?:(?P=group)\d{3})*")
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LOOKALIKES = str.maketrans(
    {"\N{NO-BREAK SPACE}": " ", "\N{ZERO WIDTH SPACE}": "", "\0": ""}
    | {chr(ord("\N{FULLWIDTH DIGIT ZERO}") + digit): str(digit) for digit in range(10)}
)


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or says that there is no value."""
    return cell.strip().casefold() in _NOTHING


def is_number(cell: str) -> bool:
    """Whether the cell looks like a number in any spelling."""
    text = _plain(cell)
    return bool(_NUMBER.fullmatch(text)) or text.lstrip("+-") in ("inf", "infinity")


def node_name(cell: str) -> str:
    """Return an id without the differences that nobody can see."""
    return unicodedata.normalize("NFC", cell.translate(_LOOKALIKES)).strip()


def shown(cell: str) -> str:
    """Quote a cell, or the start of a long one, for a message."""
    text = cell.strip()
    return repr(text if len(text) <= 40 else text[:40] + "...")


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).strip().lower()


class Numbers:
    """Read the numbers of one file. Call :meth:`finish` after the last.

    ``1,234`` and ``1.234`` can each be read in two ways. They are taken as decimals, and
    :meth:`finish` refuses the file if its other cells leave that in doubt.
    """

    def __init__(
        self,
        options: Options,
        place: str = "line",
        delimiter: str | None = None,
        *,
        readings: bool = True,
    ) -> None:
        self.unit = ""  # written after a number, as in "-60 dBm"
        self._decimal = options.decimal
        self._words = {item for item in options.placeholders if isinstance(item, str)}
        self._place = place
        self._readings = readings
        self._semicolons = delimiter == ";"
        self._marks: set[str] = set()
        self._doubtful: dict[str, tuple[int, str]] = {}

    def read(self, cell: str, line: int) -> float:
        """Return the cell's number, or NaN if it has none."""
        try:
            value = float(cell)
        except ValueError:
            return self._read_unusual(cell, line) if cell else math.nan
        if "_" in cell:
            raise self._refusal(cell, line)
        if "." not in cell or "." in self._doubtful:
            return value
        # After the first clear decimal point, only a doubtful one tells anything new.
        clear = cell[-4:-3] != "." or cell[0] == "0" or (self._readings and cell[0] == "-")
        return value if clear and "." in self._marks else self._read_unusual(cell, line)

    def finish(self) -> None:
        """Refuse a number whose mark may separate thousands."""
        for mark, (line, cell) in self._doubtful.items():
            other = "," if mark == "." else "."
            usual = mark == "." or mark in self._marks or self._semicolons
            if other in self._marks or not usual or (mark == "," and other in self._doubtful):
                raise ValueError(
                    f"{self._place} {line}: the {mark!r} in {shown(cell)} may mark decimals or "
                    f"thousands; give the decimal mark with {option('decimal')}"
                )

    def _read_unusual(self, cell: str, line: int) -> float:
        if is_blank(cell) or cell.strip().casefold() in self._words:
            return math.nan
        match = _NUMBER.fullmatch(_plain(cell))
        if match is None:
            raise self._refusal(cell, line)
        self.unit = (match["unit"] or self.unit).strip("°")
        digits = match["digits"].strip()
        mark = self._decimal or max(".,", key=digits.rfind)
        if self._decimal is None and digits.count(mark) > 1:
            mark = "," if mark == "." else "."
        whole, found, fraction = digits.partition(mark)
        if _GROUPED.fullmatch(whole):
            whole = re.sub("[.,' ]", "", whole)
        in_decibels = self._readings and digits.startswith("-")  # which never run to thousands
        settled = self._decimal or match["power"] or in_decibels
        if found and not settled and _ONE_GROUP.fullmatch(digits):
            self._doubtful.setdefault(mark, (line, cell))
        elif found:
            self._marks.add(mark)
        try:
            return float(f"{whole}.{fraction}{match['power'] or ''}")
        except ValueError:
            raise self._refusal(cell, line) from None

    def _refusal(self, cell: str, line: int) -> ValueError:
        with_mark = f" with the decimal mark {self._decimal!r}" if self._decimal else ""
        otherwise = f", or if it means no reading, name it with {option('missing')}"
        return ValueError(
            f"{self._place} {line}: {shown(cell)} is not a number{with_mark}; "
            f"correct it{otherwise * self._readings}"
        )
