"""Results on disk as they come, one JSON line each, so that a killed run can resume."""

import ast
import contextlib
import json
import os
import re
import reprlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from baselines.bench.rows import row_from_record
from baselines.bench.suite import Instance
from baselines.common.out_folder import keep_copy, owning
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.io.stored.records import from_record
from mi_gym.io.stored.versioned import checked

_KIND, _VERSION = "journal", 2
_ANY_PLACE = {"set": "", "instance": 0, "solver": "", "seed": 0}  # a run adds these to a result


@dataclass(frozen=True)
class Key:
    """What a result or a setting is of. The result of an instance alone is its reference."""

    set: str | None = None
    instance: int | None = None
    solver: str | None = None
    run: int = 0

    def __str__(self) -> str:
        solver = f"{self.solver} (run {self.run})" if self.run else self.solver
        place = None if self.set is None else f"instance {self.instance} of {self.set}"
        return " on ".join(filter(None, [solver, place])) or "the run"


Settings = dict[tuple[str, Key], object]  # by their names, and what they are of


@dataclass(frozen=True)
class _Setting:
    name: str
    of: Key
    value: object


class Journal:
    """The finished tasks of a run, by key. With no path they are only kept in memory.

    A run may add settings, such as one more solver, but may not change one that is recorded.
    """

    def __init__(self, path: Path | None, settings: Settings) -> None:
        self.results: dict[Key, dict[str, object]] = {}
        self._path = path
        self._settings: Settings = {}
        if path is None:
            return
        version, whole = None, b""
        if path.exists():
            data = path.read_bytes()
            whole = data[: data.rfind(b"\n") + 1]  # a kill may have cut the last line short
            version = self._read(whole.splitlines())
        for (name, of), value in settings.items():
            if (earlier := self._settings.get((name, of), value)) != value:
                raise ValueError(
                    f"{path} holds results for other settings: {name} of {of} was "
                    f"{reprlib.repr(earlier)} and is now {reprlib.repr(value)}; choose another "
                    "folder"
                )
        if version == _VERSION:
            os.truncate(path, len(whole))
        else:
            self._rewrite()
        if added := {key: value for key, value in settings.items() if key not in self._settings}:
            self._append(_settings_line(added))
            self._settings |= added

    def add(self, key: Key, result: dict[str, object]) -> None:
        self._append(_result_line(key, result))
        self.results[key] = result

    def forget(self, keys: Collection[Key]) -> Path | None:
        """Drop results, so that no later run takes them up; return a copy of the file as it was."""
        self.results = {key: result for key, result in self.results.items() if key not in keys}
        return self._rewrite()

    def _rewrite(self) -> Path | None:
        assert self._path is not None
        lines = [_line({"format": f"mi-gym-{_KIND}", "version": _VERSION})]
        lines += [_settings_line(self._settings)] if self._settings else []
        lines += [_result_line(key, result) for key, result in self.results.items()]
        copy = keep_copy(self._path)
        atomic_write(self._path, b"".join(lines))
        return copy

    def _append(self, line: bytes) -> None:
        if self._path is None:
            return
        try:
            with self._path.open("ab") as file:
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:  # a failed write does not name its file
            raise OSError(error.errno, error.strerror, str(self._path)) from None

    def _read(self, lines: list[bytes]) -> int:
        """Take in the results and the settings, and return the file's version."""
        try:
            with checked(header := json.loads(b"".join(lines[:1])), _KIND, _VERSION):
                version: int = header["version"]
        except (ValueError, RecursionError) as error:
            raise ValueError(f"{self._path} is not a mi-gym journal to resume: {error}") from None
        for number, line in enumerate(lines[1:], start=2):
            try:
                record = from_record(dict[str, object], json.loads(line))
                record = _from_version_1(record) if version == 1 else record
                if record.keys() & {"key", "result"}:
                    key = from_record(Key, record.get("key"), "key")
                    self.results[key] = _checked_result(record.get("result"))
                else:
                    listed = from_record(list[_Setting], record.get("settings"), "settings")
                    self._settings |= {(each.name, each.of): each.value for each in listed}
            except (ValueError, RecursionError) as error:
                raise ValueError(
                    f"line {number} of {self._path} is damaged ({error}); delete that line and run "
                    "again"
                ) from None
        return version


@contextlib.contextmanager
def open_journal(path: Path | None, settings: Settings) -> Iterator[Journal]:
    """Yield the journal at ``path``, and keep other runs out of its folder meanwhile."""
    with owning(path.parent) if path else contextlib.nullcontext():
        yield Journal(path, settings)


def _line(record: Mapping[str, object]) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


def _result_line(key: Key, result: dict[str, object]) -> bytes:
    return _line({"key": vars(key), "result": result})


def _settings_line(settings: Settings) -> bytes:
    listed = [{"name": name, "of": vars(of), "value": v} for (name, of), v in settings.items()]
    return _line({"settings": listed})


def _checked_result(record: object) -> dict[str, object]:
    """Return a result as it was saved, if it is a whole reference or the measured part of a row."""
    result: dict[str, object] = from_record(dict[str, object], record, "result")
    if result.keys() & {"checksum", "found_by"}:
        from_record(Instance, result, "result")
    else:
        row_from_record(_ANY_PLACE | result, "result")
        from_record(str, result.get("fingerprint", ""), "result.fingerprint")
    return result


# Version 1 named settings in English, and keyed a row by the ``repr`` of a tuple.
_SETTINGS_1 = {
    "the solver ": "solver",
    "the time limit of ": "time_limit",
    "the LP cap of ": "max_lp_solves",
    "the checksum of ": "checksum",
}


def _from_version_1(record: dict[str, object]) -> dict[str, object]:
    if record.keys() & {"key", "result"}:
        text = from_record(str, record.get("key"), "key")
        if not text.startswith("("):
            return record | {"key": _key_1(text)}
        try:
            name, index, solver = ast.literal_eval(text)
            return record | {"key": vars(_key_1(solver)) | {"set": name, "instance": index}}
        except (SyntaxError, TypeError, ValueError):
            raise ValueError("key must name a set, an instance and a solver") from None
    settings = []
    for text, value in from_record(dict[str, object], record.get("settings"), "settings").items():
        if start := next(filter(text.startswith, _SETTINGS_1), None):
            settings.append(_Setting(_SETTINGS_1[start], _key_1(text.removeprefix(start)), value))
        elif text == "the seed":  # as in 0, or in "0 on the train split"
            seed, _, split = str(value).removesuffix(" split").partition(" on the ")
            settings.append(_Setting("seed", Key(), int(seed) if seed.isdecimal() else seed))
            settings.append(_Setting("split", Key(), split or "test"))
        else:
            settings.append(_Setting("code" if "gym's code" in text else text, Key(), value))
    return {"settings": settings}


def _key_1(text: str) -> Key:
    if place := re.fullmatch(r"instance (\d+) of (.*)", text, re.DOTALL):
        return Key(place[2], int(place[1]))
    run = re.fullmatch(r"(.*) \(run (\d+)\)", text, re.DOTALL)
    return Key(solver=run[1], run=int(run[2])) if run else Key(solver=text)
