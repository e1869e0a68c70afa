"""What one cell holds: a number, a name or nothing."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from mi_gym.io.notes import option, quoted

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
_WHOLE = re.compile(r"([+-]?\d{1,15})(?:[.,]0+)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?e\+\d\d?", re.IGNORECASE)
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


def is_word(cell: str) -> bool:
    """Whether the cell holds text: neither a number nor a blank."""
    return not is_blank(cell) and not is_number(cell)


def key(label: str) -> str:
    """Return a name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", label).casefold()))


def node_name(cell: str) -> str:
    """Return an id without the differences that nobody can see."""
    return unicodedata.normalize("NFC", cell.translate(_LOOKALIKES)).strip()


def whole_number_ids(names: Sequence[str]) -> list[str]:
    """Undo what saving ids as floats does: ``1.0e+00`` is 1, and so is ``1.0`` beside a ``2``."""
    plain = []
    for name in names:
        value = float(name.replace(",", ".")) if _SCIENTIFIC.fullmatch(name) else None
        plain.append(str(int(value)) if value is not None and value.is_integer() else name)
    matches = [match for name in plain if (match := _WHOLE.fullmatch(name))]
    if len(matches) < len(plain):
        return list(names)
    return [match[1] for match in matches] if any(map(str.isdecimal, plain)) else plain


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).strip().lower()


@dataclass
class Numbers:
    """Read the numbers of one file. Call :meth:`finish` after the last.

    ``1,234`` and ``1.234`` can each be read in two ways. They are taken as decimals, and
    :meth:`finish` refuses the file if its other cells leave that in doubt.

    Args:
        decimal: the decimal mark, if the user gave it.
        words: lower-case words that stand for no value, besides the usual ones.
        place: what messages call a row, such as "line" or "record".
        delimiter: what separates the cells, if they come from text.
        decibels: whether a negative number is in dB, and so never runs to thousands.
    """

    decimal: str | None
    words: Collection[str]
    place: str
    delimiter: str | None
    decibels: bool
    unit: str = ""  # written after a number, as in "-60 dBm"
    _marks: set[str] = field(default_factory=set)
    _doubtful: dict[str, tuple[int, str]] = field(default_factory=dict)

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
        clear = cell[-4:-3] != "." or cell[0] == "0" or (self.decibels and cell[0] == "-")
        return value if clear and "." in self._marks else self._read_unusual(cell, line)

    def finish(self) -> None:
        """Refuse a number whose mark may separate thousands."""
        for mark, (line, cell) in self._doubtful.items():
            other = "," if mark == "." else "."
            usual = mark == "." or mark in self._marks or self.delimiter == ";"
            if other in self._marks or not usual or (mark == "," and other in self._doubtful):
                raise ValueError(
                    f"{self.place} {line}: the {mark!r} in {quoted(cell)} may mark decimals or "
                    f"thousands; give the decimal mark with {option('decimal')}"
                )

    def _read_unusual(self, cell: str, line: int) -> float:
        if is_blank(cell) or cell.strip().casefold() in self.words:
            return math.nan
        match = _NUMBER.fullmatch(_plain(cell))
        if match is None:
            raise self._refusal(cell, line)
        self.unit = (match["unit"] or self.unit).strip("°")
        digits = match["digits"].strip()
        mark = self.decimal or max(".,", key=digits.rfind)
        if self.decimal is None and digits.count(mark) > 1:
            mark = "," if mark == "." else "."
        whole, found, fraction = digits.partition(mark)
        if _GROUPED.fullmatch(whole):
            whole = re.sub("[.,' ]", "", whole)
        settled = self.decimal or match["power"] or (self.decibels and digits.startswith("-"))
        if found and not settled and _ONE_GROUP.fullmatch(digits):
            self._doubtful.setdefault(mark, (line, cell))
        elif found:
            self._marks.add(mark)
        try:
            return float(f"{whole}.{fraction}{match['power'] or ''}")
        except ValueError:
            raise self._refusal(cell, line) from None

    def _refusal(self, cell: str, line: int) -> ValueError:
        with_mark = f" with the decimal mark {self.decimal!r}" if self.decimal else ""
        otherwise = f", or if it means no reading, name it with {option('missing')}"
        otherwise = otherwise if self.decibels else ", as a decimal number without a unit"
        return ValueError(
            f"{self.place} {line}: {quoted(cell)} is not a number{with_mark}; correct it{otherwise}"
        )
