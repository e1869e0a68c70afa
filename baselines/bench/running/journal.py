"""Results on disk as they come, one JSON line each, so that a killed run can resume."""

import json
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from baselines.bench.rows import row_from_record
from baselines.bench.suite import Instance
from mi_gym.io import atomic_write, write_versioned
from mi_gym.io.stored.records import from_record
from mi_gym.io.stored.versioned import checked

_KIND, _VERSION = "journal", 1
_ANY_PLACE = {"set": "", "instance": 0, "solver": "", "seed": 0}  # a run adds these to a result


class Journal:
    """The finished tasks of a run, by key. With no path they are only kept in memory.

    A run may add settings, such as one more solver, but may not change one that is recorded.
    """

    def __init__(self, path: Path | None, settings: Mapping[str, Any]) -> None:
        self.results: dict[str, Any] = {}
        self._path = path
        if path is None:
            return
        if not path.exists():
            write_versioned(path, _KIND, _VERSION, {})
        data = path.read_bytes()
        whole = data[: data.rfind(b"\n") + 1]  # a kill may have cut the last line short
        recorded = self._read(whole.splitlines())
        for name, value in settings.items():
            if recorded.get(name, value) != value:
                raise ValueError(
                    f"{path} holds results for other settings: {name} was {recorded[name]} and "
                    f"is now {value}; choose another folder, or delete that file to start afresh"
                )
        os.truncate(path, len(whole))
        if added := {name: value for name, value in settings.items() if name not in recorded}:
            self._append({"settings": added})

    def add(self, key: str, result: Any) -> None:
        self._append({"key": key, "result": result})
        self.results[key] = result

    def forget(self, keys: Collection[str]) -> Path:
        """Drop results, so that no later run takes them up; return a copy of the file as it was."""
        assert self._path is not None
        data, copy = self._path.read_bytes(), self._path.with_suffix(".old.jsonl")
        atomic_write(copy, data)
        kept = (line for line in data.splitlines(True) if json.loads(line).get("key") not in keys)
        atomic_write(self._path, b"".join(kept))
        self.results = {key: result for key, result in self.results.items() if key not in keys}
        return copy

    def _append(self, record: dict[str, Any]) -> None:
        if self._path is not None:
            with self._path.open("ab") as file:
                file.write(json.dumps(record, allow_nan=False).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())

    def _read(self, lines: list[bytes]) -> dict[str, Any]:
        """Take in the results, and return the settings."""
        try:
            with checked(json.loads(b"".join(lines[:1])), _KIND, _VERSION):
                settings: dict[str, Any] = {}
        except ValueError as error:
            raise ValueError(f"{self._path} is not a mi-gym journal to resume: {error}") from None
        for number, line in enumerate(lines[1:], start=2):
            try:
                record = from_record(dict[str, Any], json.loads(line))
                if record.keys() & {"key", "result"}:
                    key = from_record(str, record.get("key"), "key")
                    self.results[key] = _checked_result(record.get("result"))
                else:
                    settings |= from_record(dict[str, Any], record.get("settings"), "settings")
            except ValueError as error:
                raise ValueError(
                    f"line {number} of {self._path} is damaged ({error}); delete that line and run "
                    "again"
                ) from None
        return settings


def _checked_result(record: Any) -> dict[str, Any]:
    """Return a result as it was saved, if it is a whole reference or the measured part of a row."""
    result: dict[str, Any] = from_record(dict[str, Any], record, "result")
    if result.keys() & {"checksum", "found_by"}:
        from_record(Instance, result, "result")
    else:
        row_from_record(_ANY_PLACE | result, "result")
        from_record(str, result.get("fingerprint", ""), "result.fingerprint")
    return result
