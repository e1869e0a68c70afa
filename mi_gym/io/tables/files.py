"""From a file or a frame to text: bytes within a size limit, decoded by one call."""

import csv
import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

from mi_gym.arguments import file_path, is_list

MAX_BYTES = 256 * 2**20


def check_size(size: int, limit: int = MAX_BYTES) -> None:
    """Refuse more than ``limit`` bytes."""
    if size > limit:
        raise ValueError(f"it holds more than the limit of {limit // 2**20} MB unpacked")


def name_of(source: object) -> object:
    """Return what a message calls a file, frame or graph."""
    return source if isinstance(source, str | os.PathLike) else f"the {type(source).__name__}"


def read_bytes(source: Any, limit: int = MAX_BYTES, *, labelled: bool = True) -> bytes:
    """Return a file's contents, unpacked if gzipped; or the CSV of a frame or a dict of columns."""
    if hasattr(source, "to_csv"):
        return source.to_csv(header=labelled, index=labelled, quoting=csv.QUOTE_NONNUMERIC).encode()
    if isinstance(source, Mapping):
        if not all(map(is_list, source.values())) or len(set(map(len, source.values()))) != 1:
            raise ValueError("a dict of columns must hold lists of one length")
        return as_csv([source, *zip(*source.values(), strict=True)]).encode()
    with file_path(source).open("rb") as file:
        check_size(os.fstat(file.fileno()).st_size, limit)
        data = file.read(limit + 1)  # a pipe has no size
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged or cut short ({error})") from None
    check_size(len(data), limit)
    return data


def decode(data: bytes, encoding: str | None) -> str:
    """Return the text, with ``\\n`` for every kind of line end."""
    try:
        if "\0" in (text := io.TextIOWrapper(io.BytesIO(data), encoding or "utf-8-sig").read())[:9]:
            raise UnicodeError("it starts with NUL bytes")
        return text
    except (UnicodeError, LookupError) as error:
        remedy = "save it as .xlsx or as CSV in UTF-8, or name its `encoding`, such as cp1252"
        raise ValueError(f"it cannot be read as text ({error}); {remedy}") from None


def unzip(data: bytes) -> dict[str, bytes]:
    """Return the members of a zip archive within the size limit; none for another kind of file."""
    if not data.startswith(b"PK\x03\x04"):
        return {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(item.file_size for item in archive.infolist()))
            # Reading the stated size checks it too: a longer member fails its checksum.
            return {i.filename: archive.open(i).read(i.file_size) for i in archive.infolist()}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise ValueError(f"the zipped file is damaged or cut short ({error})") from None


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    """Return rows of values as CSV."""
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()
