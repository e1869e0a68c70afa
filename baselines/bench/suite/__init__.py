"""The frozen test instances and their references."""

import dataclasses
import hashlib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from baselines.bench.suite.checksum import matches
from mi_gym import SCENARIOS, Problem, io, make_problem

FIRST_SEED = 2**31  # training and validation stay below
SHIPPED = Path(__file__).with_name("v1.json")
_KIND, _VERSION = "suite", 1


@dataclass(frozen=True)
class Instance:
    """One test problem, with the best order known for it and that order's value.

    ``found_by`` names the run that gave the order.
    """

    set: str
    seed: int
    checksum: float
    order: tuple[int, ...]
    value: float
    proven: bool
    found_by: str

    @property
    def index(self) -> int:
        return self.seed - FIRST_SEED

    def problem(self) -> Problem:
        """Generate the problem, and refuse it unless it is the one that was frozen."""
        problem = generate(self.set, self.index)
        if not matches(problem, self.checksum):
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
        chosen = []
        for name in self.sets if sets is None else dict.fromkeys(sets):
            members = [instance for instance in self.instances if instance.set == name]
            if not members:
                raise ValueError(f"unknown set {name!r}; choose from {', '.join(self.sets)}")
            chosen += first(members, count, name)
        return chosen


def first(members: list, count: int | None, name: str) -> list:
    """Return the first ``count`` members of the set ``name``; None means all."""
    if count is not None and count > len(members):
        raise ValueError(f"instances is {count}, but {name} has {len(members)}; ask for fewer")
    return members[:count]


def parse_set(name: str) -> tuple[str, int]:
    """Return the scenario and the number of nodes of a set such as ``paper-50``."""
    match = re.fullmatch(r"(.+)-([1-9][0-9]*)", name)
    if not match or match[1] not in SCENARIOS:
        raise ValueError(
            f"a set is named SCENARIO-NODES, as in paper-50, got {name!r}; the scenarios are "
            + ", ".join(SCENARIOS)
        )
    return match[1], int(match[2])


def generate(name: str, index: int) -> Problem:
    """Return problem ``index`` of the set ``name``, unchecked."""
    scenario, num_nodes = parse_set(name)
    return make_problem(scenario, FIRST_SEED + index, num_nodes)


def load_suite(path: str | os.PathLike[str] | None = None) -> Suite:
    """Return the suite saved at ``path``, by default the one that comes with mi-gym."""
    with io.read_versioned(SHIPPED if path is None else path, _KIND, _VERSION) as document:
        instances = (
            Instance(**{**record, "order": tuple(record["order"]), "value": float(record["value"])})
            for record in document["instances"]
        )
        return Suite(document["name"], tuple(instances))


def save_suite(suite: Suite, path: str | os.PathLike[str]) -> None:
    io.write_versioned(path, _KIND, _VERSION, dataclasses.asdict(suite))
