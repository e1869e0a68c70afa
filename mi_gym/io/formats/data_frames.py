"""pandas' JSON: ``{column: {row: value}}`` by default, or the ``split`` of columns and data.

A frame whose columns have no known names is returned as text, to be read as its CSV would be.
"""

from typing import Any

from mi_gym.io.account import Account
from mi_gym.io.formats.records import cell
from mi_gym.io.options import Options
from mi_gym.io.readings import Table, named_table
from mi_gym.io.tables.spreadsheets import as_text
from mi_gym.io.vocabulary import find_roles


def read_split(document: dict[str, Any]) -> str:
    """Return the cells of ``{"columns": [...], "index": [...], "data": [[...], ...]}``."""
    index, data = document.get("index"), document["data"]
    index = index if isinstance(index, list) else range(len(data))
    if len(index) != len(data):
        raise ValueError("the lists 'index' and 'data' must have the same length")
    rows = ([label, *row] for label, row in zip(index, data, strict=True))
    return as_text([["", *document["columns"]], *rows])


def read_columns(
    columns: dict[str, dict[str, Any]], options: Options, account: Account
) -> Table | str | None:
    """Read an object of columns, or return None if its inner objects are records instead."""
    names, values = list(columns), list(columns.values())
    labels = list(values[0])
    if not labels or any(column.keys() != values[0].keys() for column in values):
        return None
    if any(isinstance(value, dict | list) for value in values[0].values()):
        return None
    rows = ([label, *(column[label] for column in values)] for label in labels)
    if set(labels) <= set(names):
        account.warn(
            "the outer keys are read as a matrix's columns, which receive, as pandas writes them; "
            "if they send, transpose the matrix, or save a list of links"
        )
    elif find_roles(labels, options):
        return None
    elif find_roles(names, options):
        cells = enumerate((list(map(cell, row)) for row in rows), 1)
        return named_table(["row label", *names], cells, options, "record", "key")
    return as_text([["", *names], *rows])
