"""Text without a known header: find its block of numbers, and read it as a list or a matrix."""

import itertools
import re
from collections import Counter
from dataclasses import replace

from mi_gym._sizes import MAX_NODES
from mi_gym.io.account import Account, option, shown
from mi_gym.io.matrices import Block, read_matrix
from mi_gym.io.matrix_labels import labelled_start
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, Table, check_node_count, named_table
from mi_gym.io.tables import text
from mi_gym.io.tables.cells import is_blank, is_number, is_word
from mi_gym.io.tables.rows import read_rows
from mi_gym.io.tables.text import HEAD, SPACES, Line, split
from mi_gym.io.tables.unused_lines import leave_out_lines
from mi_gym.io.unnamed_columns import LIST_WIDTH, name_columns, numbers_a_list
from mi_gym.io.vocabulary import SAVE_AS_CSV, no_roles, title_says

_SAMPLE = 20
_GAP_BETWEEN_NUMBERS = re.compile(r"(?:(?<=\d)|(?<=\bNA)) +(?=[+-]?\d|NA\b)")


def read_block(lines: list[Line], options: Options, account: Account) -> Table | Readings:
    """Read the numbers below any title."""
    rows, comments = text.split_comments(lines, first=1)
    delimiter = text.find_delimiter([line for _, line in rows[-_SAMPLE:][len(rows) > 2 :]])
    if delimiter == SPACES:
        rows = [(number, line.expandtabs()) for number, line in rows]
    if delimiter == "\t":
        rows = _with_tabs_for_spaces(rows)
    if delimiter == "|":
        rows = [(number, re.sub(r"^\s*\||\|\s*$", "", line)) for number, line in rows]
    head = [split(line, delimiter) or [""] for _, line in rows[:HEAD]] or [[""]]
    width = Counter(map(len, head[-_SAMPLE:][::-1])).most_common(1)[0][0]
    if width > LIST_WIDTH and options.columns is None:
        check_node_count(width - 2)
    start, step = _find_labels(head, rows, delimiter, options)
    labelled = start > 0
    start = start or _first_numbers(head, width, delimiter, options)
    has_header = labelled or (
        not options.header and _is_header(head, rows, start, width, delimiter)
    )
    if not (has_header or options.header or options.layout):
        _refuse_free_text(rows[start:], head[start:])
    first = start - has_header
    indexed = not head[first][0]
    leave_out_lines(rows[:first] + comments, rows[start:], delimiter, account)
    is_numbered = (indexed or not labelled) and numbers_a_list(head[first:], options)
    if is_numbered:
        start, has_header = first + 1, False
        account.leave_out("line", [rows[first][0]], "it numbers the columns, as pandas does")
    elif not has_header and not set(options.chosen_columns.values()) <= {"id", "x", "y", "z"}:
        # Positions without a header go by those names, and nothing else has any.
        raise no_roles(head[max(start - 1, 0)], options)
    body, cut = rows[start:], None
    if delimiter == SPACES and options.header is None and len(body) <= MAX_NODES + 1:
        cut = text.fixed_width([line for _, line in rows[start - has_header :]])
    cut = cut or (lambda line: split(line, delimiter)[::step])
    indexed = indexed and is_numbered
    sample = (cut(line) for _, line in body[:HEAD])
    if has_header or not (names := name_columns(sample, options, account, indexed=indexed)):
        header = rows[first] if has_header else None
        return read_matrix(Block(header, body, delimiter, cut), options, account)
    table = named_table(names, read_rows(body, delimiter, names, account), options, "line")
    return replace(table, delimiter=delimiter, is_guessed=options.header is None)


def _with_tabs_for_spaces(rows: list[Line]) -> list[Line]:
    """Mend the short rows in which the spaces between numbers are just the tabs that they lack."""
    tabs = max(line.count("\t") for _, line in rows)

    def mended(line: str) -> str:
        cut = _GAP_BETWEEN_NUMBERS.sub("\t", line) if line.count("\t") < tabs else line
        return cut if cut.count("\t") == tabs else line

    return [(number, mended(line)) for number, line in rows]


