"""Lay out and print results, so that whatever came from a user's file stays text."""

import errno
import os
import sys
import unicodedata
from collections.abc import Sequence
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# Control characters, lone surrogates, line and paragraph separators, and changes of direction.
_UNSAFE_CATEGORIES = frozenset({"Cc", "Cs", "Zl", "Zp"})
_UNSAFE_DIRECTIONS = frozenset({"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"})
_PIPED_WIDTH = 200
_HALF_A_NOTE = 600  # characters


def printable(text: object) -> str:
    """Return ``text`` with every character that a terminal would obey written as an escape."""
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in _UNSAFE_CATEGORIES
        or unicodedata.bidirectional(char) in _UNSAFE_DIRECTIONS
        else char
        for char in str(text)
    )


def console() -> Console:
    """Return a console on standard output that reads no markup or emoji codes in its text."""
    width = None if sys.stdout.isatty() else _PIPED_WIDTH
    return Console(markup=False, emoji=False, highlight=False, width=width)


def show(text: object, stream: TextIO | None = None) -> None:
    """Print ``text``. If the reader, such as ``head``, has left, the work goes on to its files."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is that of Windows
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # for what is in the buffer


def say(text: object) -> None:
    """Print one line on standard output."""
    show(printable(text))


def note(text: object) -> None:
    """Print one line on standard error. The middle of a very long one is left out."""
    line = str(text)
    if len(line) > 2 * _HALF_A_NOTE:
        line = f"{line[:_HALF_A_NOTE]} ... {line[-_HALF_A_NOTE:]}"
    show(printable(line), sys.stderr)


def new_table(words: Sequence[str], numbers: Sequence[str]) -> Table:
    """Return an empty table with these headings for its columns of words and of numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in words:
        table.add_column(heading, overflow="fold")
    for heading in numbers:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def table_lines(table: Table, rows: Sequence[Sequence[object]]) -> list[str]:
    """Fill ``table`` with ``rows``, and return its lines."""
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    screen = console()
    with screen.capture() as capture:
        screen.print(table)
    return [line.rstrip() for line in capture.get().splitlines()]
