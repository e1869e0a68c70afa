"""numba's cache, made safe: a damaged entry is compiled again, and a failed write is skipped."""

import contextlib
import functools
import hashlib
import pickle
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any

from numba.core import caching, serialize

from mi_gym.compiled.notice import OUR_PACKAGES


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code can unpickle well and then crash the process, so it is checked first."""

    def reduce(self, result: Any) -> tuple[int, bytes]:
        data = serialize.dumps(super().reduce(result))
        return zlib.crc32(data), data

    def rebuild(self, context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, data = payload
        return (
            super().rebuild(context, pickle.loads(data)) if zlib.crc32(data) == checksum else None
        )


class _Cache(caching.FunctionCache):
    _impl_class = _Checksummed
    lookups = 0

    def load_overload(self, signature: Any, context: Any) -> Any:
        _Cache.lookups += 1
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk, or a damaged index that cannot go
            super().save_overload(signature, result)


def attach(dispatcher: Any) -> None:
    """Give a numba function its cache."""
    with contextlib.suppress(RuntimeError):  # neither the install nor the user's folder is writable
        dispatcher._cache = _Cache(dispatcher.py_func)


def lookups() -> int:
    """Count the kernels that this process has sought in the cache, found or not."""
    return _Cache.lookups


def digest(namespace: dict[str, Any]) -> str:
    """Sum up the code that a module's kernels rest on, for the names of their cache files.

    numba notices changes to a kernel's own file only. With this, a change to a kernel or constant
    that it imports, or to how kernels are compiled, counts as well.
    """
    parts = {_file_digest(namespace["__file__"]), _own_digest()}
    for value in namespace.values():
        if isinstance(value, ModuleType):
            if value.__name__.startswith(OUR_PACKAGES):
                parts.add(_file_digest(value.__file__))
        elif hasattr(value, "py_func") and value.py_func.__globals__ is not namespace:
            parts.add(value.py_func.__qualname__)
    return hashlib.sha256("".join(sorted(parts)).encode()).hexdigest()[:8]


@functools.cache
def _file_digest(path: str | Path) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@functools.cache
def _own_digest() -> str:
    return "".join(map(_file_digest, sorted(Path(__file__).parent.glob("*.py"))))