def _refuse_free_text(rows: list[Line], head: list[list[str]]) -> None:
    """Refuse lines that are mostly words, as those of a log or of another program's format are."""

    def is_text(cells: list[str]) -> bool:
        opening = cells[0].split()  # a time, and then words
        has_phrase = len(opening) > 3 and is_number(opening[0]) and sum(map(is_number, cells)) < 2
        return has_phrase or LIST_WIDTH < len(cells) <= 2 * sum(map(is_word, cells))

    sample = head[:_SAMPLE]
    if 2 * sum(map(is_text, sample)) > len(sample):
        raise ValueError(
            f"it is in no known format: line {rows[0][0]}, {shown(rows[0][1])}, is no row of ids "
            f"and numbers; {SAVE_AS_CSV}; or if it is a table, name its {len(sample[0])} columns "
            f"with {option('columns')}"
        )


def _find_labels(
    head: list[list[str]], rows: list[Line], delimiter: str, options: Options
) -> tuple[int, int]:
    """Return the first row under a matrix's labels, or 0; and -1 if rows end in theirs, or 1."""
    if options.header or options.layout in ("links", "positions"):
        return 0, 1
    if delimiter == SPACES:  # a row that is indented past the first word below it has no corner
        starts = [(text.spans(line) or [(0, 0)])[0] for _, line in rows[: len(head)]]
        indented = [this[0] >= below[1] for this, below in itertools.pairwise(starts)]
        head = [[""] * gap + cells for gap, cells in zip([*indented, False], head, strict=True)]
    start = labelled_start(head, options)
    if start or delimiter == SPACES or 2 * sum(is_word(row[-1]) for row in head) <= len(head):
        return start, 1
    start = labelled_start([cells[::-1] for cells in head], options)
    return start, -1 if start else 1


def _first_numbers(head: list[list[str]], width: int, delimiter: str, options: Options) -> int:
    """Return the first row that holds numbers after at most two ids."""
    named = is_word(next((cells[0] for cells in head[::-1] if any(cells)), ""))
    for start, cells in enumerate(head):
        count, spare = sum(map(is_number, cells)), options.placeholders
        words = [i for i, cell in enumerate(cells) if is_word(cell) and cell.lower() not in spare]
        is_link = words == [0, 1] and not any(cells[3:]) and named
        is_labelled = words == [0] and (named or " " not in cells[0])
        wide = len(cells) >= (3 if delimiter == SPACES else width)
        fits = len(cells) == width and 2 * count > width  # a bad cell in it is the fault to report
        fits = fits or not words or (wide and (is_labelled or is_link))
        fits = len(cells) >= min(len(options.header), width) if options.header else fits
        if fits and count and not cells[0].endswith(":"):
            while start and _is_unheard_link(head[start - 1], cells):
                start -= 1
            return start
    if len(head) > 1 and width > 1 and delimiter != SPACES:
        raise no_roles(next(cells for cells in head if len(cells) == width), options)
    raise ValueError(
        f"it holds no rows of numbers, and is in no known format (it starts with "
        f"{shown(' '.join(head[0]))}); {SAVE_AS_CSV}"
    )


def _is_unheard_link(cells: list[str], link: list[str]) -> bool:
    """Whether a row without numbers has two ids, as a link below it does, and then blanks."""
    shaped = len(cells) == len(link) > 2 and all(map(is_blank, cells[2:]))
    return shaped and all(map(is_word, cells[:2] + link[:2])) and not cells[0].endswith(":")


def _is_header(
    head: list[list[str]], rows: list[Line], start: int, width: int, delimiter: str
) -> bool:
    """Whether the row above the numbers has a name for each of their columns."""
    names, height = sum(map(bool, head[start - 1])), len(rows) - start
    if start == 0 or names < 2 or len(title_says(rows[start - 1][1])) == 1:
        return False
    if delimiter != SPACES:
        return width - 2 <= names <= width and all(c.count(" ") < 3 for c in head[start - 1])
    # A title has many words too, so ask for an exact fit.
    corner = not is_number(head[start][0]) or head[start][0].isdecimal()
    fits = names in (height, height + corner) or names == width < height - 1
    is_data = any(is_number(cell) and not cell.isdecimal() for cell in head[start - 1])
    return fits and not is_data and rows[start - 1][0] + 1 == rows[start][0]
