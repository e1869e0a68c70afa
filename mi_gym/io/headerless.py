"""Tables without a known header: find the numbers, and tell a list from a matrix."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from mi_gym._sizes import MAX_NODES
from mi_gym.io.matrices import Block, are_consecutive, labelled_start, read_matrix
from mi_gym.io.notes import Notes, name_all, option, quoted
from mi_gym.io.options import Options
from mi_gym.io.readings import Readings, Table, check_node_count, named_table
from mi_gym.io.tables import text
from mi_gym.io.tables.cells import is_blank, is_number, is_word, whole_number_ids
from mi_gym.io.tables.rows import leave_out_lines, read_rows, refuse_second_table
from mi_gym.io.tables.text import HEAD, SAMPLE, SPACES, Line, split, used_width
from mi_gym.io.vocabulary import SAVE_AS_CSV, all_roles, no_roles, title_says

_GAP_BETWEEN_NUMBERS = re.compile(r"(?:(?<=\d)|(?<=\bNA)) +(?=[+-]?\d|NA\b)")

LIST_WIDTH = 4  # id, x, y, z

_LINKS = ["source", "destination", "value"]


def read_block(lines: list[Line], options: Options, notes: Notes) -> Table | Readings:
    """Read the numbers below any title."""
    rows, comments = text.split_comments(lines, first=1)
    delimiter = text.find_delimiter([line for _, line in rows[-SAMPLE:][len(rows) > 2 :]])
    if delimiter == SPACES:
        rows = [(number, line.expandtabs()) for number, line in rows]
    if delimiter == "\t":
        rows = _with_tabs_for_spaces(rows)
    if delimiter == "|":
        rows = [(number, re.sub(r"^\s*\||\|\s*$", "", line)) for number, line in rows]
    head = [split(line, delimiter) or [""] for _, line in rows[:HEAD]] or [[""]]
    width = Counter(map(len, head[-SAMPLE:][::-1])).most_common(1)[0][0]
    if width > LIST_WIDTH and options.columns is None:
        check_node_count(width - 2)
    start, step = _find_labels(head, rows, delimiter, options)
    labelled = start > 0
    start = start or _first_numbers(head, width, delimiter, options)
    has_header = False
    if not options.header:  # or else a preamble with numbers in it counts as the first row
        has_header = labelled or _is_header(head, rows, start, width, delimiter)
        refuse_second_table(rows[start:], delimiter, None, options.placeholders)
        if not (has_header or options.layout):
            _refuse_free_text(rows[start:], head[start:])
    first = start - has_header
    indexed = not head[first][0]
    leave_out_lines(rows[:first] + comments, rows[start:], delimiter, notes)
    is_numbered = (indexed or not labelled) and numbers_a_list(head[first:], options)
    if is_numbered:
        start, has_header = first + 1, False
        notes.leave_out("line", [rows[first][0]], "it numbers the columns, as pandas does")
    elif not has_header and not set(options.chosen_columns.values()) <= {"id", "x", "y", "z"}:
        # Positions without a header go by those names, and nothing else has any.
        raise _unknown_columns(head[max(start - 1, 0)], options)
    body, cut = rows[start:], None
    if delimiter == SPACES and options.header is None and len(body) <= MAX_NODES + 1:
        cut = text.fixed_width([line for _, line in rows[start - has_header :]])
    cut = cut or (lambda line: split(line, delimiter)[::step])
    indexed = indexed and is_numbered
    sample = (cut(line) for _, line in body[:HEAD])
    if has_header or not (names := name_columns(sample, options, notes, indexed=indexed)):
        header = rows[first] if has_header else None
        return read_matrix(Block(header, body, delimiter, cut), options, notes)
    table = named_table(names, read_rows(body, delimiter, names, notes), options, "line")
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
        opening = cells[0].split()  # a time, and then words; an address is followed by numbers
        has_phrase = len(opening) > 3 and is_number(opening[0])
        has_phrase = has_phrase and (is_number(opening[-1]) or sum(map(is_number, cells)) < 2)
        return has_phrase or LIST_WIDTH < len(cells) <= 2 * sum(map(is_word, cells))

    sample = head[:SAMPLE]
    if 2 * sum(map(is_text, sample)) > len(sample):
        raise ValueError(
            f"it is in no known format: line {rows[0][0]}, {quoted(rows[0][1])}, is no row of ids "
            f"and numbers; {SAVE_AS_CSV}; or if it is a table, {name_all(len(sample[0]))}"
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
        raise _unknown_columns(next(cells for cells in head if len(cells) == width), options)
    raise ValueError(
        f"it holds no rows of numbers, and is in no known format (it starts with "
        f"{quoted(' '.join(head[0]))}); {SAVE_AS_CSV}"
    )


def _unknown_columns(cells: list[str], options: Options) -> ValueError:
    """Return the error for a first row. To choose among the cells of data would lose that row."""
    if len(all_roles(cells, Options())) > 1 or not any(map(is_number, cells)):
        return no_roles(cells, options)
    return ValueError(
        f"there is no header, as the row {quoted(' '.join(cells))} holds numbers; "
        f"{name_all(len(cells))}; or if it is a header, write such names in it"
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


def numbers_a_list(head: list[list[str]], options: Options) -> bool:
    """Whether the first row is pandas' ``0,1,2`` over the columns of a list, not of a matrix."""
    indexed = not head[0][0]
    top, *rows = (row[indexed:] or [""] for row in head)
    if options.wants_matrix or top != list(map(str, range(max(2, len(top))))) or not rows:
        return False
    # Where each column holds other whole numbers, the row may as well be a node or a link.
    is_data = not indexed and all(any(map(str.isdecimal, c)) for c in zip(*rows, strict=False))
    diagonal = {"".join(row[i : i + 1]) for i, row in enumerate(rows[: len(top)])}
    is_matrix = all(map(is_blank, diagonal)) or (options.units and len(diagonal) == 1)
    is_list = len(top) <= LIST_WIDTH and (len(rows) > len(top) or is_word(rows[0][0]))
    fits = not is_data and max(map(used_width, rows)) <= len(top)
    return fits and bool(options.header or options.layout or (is_list and not is_matrix))


