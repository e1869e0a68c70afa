"""The frozen test instances and their references."""

import dataclasses
import functools
import hashlib
import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeVar

import numpy as np
from annotated_types import Gt

from baselines.bench.checksums import CHECKSUM_TOLERANCE, AnyProblem, checksum
from baselines.kinds import KINDS
from mi_gym import RateCurve
from mi_gym.io.stored.records import from_record
from mi_gym.io.stored.versioned import read_versioned, write_versioned

FIRST_SEED = 2**31
SPLITS = {"test": FIRST_SEED, "validation": 2**30, "train": 0}  # the seed of instance 0
DEFAULT = "v5"  # the version of the suite in this folder
MAX_INSTANCES = 100_000  # of one set in one run, whose rows are all held in memory
# The default's sets, for the command's help, which should not wait for the files to be read.
SETS = (
    *(f"{name}-{size}" for name in ("paper", "shadowed") for size in (20, 50, 100)),
    *("budget-50", "battery-50", "multicast-50"),
    *(f"wide-multicast-{size}" for size in (200, 500, 1000)),
    *("wide-broadcast-200", "wide-battery-300", "fading-50"),
    *("forwarding-shadowed-50", "forwarding-paper-50"),
)
_KIND, _VERSION = "suite", 1

T = TypeVar("T")


@dataclass(frozen=True)
class Instance:
    """One test problem, with the best order known for it and that order's value.

    ``found_by`` names the run that gave the order. A forwarding instance has no one order: its
    value is the mean of its draws' optima.
    """

    set: str
    seed: int
    checksum: float
    order: tuple[int, ...]
    value: Annotated[float, Gt(0)]
    proven: bool
    found_by: str

    @property
    def index(self) -> int:
        return self.seed - FIRST_SEED

    def problem(self) -> AnyProblem:
        """Generate the problem, and refuse it unless it is the one that was frozen."""
        problem = generate(self.set, self.index)
        if not math.isclose(checksum(problem), self.checksum, rel_tol=CHECKSUM_TOLERANCE):
            raise ValueError(
                f"instance {self.index} of {self.set} does not match its checksum, so its "
                f"reference does not apply: either NumPy {np.__version__} draws other numbers "
                "than the version that made the suite, or the scenario or the suite file was "
                "edited; reinstall mi-gym, or install an older NumPy"
            )
        return problem


@dataclass(frozen=True)
class Suite:
    """Instances, set by set. ``name`` is the suite's version."""

    name: str
    instances: tuple[Instance, ...] = ()

    @property
    def sets(self) -> list[str]:
        return list(dict.fromkeys(instance.set for instance in self.instances))

    @property
    def label(self) -> str:
        """The version and a digest of the references. Gaps compare only under the same label."""
        references = [(i.set, i.seed, i.value, i.proven) for i in self.instances]
        return f"{self.name}-{hashlib.sha256(repr(references).encode()).hexdigest()[:8]}"

    def select(self, sets: Iterable[str] | None, count: int | None) -> list[Instance]:
        """Return the first ``count`` instances of each of ``sets``; None means all."""
        names = self.sets if sets is None else sets
        chosen = {name: [i for i in self.instances if i.set == name] for name in names}
        if unknown := [name for name, members in chosen.items() if not members]:
            raise ValueError(f"unknown set {unknown[0]!r}; choose from {', '.join(self.sets)}")
        return [instance for members in first(chosen, count).values() for instance in members]


def first(sets: dict[str, list[T]], count: int | None) -> dict[str, list[T]]:
    """Return up to ``count`` members of each set, if any has that many; None means all."""
    largest = max(sets, key=lambda name: len(sets[name]), default=None)
    if largest is not None and (count or 0) > (size := len(sets[largest])):
        raise ValueError(f"instances is {count}, but {largest} has {size}; ask for fewer")
    return {name: members[:count] for name, members in sets.items()}


def generate(
    name: str, index: int, split: str = "test", curve: RateCurve | None = None
) -> AnyProblem:
    """Return problem ``index`` of a set such as ``paper-50``, unchecked."""
    scenario, _, size = name.rpartition("-")
    families = {family: make for kind in KINDS for family, make in kind.sets.items()}
    if scenario not in families or not re.fullmatch("[1-9][0-9]*", size):
        raise ValueError(
            f"a set is named SCENARIO-NODES, as in paper-50, got {name!r}; the scenarios are "
            + ", ".join(families)
        )
    return families[scenario](SPLITS[split] + index, int(size), curve)


def load_suite(source: str | os.PathLike[str] | None = None) -> Suite:
    """Return mi-gym's suite, or the one saved at a path."""
    if not source or source == DEFAULT:
        return _shipped()
    if re.fullmatch(r"v\d+", os.fspath(source)) and not os.path.exists(source):
        raise ValueError(
            f"this mi-gym has suite {DEFAULT}, not {source}; to use another, give the file that "
            "save_suite writes in the release that has it"
        )
    with read_versioned(source, _KIND, _VERSION) as document:
        return from_record(Suite, document, required=["instances"])


@functools.cache
def _shipped() -> Suite:
    return load_suite(Path(__file__).with_name(f"{DEFAULT}.json"))


def save_suite(suite: Suite, path: str | os.PathLike[str]) -> None:
    write_versioned(path, _KIND, _VERSION, dataclasses.asdict(suite))
