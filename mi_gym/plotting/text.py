"""The map in characters, for a terminal or a log."""

import textwrap

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.plotting.frames import Frame
from mi_gym.plotting.style import LOOKS, MARKS

COLUMNS, ROWS = 72, 20
CELL_HEIGHT = 2  # a character is about twice as tall as it is wide


def text_frame(frame: Frame, points: Floats) -> str:
    """Return the status, the map, its key and the listing."""
    key = [f"{LOOKS[role].character} {words}" for role, words in frame.key.items()]
    marks = [
        f"{' '.join(mark.brackets)} {words}"
        for words, mark in zip(frame.marks, MARKS, strict=False)
    ]
    parts = [key, marks] if len("  ".join(key + marks)) > COLUMNS else [key + marks]
    listing = textwrap.wrap(frame.listing, COLUMNS, subsequent_indent="  ", break_on_hyphens=False)
    text = "\n".join([*frame.status, *_grid(points, frame), *map("  ".join, parts), *listing, ""])
    return text.replace("…", "...")  # not every terminal or log is UTF-8


def _grid(points: Floats, frame: Frame) -> list[str]:
    plane = (points - points.min(axis=0)) / (1, CELL_HEIGHT)
    plane /= (plane.max(axis=0) / (COLUMNS - 5, ROWS - 1)).max()
    columns, rows = plane.round().astype(int).T
    cells = np.full((rows.max() + 1, columns.max() + 3), " ")
    for role, look in LOOKS.items():
        chosen = np.array(frame.roles) == role
        cells[rows[chosen], columns[chosen] + 1] = look.character
    for nodes, mark in zip(frame.marks.values(), MARKS, strict=False):
        for node in nodes:
            for column, bracket in zip(columns[node] + (0, 2), mark.brackets, strict=True):
                if cells[rows[node], column] in (" ", LOOKS["unused"].character):
                    cells[rows[node], column] = bracket
    border = "+" + "-" * cells.shape[1] + "+"
    return [border, *("|" + "".join(row) + "|" for row in cells[::-1]), border]
