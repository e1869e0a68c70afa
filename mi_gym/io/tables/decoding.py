"""From a path to bytes, and from bytes to text, within a size limit."""

import codecs
import gzip
import io
import os
import re
import zlib
from dataclasses import dataclass

from mi_gym._arguments import file_path
from mi_gym.io.options import option

MAX_BYTES = 256 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096


@dataclass(frozen=True)
class Text:
    """Decoded text with plain line ends. ``guessed_line`` is the first that was not UTF-8."""

    text: str
    guessed_line: int | None = None


def too_large(limit: int = MAX_BYTES) -> ValueError:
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
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if data.startswith(codecs.BOM_UTF8):
        encoding = None
    encoding = marked or encoding or _unmarked_utf16(data[:_SAMPLE])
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
            "it is neither text nor a .npy, .npz or .mat file; save it as CSV "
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