def name_columns(
    sample: Iterable[Sequence[str]], options: Options, notes: Notes, *, indexed: bool = False
) -> list[str] | None:
    """Return names for the columns, given the first rows; or None if they are a matrix's.

    If the rows are ``indexed``, their first cell is a row number that the user need not name.
    """
    rows = [row[indexed:] for row in sample if any(row[indexed:])] or [["0"]]
    width = max(map(used_width, rows))
    names = options.header or _guess(rows, width, options)
    if names and not options.header and not (options.layout and names in (_LINKS, ["x", "y"])):
        notes.warn(
            f"there is no header, so the columns are read as {','.join(names)}; "
            f"confirm or change that with {option('columns')}"
        )
    if names and list(rows[0]) == list(map(str, range(width))):
        notes.warn("the first row counts from 0, and is read as data; if a header, remove it")
    return names and [""] * (indexed and len(names) <= width) + names


def _guess(rows: Sequence[Sequence[str]], width: int, options: Options) -> list[str] | None:
    if options.wants_matrix or (options.layout is None and not 2 <= width <= LIST_WIDTH):
        return None
    first, second = ([[*row, ""][i] for row in rows] for i in (0, 1))
    ends = width == 3 and all(map(_could_be_ids, (first, second)))
    named = _could_be_ids(first) and len(set(first)) == len(first)
    named = named and (are_consecutive(first) or not any(map(is_number, first)))
    axes = (["id"] * (width == 4 or (width == 3 and named)) + ["x", "y", "z"])[: max(width, 2)]
    if options.layout == "positions":
        return axes
    if options.layout == "links" or (ends and not any(map(is_number, second))):
        return _LINKS
    measured = options.units or (options.noise_dbm is not None and options.tx_power_dbm is None)
    could_be_list = ends or not (measured or len(rows) == width)
    if abs(len(rows) - width) <= 1 and not (could_be_list and _is_uneven(rows, width)):
        return None
    # Links join ids that turn up at both ends; units, too, say that the numbers are readings.
    if ends and measured and set(first) & set(second) and first != second and len(rows) > width:
        return _LINKS
    if not ends and options.units:
        return None
    fractional = not _could_be_ids(first) and width < 4
    is_chain = len(set(second) - set(first)) <= 1 and all(map(str.__ne__, first, second))
    if not options.units and (width == 2 or fractional or (named and not is_chain)):
        return axes
    raise ValueError(
        f"there is no header, and rows such as {list(rows[0])} can be read in several ways; "
        f"{name_all(width)}; or pass {option('layout', 'matrix')}"
    )


def _could_be_ids(cells: list[str]) -> bool:
    """Whether the cells are all words or all whole numbers."""
    if any(map(is_blank, cells)):
        return False
    whole = all(name.isdecimal() for name in whole_number_ids([*cells, "0"]))
    return whole or not any(map(is_number, cells))


def _is_uneven(rows: Sequence[Sequence[str]], width: int) -> bool:
    """Whether the diagonal varies, which a matrix's does not, with or without labels."""
    if len(rows) > width and not are_consecutive(rows[0][:width]):
        return True
    body, shift = rows[len(rows) > width :], int(len(rows) < width)
    return len({[*row, *[""] * width][i + shift] for i, row in enumerate(body)}) > 1
