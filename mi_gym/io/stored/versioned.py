"""The envelope of every saved JSON file: a format name and a version around strict JSON."""

import gzip
import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from mi_gym.arguments import file_path
from mi_gym.io.request import refusals_of
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.io.tables.files import read_bytes

_PREFIX = "mi-gym-"
MAX_STORED_BYTES = 2**30  # a problem of the largest size takes about half of this


def write_versioned(
    path: str | os.PathLike[str], kind: str, version: int, body: Mapping[str, Any]
) -> None:
    """Save ``body`` as format ``mi-gym-KIND``, gzipped if the name ends in ``.gz``.

    Floats keep every bit. Those that JSON lacks become the strings ``"inf"``, ``"-inf"`` and
    ``"nan"``, which ``float`` reads back.
    """
    document = {"format": _PREFIX + kind, "version": version, **body}
    data = (json.dumps(_strict(document), allow_nan=False) + "\n").encode()
    packed = file_path(path).name.lower().endswith(".gz")
    atomic_write(path, gzip.compress(data, 6, mtime=0) if packed else data)


@contextmanager
def read_versioned(
    path: str | os.PathLike[str], kind: str, version: int
) -> Iterator[dict[str, Any]]:
    """Yield the fields that :func:`write_versioned` saved, at ``version`` or older.

    Inside the block, a missing or mistyped field becomes a ``ValueError`` that names the file.
    """
    with refusals_of(path):
        try:
            document = json.loads(read_bytes(path, MAX_STORED_BYTES))
        except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
            raise ValueError(
                f"it is not a saved {kind} file: not valid JSON in UTF-8 ({error})"
            ) from None
        with checked(document, kind, version):
            yield document


def is_saved(document: object) -> bool:
    """Whether parsed JSON is in one of our own formats."""
    return isinstance(document, dict) and str(document.get("format")).startswith(_PREFIX)


@contextmanager
def checked(document: Any, kind: str, version: int) -> Iterator[None]:
    """Check a document's format and version, and explain a bad field met inside the block."""
    if not is_saved(document):
        raise ValueError(f'it is not a saved {kind} file: "format" is not "{_PREFIX}{kind}"')
    if document["format"] != _PREFIX + kind:
        raise ValueError(f"it is a {document['format']} file, not a {_PREFIX}{kind} file")
    found = document.get("version")
    if type(found) is not int or found < 1:
        raise ValueError(f'"version" must be a whole number from 1, got {found!r}')
    if found > version:
        raise ValueError(
            f"it has {kind} format version {found}, but this mi-gym reads up to version "
            f"{version}; upgrade mi-gym"
        )
    try:
        yield
    except KeyError as error:
        raise ValueError(f"the field {error} is missing; save the file again") from None
    except (TypeError, AttributeError, IndexError, OverflowError) as error:
        raise ValueError(f"a field has the wrong form ({error}); save the file again") from None


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if np.isfinite(value).all() else _strict(value.tolist())
    if isinstance(value, Mapping):
        return {name: _strict(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
