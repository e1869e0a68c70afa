"""Tables as CSV that is safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping


def csv_text(records: Iterable[Mapping[str, object]]) -> str:
    """Return a header and one line per record. All records have the same keys, in one order."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, record in enumerate(records):
        if number == 0:
            writer.writerow(record.keys())
        writer.writerow(map(_inert, record.values()))
    return text.getvalue()


def _inert(cell: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    if not isinstance(cell, str):
        return cell
    text = cell.encode(errors="backslashreplace").decode()  # a file's name may not be UTF-8
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
