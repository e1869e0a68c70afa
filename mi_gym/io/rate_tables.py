"""A rate curve from a table of SNRs and spectral efficiencies, as a data sheet has it."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from mi_gym.channel.rate_curve import RateCurve
from mi_gym.io.formats.json_data import parse_json, read_json
from mi_gym.io.request import Request, listed, quoted, refusals_of
from mi_gym.io.tables import files, workbooks
from mi_gym.io.tables.table import Table, read_table
from mi_gym.io.vocabulary import candidates, units_in, words

_WANTED = {"snr": "the SNR in dB", "rate": "the spectral efficiency in bit/s/Hz"}
_NAMES = {
    "snr": r"s[iq]?nr(?:db)?|snir|es ?n[0o](?:db)?|c n|cnr|signal to noise",
    "rate": r"efficiency|se|(?:b|bits?|bps) ?(?:per )?(?:s |sec |second )?(?:per )?hz",
}
_OTHER_UNITS = {
    "snr": r"db[mw]|rssi|eb ?n[0o]|lin|linear",
    "rate": r"(?:[kmg]?bps|[kmg]?b(?:its?)? s|[kmg]bit|cod(?:e|ing) rate)(?!.* hz)|[kmg]hz|%|nats?",
}
_MODES = r"cqi|mcs|modcod|mode|index|level|modulation|scheme|sf"


def read_rate_curve(
    path: object,
    *,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    steps: bool | None = None,
    check_units: bool = True,
    sheet: str | None = None,
    encoding: str | None = None,
) -> RateCurve:
    """Read the ``points`` of a curve from a column of SNRs in dB, and one of bit/s/Hz.

    The header must name one column of each, such as ``snr``, ``sinr`` or ``Es/N0``, and
    ``efficiency`` or ``bps/Hz``; otherwise give ``columns``. There may be up to 10,000 rows.

    Args:
        path: a table as text, a workbook or JSON; or a frame. Its other columns are left out.
        columns: as in ``{"snr": "threshold", "rate": "bits"}``, or ``["snr", "rate"]`` for all.
        steps: whether it is a staircase; by default, if a column names modes, as ``CQI`` does.
        check_units: False allows a rate above log2(1 + SNR), as several antennas reach.
        sheet: the name of the sheet to read, if a workbook has several with numbers.
        encoding: that of a text file; by default UTF-8.
    """
    request = Request(columns=columns, sheet=sheet, encoding=encoding)

    def is_header(names: list[str]) -> bool:
        return any(_candidates(names, role, request) for role in _WANTED)

    with refusals_of(files.name_of(path), flags="--rate-"):
        data = files.read_bytes(path, labelled=not request.header)
        document = parse_json(text := workbooks.as_text(data, request))
        table = (
            read_json(document, is_header, request)
            if document
            else read_table(text.split("\n"), is_header, request.header)
        )
        if not isinstance(table, Table):
            ways = "`columns=snr=A,rate=B`, or if there is no header, `columns=snr,rate`"
            raise ValueError(f"say which columns have {' and '.join(_WANTED.values())}: {ways}")
        used = [_column(table, role, request) for role in _WANTED]
        points = np.column_stack([table.numbers(column, request) for column in used])
        for row in np.flatnonzero(np.isfinite(points).sum(axis=1) == 1).tolist():
            raise ValueError(f"{table.where(row)} needs both an SNR and a rate")
        points = points[~np.isnan(points[:, 0])]
        has_modes = any(_says(_MODES, name) for i, name in enumerate(table.names) if i not in used)
        if steps := has_modes if steps is None else steps:
            points = points[np.lexsort((-points[:, 1], points[:, 0]))]
            # A mode that needs more SNR for no more rate is never used.
            points = points[np.diff(np.maximum.accumulate(points[:, 1]), prepend=-np.inf) > 0]
        return RateCurve(
            points=tuple(map(tuple, points)), steps=bool(steps), check_units=check_units
        )


def _says(pattern: str, name: str) -> bool:
    return bool(re.search(rf"(?<!\S)(?:{pattern})(?!\S)", " ".join(words(name))))


def _candidates(names: list[str], role: str, request: Request) -> list[int]:
    if role in request.chosen:
        return candidates(names, role, request)
    return [
        i for i, n in enumerate(names) if _says(_NAMES[role], n) or (request.header and n == role)
    ]


def _column(table: Table, role: str, request: Request) -> int:
    """Return the one column that has a role, unless its name or a title states another unit."""
    if len(found := _candidates(table.names, role, request)) != 1:
        remedy = f"convert any other unit, and choose one with `columns={role}=NAME`"
        raise ValueError(
            f"of its {listed('column', table.names)}, {len(found)} name {_WANTED[role]}; {remedy}"
        )
    name = table.names[found[0]]
    titles = [] if _says("db|hz", name) else units_in(table.titles)
    for place, said in [(quoted(name), name), *titles]:
        if _says(_OTHER_UNITS[role], said):
            raise ValueError(f"{place} states another unit; convert the column to {_WANTED[role]}")
    return found[0]
