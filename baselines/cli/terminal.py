"""Print so that whatever came from a user's file stays text."""

import sys
import unicodedata

from rich.console import Console

# Control characters, lone surrogates, line and paragraph separators, and changes of direction.
_UNSAFE_CATEGORIES = frozenset({"Cc", "Cs", "Zl", "Zp"})
_UNSAFE_DIRECTIONS = frozenset({"LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI"})
_PIPED_WIDTH = 200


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


def note(text: object) -> None:
    """Print one line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)
