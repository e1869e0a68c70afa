"""What every reader returns: readings of links, or positions of nodes."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mi_gym._arguments import Floats
from mi_gym.network import MAX_NODES

_WHOLE = re.compile(r"([+-]?\d{1,15})(?:[.,]0+)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?e\+\d\d?", re.IGNORECASE)


@dataclass(frozen=True)
class Readings:
    """Numbers measured on links, still in the file's units.

    Attributes:
        layout: ``"links"`` or ``"matrix"``.
        names: the nodes.
        links: for each reading, ``sender * len(names) + receiver``.
        values: the readings; NaN where a row has none.
        label: what the file calls them, if anything.
        where: names the place in the file of the reading with a given index.
        first_nan: where a matrix first has NaN, as opposed to a blank.
        noise_dbm: each node's noise floor, if the file gives them.
        tx_power_dbm: the transmit power, if the format fixes it.
        positions: for pictures, if the file has them too.
    """

    layout: str
    names: Sequence[str]
    links: NDArray[np.integer]
    values: Floats
    label: str
    where: Callable[[int], str]
    first_nan: str | None = None
    noise_dbm: Floats | None = None
    tx_power_dbm: float | None = None
    positions: Floats | None = None


@dataclass(frozen=True)
class Positions:
    """Nodes, their Cartesian coordinates, and a description of where these came from."""

    names: Sequence[str]
    points: Floats
    units: str


def check_node_count(count: int) -> None:
    if count > MAX_NODES:
        raise ValueError(f"it has more than the limit of {MAX_NODES} nodes; keep a part of them")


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
