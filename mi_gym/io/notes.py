"""What the readers tell the user: how a file was read, and what of it was left out.

Every reader follows one rule. Each line, column, key, unit and listed node is either used or given
to :meth:`Notes.leave_out`. If it could change the answer, the reader also warns or refuses.
"""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

Item = int | str  # the number of a line, or a name

_MOST_LISTED = 8
_STATED_UNIT = re.compile(r"(?:\bin |[(\[](?!in )|\bunits? ?[:=] ?)(\w+)")


@dataclass
class Notes:
    """The notes taken while one file is read; see :class:`mi_gym.io.NetworkFile`."""

    details: list[str] = field(default_factory=list)
    left_out: dict[str, list[Item]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    rows_without_reading: int = 0
    self_links: int = 0
    titles: list[tuple[int, str]] = field(default_factory=list)  # and comments, by line

    def leave_out(self, kind: str, items: Iterable[Item], warning: str = "") -> None:
        """Record unused ``items`` of a ``kind``, such as "column". ``warning`` follows them."""
        if items := list(items):
            self.left_out.setdefault(kind, []).extend(items)
            if warning:
                self.warn(f"left out {listed(kind, items)}: {warning}")

    def warn(self, message: str) -> None:
        """Record a guess, or an omission, that could change the answer."""
        self.warnings.append(message)

    def warn_of_unit_in_titles(self, is_other_unit: Callable[[str], object], example: str) -> None:
        """Warn if a title or comment states another unit than the one used, as ``in km`` does."""
        for number, line in self.titles:
            if unit := next(filter(is_other_unit, _STATED_UNIT.findall(line.lower())), None):
                return self.warn(
                    f"line {number} says {unit!r}, but units are read only from names; if it is "
                    f"the unit of the numbers, put it in their name, as in {example.format(unit)}"
                )

    @contextmanager
    def issuing_warnings(self, subject: object, stacklevel: int) -> Iterator[None]:
        """Issue the block's warnings when it ends, and start them and its error by ``subject``."""
        try:
            yield
        except ValueError as error:
            raise ValueError(f"{subject}: {error}") from None
        finally:
            for message in self.warnings:
                warnings.warn(f"{subject}: {message}", stacklevel=stacklevel + 2)


def listed(kind: str, items: Sequence[Item]) -> str:
    """Return, for example, ``columns 'pdr', 'time'``. A long list ends in a count."""
    first = [quoted(item) if isinstance(item, str) else str(item) for item in items[:_MOST_LISTED]]
    more = f" and {len(items) - len(first)} more" * (len(items) > len(first))
    return f"{kind}{'s' * (len(items) != 1)} {', '.join(first)}{more}"


def quoted(cell: str) -> str:
    """Quote a cell, or the start of a long one, for a message."""
    text = cell.strip()
    return repr(text if len(text) <= 40 else text[:40] + "...")


def option(name: str, value: str | None = None) -> str:
    """Spell an option for a message, in Python and on the command line."""
    flag = "--" + name.replace("_", "-")
    return f"{name} ({flag})" if value is None else f"{name}={value!r} ({flag} {value})"


def name_all(count: int) -> str:
    """Advise naming the columns in their order, which takes no row for a header."""
    return (
        f"name all {count} columns with {option('columns')}, as in id,x,y or t,src,dst,rssi, with "
        "any word for one to leave out"
    )
