"""Colours and shapes. No two things in a picture differ by colour alone."""

from types import MappingProxyType
from typing import Any, NamedTuple

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK = PALETTE
GREY = "#A6A6A6"

FONT_SIZE = 9
# Names come from files, so a dollar sign or an underscore must not be read as markup.
PLAIN_TEXT: MappingProxyType[str, Any] = MappingProxyType({"parse_math": False, "usetex": False})


class Look(NamedTuple):
    """How the nodes of one role are drawn; ``size`` is in points."""

    character: str
    marker: str
    size: float
    face: str
    edge: str


# Later roles are drawn over earlier ones.
LOOKS = MappingProxyType(
    {
        "unused": Look(".", "o", 3.0, GREY, GREY),
        "silent": Look("o", "D", 5.0, "white", BLACK),
        "sender": Look("#", "o", 7.0, BLUE, "white"),
        "destination": Look("D", "*", 14.0, ORANGE, BLACK),
        "source": Look("S", "s", 9.0, GREEN, BLACK),
    }
)


class Mark(NamedTuple):
    """How a node is singled out: between brackets in text, and in a picture inside an outline."""

    brackets: str
    marker: str
    colour: str


MARKS = (Mark("[]", "o", VERMILION), Mark("()", "s", BLUE))
