"""numba's cache, made safe: a damaged entry is compiled again, and a failed write is skipped."""

import contextlib
import pickle
import zlib

from numba.core import caching, serialize
from numba.core.base import BaseContext
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code can unpickle well and then crash the process, so it is checked first."""

    def reduce(self, result: CompileResult) -> tuple[int, bytes]:
        data = serialize.dumps(super().reduce(result))
        return zlib.crc32(data), data

    def rebuild(self, context: BaseContext, payload: tuple[int, bytes]) -> CompileResult | None:
        checksum, data = payload
        return (
            super().rebuild(context, pickle.loads(data)) if zlib.crc32(data) == checksum else None
        )


class _Cache(caching.FunctionCache):
    _impl_class = _Checksummed

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, result: CompileResult) -> None:
        with contextlib.suppress(Exception):  # a full disk, or a damaged index that cannot go
            super().save_overload(signature, result)


def attach(dispatcher: Dispatcher) -> None:
    """Give a numba function its cache."""
    with contextlib.suppress(RuntimeError):  # neither the install nor the user's folder is writable
        dispatcher._cache = _Cache(dispatcher.py_func)
