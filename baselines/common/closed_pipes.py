"""Let work go on to its files when the reader of its output, such as ``head``, has left."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_CLOSED = (errno.EPIPE, errno.EINVAL) if os.name == "nt" else (errno.EPIPE,)


class PipeSafeStream:
    """A text stream that discards what nobody reads any more."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, method: Callable[..., object], *arguments: str) -> None:
        try:
            method(*arguments)
        except OSError as error:
            if error.errno not in _CLOSED:
                raise
            with open(os.devnull, "wb") as nowhere:  # also for what is still in the buffer
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def outliving_readers() -> Iterator[None]:
    """Inside the block, printing to a closed pipe does nothing, whoever prints."""
    out: Any = sys.stdout and PipeSafeStream(sys.stdout)
    errors: Any = sys.stderr and PipeSafeStream(sys.stderr)
    with redirect_stdout(out), redirect_stderr(errors):
        try:
            yield
        finally:
            for stream in filter(None, (out, errors)):
                stream.flush()
