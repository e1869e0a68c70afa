"""What tells a solver from its next version."""

import contextlib
import functools
import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

from baselines.agents.loading import statistics_file
from baselines.bench.checksums import digest, file_digest
from baselines.solve import AnySolver, check_solver
from baselines.solvers.names import SolverName
from baselines.solvers.registry import is_named

_CONSTANTS = bool, int, float, str, bytes, type(None)


def own_files(solver: AnySolver) -> list[Path]:
    """Return its SB3 model, orders, policy file with the weights' checksum, or modules."""
    if not isinstance(solver, str):
        code = getattr(solver, "func", solver)  # of a partial
        return _module_file((code if inspect.isroutine(code) else type(code)).__module__)
    named, files = SolverName.parse(solver), list[Path]()
    for part in filter(None, (named.start, named.name)):
        path = Path(os.path.expanduser(part))
        saved = filter(Path.is_file, [path / "policy.json", path, Path(f"{path}.zip")])
        if not is_named(part) and (file := next(saved, None)):
            files += filter(None, [file, statistics_file(file)])
        elif ":" in part:
            if (module := part.partition(":")[0]) not in sys.modules:
                check_solver(part)  # imports the module
            files += _module_file(module)
    return files


def files_digest(solver: AnySolver) -> str:
    files = own_files(solver)
    return file_digest(*files) if files else ""


def source_digest(solver: AnySolver) -> str:
    """Digest the user's code that a solver refers to, wherever it stands, and its constants.

    This reads the loaded code, so it sees a function in a script or a notebook too. It leaves out
    installed packages, and the lists, dicts and arrays of a module, which a run may fill.
    """
    root: object = solver
    if isinstance(solver, str):
        named = SolverName.parse(solver)
        parts = (part for part in (named.start, named.name) if part and ":" in part)
        root = tuple(sys.modules.get(part.partition(":")[0]) for part in parts)
    seen: dict[int, object] = {}  # it holds each value, so that no id is used again
    texts, waiting = [], [root]
    while waiting:
        value = waiting.pop()
        if isinstance(value, _CONSTANTS):
            texts.append(repr(value))
        elif isinstance(value, tuple) or id(value) not in seen:
            seen[id(value)] = value
            waiting += _references(value)
    return digest(" ".join(texts).encode(errors="replace")) if texts else ""


def _references(value: object) -> Iterator[object]:
    match value:
        case tuple() | list():
            yield from value
        case dict():
            yield from value.items()
        case np.ndarray() | np.generic():
            yield digest(value.tobytes())
        case functools.partial():
            yield from (value.func, value.args, value.keywords)
        case CodeType():
            yield from (value.co_code, value.co_names, value.co_consts)
        case MethodType():
            yield from (value.__func__, value.__self__)
        case FunctionType() if _is_users(value.__module__):
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            used = [value.__globals__.get(name) for name in _names(value.__code__)]
            yield from used if value.__module__ == "__main__" else _unchanging(used)
            for cell in value.__closure__ or ():
                with contextlib.suppress(ValueError):  # the variable has no value yet
                    yield cell.cell_contents
        case ModuleType() if _is_users(value.__name__):
            yield file_digest(*_module_file(value.__name__))
            yield from _unchanging(_members(value))
        case type() if _is_users(value.__module__):
            yield from (*value.__bases__, *_unchanging(_members(value)))
        case _ if _is_users(type(value).__module__):
            yield from (type(value), *_members(value))
        case _:  # the function under a decorator, such as numba's
            yield getattr(value, "__dict__", {}).get("__wrapped__")


def _members(value: object) -> Iterator[object]:
    for name, member in getattr(value, "__dict__", {}).items():
        if not name.startswith("__") or isinstance(member, FunctionType):
            yield member.__func__ if isinstance(member, staticmethod | classmethod) else member


def _unchanging(values: Iterable[object]) -> Iterator[object]:
    """Each row gets a copy of a script's values, but shares those of a module."""
    return (value for value in values if not isinstance(value, list | dict | np.ndarray))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_users(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    file = str(getattr(sys.modules.get(package), "__path__", None) or _module_file(package))
    is_library = package in {*sys.stdlib_module_names, "mi_gym", "baselines"} or "-packages" in file
    return not is_library


def _module_file(name: str) -> list[Path]:
    """A script has none: it is another in a worker, and is edited to add ``resume=True``."""
    file = Path(getattr(sys.modules.get(name), "__file__", None) or "")
    return [file] if name != "__main__" and file.is_file() else []
