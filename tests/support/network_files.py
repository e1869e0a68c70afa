"""Write one network in each text format, and then as people save such files."""

import ast
import gzip
import io
import json
import re

import numpy as np
import pytest

NOISE_DBM = -95.0
_WORDS = ["gate", "Zoë", "küche", "N-7", "b2:ce", "roof", "Señal", "lab_3", "x9", "hall.2"]


def efficiency(dbm):
    """The matrix that received powers give, worked out without the readers. NaN is unheard."""
    links = np.log2(1 + 10 ** ((np.nan_to_num(dbm, nan=-np.inf) - NOISE_DBM) / 10))
    np.fill_diagonal(links, 0)
    return links


def snrs(found):
    """The SNR in dB of each link that was read, under keys such as "a>b"."""
    names, links = found.network.names, found.network.spectral_efficiency
    return {
        f"{names[i]}>{names[k]}": round(10 * np.log10(2 ** links[i, k] - 1), 1)
        for i, k in np.argwhere(links)
    }


def draw_names(rng, size):
    kind = rng.integers(4)
    if kind == 0:
        return [str(name) for name in rng.permutation(_WORDS)[:size]]
    if kind == 1:
        return [str(name) for name in np.sort(rng.choice(900, size, replace=False))]
    return [str(i + kind - 2) for i in range(size)]


def draw_dbm(rng, size):
    """Received powers with a third of the links unheard; a ring keeps every node in the file."""
    dbm = rng.uniform(-92, -30, (size, size)).round(rng.integers(4))
    heard = (rng.random((size, size)) < 0.67) | np.roll(np.eye(size, dtype=bool), 1, axis=1)
    np.fill_diagonal(heard, False)
    return np.where(heard, dbm, np.nan)


def number(value):
    return "" if np.isnan(value) else f"{value:.10g}"


def link_rows(names, dbm):
    pairs = np.argwhere(~np.isnan(dbm))
    return [[names[i], names[k], number(dbm[i, k])] for i, k in pairs]


def matrix_rows(names, dbm, labels=True):
    rows = [list(map(number, row)) for row in dbm]
    return [["", *names], *([n, *r] for n, r in zip(names, rows, strict=True))] if labels else rows


def delimited(rows, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def fixed_width(rows, align=str.rjust):
    width = 2 + max(len(cell) for row in rows for cell in row)
    return "".join("".join(align(cell, width) for cell in row).rstrip() + "\n" for row in rows)


def json_records(rows):
    def value(cell):
        return float(cell) if re.fullmatch(r"-\d+|-?\d+\.\d+", cell) else cell

    records = [dict(zip(rows[0], map(value, row), strict=True)) for row in rows[1:]]
    return json.dumps(records, indent=1, ensure_ascii=False)


def with_decimal_commas(rows):
    return [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]


def as_people_lay_it_out(rng, rows, has_header=True):
    """Return the rows as text, with a random mix of separators, case, titles, gaps and NA."""
    rows = [list(row) for row in rows]
    if has_header and rng.random() < 0.4:
        rows[0] = [cell.upper() for cell in rows[0]]
    style = rng.choice([",", ";", "; decimal comma", "\t", ", ", "quoted", "fixed", "left", " "])
    if style == " " or (style not in ("fixed", "left") and rng.random() < 0.3):
        blank = rng.choice(["NA", "n/a", "#N/A", "null", "NaN"])
        rows = [[cell or blank for cell in row] for row in rows]
        if has_header and rows[0][0] == blank:
            rows[0][0] = "node"
    if style in ("fixed", "left"):
        text = fixed_width(rows, str.rjust if style == "fixed" else str.ljust)
    elif style == "quoted":
        text = delimited([[f'"{cell}"' for cell in row] for row in rows])
    elif style == "; decimal comma":
        text = delimited(with_decimal_commas(rows), ";")
    else:
        text = delimited(rows, style)
    lines = text.splitlines()
    if rng.random() < 0.4:
        lines.insert(rng.integers(1, len(lines)), "")
    if rng.random() < 0.4:
        title = rng.choice(["Survey of the east wing, 2024", "Relevé du bâtiment", "# run 7"])
        lines = [str(title), "", *lines]
    return "\n".join(lines) + "\n" * rng.integers(3)


def as_people_save_it(rng, text):
    """Return the text as bytes, with random line ends, perhaps a BOM, and perhaps gzipped."""
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    data = text.encode(rng.choice(["utf-8", "utf-8-sig"]))
    return gzip.compress(data) if rng.random() < 0.2 else data


def saved(save, *arguments, **keywords):
    """The bytes that a function such as ``np.savez`` writes."""
    save(file := io.BytesIO(), *arguments, **keywords)
    return file.getvalue()


def advice(read, *arguments, **options):
    """Return what the refusal advises: each option's name, with the values that it offers."""
    with pytest.raises(ValueError, match=r"\(--") as refusal:
        read(*arguments, **options)
    offered = {}
    for name, value in re.findall(r"(\w+)(?:=('[^']*'|True|False))? \(--", str(refusal.value)):
        offered.setdefault(name, []).extend([ast.literal_eval(value)] if value else [])
    return offered


def following_advice(read, contents, options, *steps):
    """Read a file that is refused once for each step, whose option the refusal must show."""
    for step in steps:
        offered = advice(read, contents, **options)
        for name, value in step.items():
            is_example = not offered[name] or re.search("=(?:A|NAME)\\b", str(offered[name]))
            assert is_example or any(str(way) in str(value) for way in offered[name]), offered
        options = options | step
    return read(contents, **options)
