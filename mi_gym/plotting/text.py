"""The map in characters, for a terminal or a log."""

import textwrap

import numpy as np

from mi_gym._arguments import Floats
from mi_gym.edits import Edit
from mi_gym.plotting.style import LOOKS
from mi_gym.plotting.wording import edited_nodes, node_labels, node_roles
from mi_gym.schedule import Schedule

COLUMNS, ROWS = 72, 20
CELL_HEIGHT = 2  # a character is about twice as tall as it is wide


def text_frame(
    schedule: Schedule, points: Floats, last_edit: Edit | None, status: tuple[str, str]
) -> str:
    """Return the status, the map, its key and the order."""
    roles, labels = node_roles(schedule), node_labels(schedule.problem.network)
    key = [f"{LOOKS[role].character} {role}" for role in reversed(LOOKS)]
    route = set(schedule.route)
    order = [labels[node] if node in route else f"({labels[node]})" for node in schedule.order]
    listing = textwrap.wrap(
        "order, (silent): " + " > ".join(order),
        COLUMNS,
        subsequent_indent="  ",
        break_on_hyphens=False,
    )
    drawing = _grid(points, roles, edited_nodes(last_edit))
    text = "\n".join([*status, *drawing, "  ".join([*key, "[ ] last edit"]), *listing, ""])
    return text.replace("…", "...")  # not every terminal or log is UTF-8


def _grid(points: Floats, roles: list[str], edited: list[int]) -> list[str]:
    plane = (points - points.min(axis=0)) / (1, CELL_HEIGHT)
    plane /= (plane.max(axis=0) / (COLUMNS - 5, ROWS - 1)).max()
    columns, rows = plane.round().astype(int).T
    cells = np.full((rows.max() + 1, columns.max() + 3), " ")
    for role, look in LOOKS.items():
        chosen = np.array(roles) == role
        cells[rows[chosen], columns[chosen] + 1] = look.character
    for node in edited:
        for column, bracket in (columns[node], "["), (columns[node] + 2, "]"):
            if cells[rows[node], column] in (" ", LOOKS["unused"].character):
                cells[rows[node], column] = bracket
    border = "+" + "-" * cells.shape[1] + "+"
    return [border, *("|" + "".join(row) + "|" for row in cells[::-1]), border]
