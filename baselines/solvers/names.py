"""Read a solver's name, such as ``search@64``, ``search@0.5s`` or ``steiner+ppo.zip@400``."""

import os
import re
from dataclasses import dataclass, replace
from typing import TypeVar

from baselines.common.arguments import effort_limits

T = TypeVar("T")

_LIMIT = re.compile(r"(.+)@(?:([0-9]+)|((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)s)")
_START = re.compile(r"([\w-]+|\w[\w.]*:[\w.]+)\+(.+)")


@dataclass(frozen=True)
class SolverName:
    """The parts of ``START+NAME@LPS@SECONDSs``. ``str`` joins them again.

    Attributes:
        name: a shipped solver, the path of a file or folder, or ``module:name``.
        start: what finds the order from which ``name`` begins: a start of the environments, a
            shipped solver, or ``module:name``.
        max_lp_solves: the most LPs for both together.
        time_limit: the seconds for both together.
    """

    name: str
    start: str | None = None
    max_lp_solves: int | None = None
    time_limit: float | None = None

    @classmethod
    def parse(cls, given: str | os.PathLike[str]) -> "SolverName":
        """Split ``given``. An ``@`` or ``+`` in the name of a file that exists stays there."""
        text, cap, seconds = os.fspath(given), None, None
        while (limit := _LIMIT.fullmatch(text)) and not _exists(text):
            if (started := _START.fullmatch(text)) and _exists(started[2]):
                break
            if (cap if limit[2] else seconds) is not None:
                raise ValueError(f"{os.fspath(given)!r} has two limits of one kind; give one")
            text = limit[1]
            if limit[2]:
                cap = int(limit[2])
            else:
                seconds = float(limit[3])
        if cap == 0:
            raise ValueError(f"the LP cap in {os.fspath(given)!r} must be 1 or more")
        if seconds == 0:
            raise ValueError(f"the time limit in {os.fspath(given)!r} must be above 0 s")
        if (started := _START.fullmatch(text)) and not _exists(text):
            return cls(started[2], started[1], cap, seconds)
        return cls(text, None, cap, seconds)

    def __str__(self) -> str:
        cap = f"@{self.max_lp_solves}" if self.max_lp_solves else ""
        seconds = f"@{self.time_limit:.15g}s" if self.time_limit else ""
        return f"{self.without_limits}{cap}{seconds}"

    @property
    def without_limits(self) -> str:
        """``START+NAME``, or ``NAME`` if it has no start."""
        return f"{self.start}+{self.name}" if self.start else self.name

    def with_limits(self, time_limit: float | None, max_lp_solves: int | None) -> "SolverName":
        """Add limits that were given as arguments. They must not differ from those in the name."""
        seconds, cap = effort_limits(time_limit, max_lp_solves)
        if cap and self.max_lp_solves not in (None, cap):
            raise ValueError(
                f"{str(self)!r} caps the LPs at {self.max_lp_solves}, but max_lp_solves={cap}; "
                "give only one of the two"
            )
        if seconds and self.time_limit not in (None, seconds):
            raise ValueError(
                f"{str(self)!r} limits the time to {self.time_limit:g} s, but "
                f"time_limit={seconds:g}; give only one of the two"
            )
        return replace(
            self, max_lp_solves=self.max_lp_solves or cap, time_limit=self.time_limit or seconds
        )


def split_limits(
    solver: T, time_limit: float | None, max_lp_solves: int | None
) -> tuple[T | str, float | None, int | None]:
    """Return any solver without the limits in its name, and the limits that either place gives."""
    if not isinstance(solver, str | os.PathLike):
        return solver, *effort_limits(time_limit, max_lp_solves)
    named = SolverName.parse(solver).with_limits(time_limit, max_lp_solves)
    return named.without_limits, named.time_limit, named.max_lp_solves


def _exists(text: str) -> bool:
    path = os.path.expanduser(text)
    return os.path.exists(path) or os.path.isfile(f"{path}.zip")  # model.save("a") writes a.zip
