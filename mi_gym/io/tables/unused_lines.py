"""Account for the lines around a table that are not its rows: titles, comments and totals."""

import re
from collections.abc import Callable

from mi_gym.io.account import Account, shown
from mi_gym.io.tables.cells import is_blank, is_number, is_word, key
from mi_gym.io.tables.text import Line, is_comment, split

TOTALS = {"total", "totals", "grandtotal", "sum", "mean", "average", "all"}  # pandas' margins
_ROW_COUNT = re.compile(r"\(\d+ rows?\)")  # under the result of an SQL query


def leave_out_lines(unused: list[Line], body: list[Line], delimiter: str, account: Account) -> None:
    """Account for titles and comments, and warn of the first that looks like the body's rows."""
    account.leave_out("line", sorted(number for number, _ in unused))
    account.titles += unused
    model = list(map(is_word, split(body[0][1], delimiter))) if body else []
    for number, line in unused:
        cells = split(line, delimiter)
        kinds, surplus = list(map(is_word, cells)), len(cells) - len(model)
        alike = 0 <= surplus <= 2 and kinds[surplus + 1 :] == model[1:]
        if not (alike and any(map(is_number, cells))) or cells[0].endswith((":", "#")):
            continue
        touches = number + 1 == body[0][0] and model[0] and not is_comment(line)
        if surplus and touches and all(kinds[:surplus]) and model.count(False) > 1:
            raise ValueError(
                f"line {number} has {len(cells)} cells, but the row below has {len(model)}; put "
                "text that holds spaces in double quotes, or if it is a title, start it with '#'"
            )
        if touches or not surplus:
            fault = "starts with '#'" if is_comment(line) else "stands above the table"
            return account.warn(
                f"line {number} {fault}, so {shown(line)} is left out; if it is data, move it into "
                "the table, with double quotes around an id that holds a '#' or a space"
            )


def without_totals(
    body: list[Line], cut: Callable[[str], list[str]], account: Account
) -> list[Line]:
    """Return the rows of a list or a matrix, less those at its end that sum up the others."""
    end, blanks = len(body), []
    while end > 1:
        number, line = body[end - 1]
        label = next((c for c in cut(line)[:2] if not is_blank(c) and not c.isdecimal()), "")
        is_summary = key(label) in TOTALS or _ROW_COUNT.fullmatch(label)
        if is_summary and not any(label in cut(row) for _, row in body[: end - 1]):
            account.leave_out("line", [number])
            account.warn(
                f"line {number}: left out the {shown(label)} row; if that is a node, rename it"
            )
        elif all(map(is_blank, cut(line))):
            blanks.append((number, line))
        else:
            break
        end -= 1
    return body[:end] + blanks[::-1]
