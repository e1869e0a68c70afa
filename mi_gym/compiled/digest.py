"""Sum up all that a kernel is compiled from, for the names of its cache files.

numba notices changes to a kernel's own file only, yet builds in the kernels that it calls and the
values of the constants that it reads. A callee's name carries its own digest, so a change any
number of imports away reaches every caller, and no other kernel.
"""

import enum
import functools
import hashlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from mi_gym.compiled.notice import OUR_PACKAGES

_CONSTANTS = (int, float, complex, str, bytes, type(None), np.generic, np.dtype)


def digest(function: FunctionType, compiler: str) -> str:
    """Return eight characters that change whenever the code of ``function`` could."""
    parts = [compiler, _how_kernels_compile(), *_function(function, set())]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:8]


def _function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    """Describe the function's file and what that file imports, which its later kernels may use."""
    text, words = _read(function.__code__.co_filename)
    yield text
    package = function.__module__.partition(".")[0]
    for name, value in sorted(function.__globals__.items()):
        is_used = name in function.__code__.co_names
        # A script's other variables, such as its starting time, must not cost it its cache.
        if is_used or name.isupper() or isinstance(value, ModuleType | type) or _is_kernel(value):
            yield from (f"{name}={part}" for part in _value(value, words, package, seen))


def _value(value: Any, words: frozenset[str], package: str, seen: set[int]) -> Iterator[str]:
    """Describe what numba would build in of ``value``; of a module, the attributes in ``words``."""
    if isinstance(value, _CONSTANTS):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple):
        yield "(" + ",".join(p for item in value for p in _value(item, words, package, seen)) + ")"
    elif isinstance(value, enum.EnumType | enum.Enum):
        yield repr(list(value) if isinstance(value, enum.EnumType) else value)
    elif isinstance(value, type):
        yield repr(getattr(value, "_fields", None))  # the layout of a named tuple
    elif id(value) not in seen:
        seen.add(id(value))
        if _is_kernel(value):
            yield value.py_func.__qualname__
            if not hasattr(value.py_func, "digest"):  # compiled by numba itself
                yield from _value(value.py_func, words, package, seen)
        elif isinstance(value, ModuleType) and _may_be_edited(value, package):
            for name in sorted(words & vars(value).keys()):
                yield from (f"{name}={p}" for p in _value(vars(value)[name], words, package, seen))
        elif isinstance(value, FunctionType) and _may_be_edited(_module_of(value), package):
            yield from _function(value, seen)


def _is_kernel(value: object) -> bool:
    return callable(value) and isinstance(getattr(value, "py_func", None), FunctionType)


def _module_of(function: FunctionType) -> ModuleType | None:
    return sys.modules.get(function.__module__)


def _may_be_edited(module: ModuleType | None, package: str) -> bool:
    """Whether the module is ours, of the kernel's own package, or not an installed library."""
    if module is None or not (file := vars(module).get("__file__")):
        return False
    root = module.__name__.partition(".")[0]
    if root == package or f"{root}." in OUR_PACKAGES:
        return True
    return root not in sys.stdlib_module_names and not re.search("(site|dist)-packages", file)


def _read(path: str | Path) -> tuple[str, frozenset[str]]:
    """Return a file's checksum and the attributes that it names. A reloaded file is read anew."""
    try:
        status = Path(path).stat()
    except OSError:  # typed at a prompt, where nothing is cached
        return "", frozenset()
    return _read_version(path, status.st_mtime_ns, status.st_size)


@functools.cache
def _read_version(path: str | Path, *_: int) -> tuple[str, frozenset[str]]:
    data = Path(path).read_bytes()
    attributes = re.findall(r"\.\s*(\w+)", data.decode(errors="replace"))
    return hashlib.sha256(data).hexdigest(), frozenset(attributes)


@functools.cache
def _how_kernels_compile() -> str:
    return "".join(_read(path)[0] for path in sorted(Path(__file__).parent.rglob("*.py")))
