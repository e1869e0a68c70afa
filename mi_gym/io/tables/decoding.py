"""Open a file: its bytes within a size limit, its text, and the library for its format."""

import codecs
import gzip
import importlib
import io
import os
import re
import zipfile
import zlib
from dataclasses import dataclass
from types import ModuleType

from mi_gym.arguments import file_path
from mi_gym.io.notes import option

MAX_BYTES = 256 * 2**20

_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),  # first, as one starts with UTF-16's
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_DECLARED = re.compile(rb"""<\?xml [^>]*encoding=["']((?!utf)[\w-]+)""", re.IGNORECASE)
_SAMPLE = 4096


@dataclass(frozen=True)
class Text:
    """Decoded text with plain line ends. ``guessed_line`` is the first that was not UTF-8."""

    text: str
    guessed_line: int | None = None


def too_large(limit: int = MAX_BYTES) -> ValueError:
    """Return the error for a file that holds more than ``limit`` bytes."""
    return ValueError(
        f"it holds more than the limit of {limit // 2**20} MB unpacked; "
        "keep fewer nodes, or average repeated readings first"
    )


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    """Return the file's contents, unpacked if it is gzipped."""
    with file_path(path).open("rb") as file:
        if os.fstat(file.fileno()).st_size > limit:
            raise too_large(limit)
        data = _read_up_to(file, limit)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        return _read_up_to(gzip.GzipFile(fileobj=io.BytesIO(data)), limit)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"the gzip file is damaged or cut short ({error})") from None


def _read_up_to(file: io.BufferedIOBase, limit: int) -> bytes:
    kept = io.BytesIO()
    while piece := file.read(2**20):
        kept.write(piece)
        if kept.tell() > limit:
            raise too_large(limit)
    return kept.getvalue()


def decode(data: bytes, encoding: str | None = None) -> Text:
    """Decode by the file's mark, else by ``encoding``, else as UTF-8 with cp1252 for the rest."""
    marked = next((name for name, marks in _MARKS.items() if data.startswith(marks)), None)
    if data.startswith(codecs.BOM_UTF8):
        encoding = None
    declared = _DECLARED.match(data[:_SAMPLE])
    encoding = marked or encoding or _unmarked_utf16(data[:_SAMPLE])
    encoding = encoding or (declared[1].decode() if declared else None)
    try:
        text = data.decode(encoding) if encoding else data.decode("utf-8", "surrogateescape")
    except LookupError:
        raise ValueError(f"unknown {option('encoding')} {encoding!r}; try cp1252 or gbk") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(str(encoding), "replace").count("\n") + 1
        raise ValueError(
            f"line {line} is not {encoding} text; name the right {option('encoding')}"
        ) from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    sample = text[:_SAMPLE].rstrip("\0")
    if len(_CONTROL.findall(sample)) > max(2, len(sample) // 20):
        raise ValueError(
            "it is neither text nor a .xlsx, .ods, .npy, .npz or .mat file; save it as CSV "
            "(pickles are never loaded, and only gzip is unpacked)"
        )
    # Files joined end to end keep a mark each; old exports pad with NUL and end in Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\0", "").removesuffix("\x1a")
    if not text or text.isspace():
        raise ValueError("the file is empty")
    if not text.isascii() and (stray := _ESCAPED_BYTE.search(text)):
        return Text(text.translate(_WESTERN), text.count("\n", 0, stray.start()) + 1)
    return Text(text)


def _unmarked_utf16(sample: bytes) -> str | None:
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def unzip(data: bytes) -> dict[str, bytes]:
    """Return the members of a zip archive, if together they are within the size limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if sum(item.file_size for item in members) > MAX_BYTES:
                raise too_large()
            # Reading the stated size checks it too: a longer member fails its checksum.
            return {item.filename: archive.open(item).read(item.file_size) for item in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise ValueError(f"the zipped file is damaged or cut short ({error})") from None


def library(module: str, files: str) -> ModuleType:
    """Return ``module``, or say how to install it for reading ``files``."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.replace("_", "-")
        raise ValueError(f"reading {files} needs {package}; run: pip install {package}") from None
