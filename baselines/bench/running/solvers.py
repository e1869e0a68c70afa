"""The solvers of a run: their labels, their limits, and what tells one from its next version."""

import inspect
import math
import os
import pickle
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import cloudpickle

from baselines.agents.loading import statistics_file
from baselines.bench.checksums import CODE, file_digest
from baselines.bench.running.order_files import is_order_file
from baselines.common.arguments import split_cap
from baselines.kind_table import kinds
from baselines.playing import Agent
from baselines.solve import AnySolver, check_solver, label_of, user_agent
from baselines.solver_table import is_named

Solvers = AnySolver | Iterable[AnySolver] | Mapping[str, AnySolver | Iterable[AnySolver]]

DEFAULT_SOLVERS = ("dijkstra", "random@64", "greedy@64", "search@64")
# Their rows mean the same in every run: no shared limit applies, and no other takes their label.
YARDSTICKS = ("swap",)
TIME_LIMITS = {"exact": 10.0}  # seconds, for solvers that might otherwise never end
_SEEDS_APART = 10**7


@dataclass(frozen=True)
class LimitedSolver:
    """One run of a solver under its limits. ``given`` names it, or is a pickled agent or function.

    ``fingerprint`` digests mi-gym's code and, after a hyphen, the solver's own file if it has one.
    """

    label: str
    given: str | bytes
    time_limit: float | None
    max_lp_solves: int | None
    fingerprint: str
    is_asked: bool = field(default=True, compare=False)  # or else only added, as a baseline
    run: int = 0
    seed_offset: int = 0  # so that a solver that is listed again makes other random choices

    @property
    def name(self) -> str:
        """What tells this run from all others in a journal."""
        return f"{self.label} (run {self.run})" if self.run else self.label

    @property
    def is_order_file(self) -> bool:
        return isinstance(self.given, str) and is_order_file(self.given)

    def seed_on(self, instance: int, seed: int) -> int:
        """Return its seed on that instance of a set, in a benchmark with this ``seed``."""
        return seed + instance + self.seed_offset

    def load(self) -> Any:
        """Return what ``solve`` takes. An agent is new, so that no row depends on earlier ones."""
        if isinstance(self.given, bytes):
            return user_agent(pickle.loads(self.given))
        return self.given if is_named(self.given) else user_agent(self.given)

    def require_unchanged(self) -> None:
        """Raise unless this process would run the same module or weights as the one that asked."""
        try:
            found = _fingerprint(self.given if isinstance(self.given, str) else self.load())
        except (ImportError, AttributeError, ValueError) as error:
            raise ValueError(f"a worker cannot load {self.label} ({error}); add it there") from None
        if found not in (self.fingerprint, CODE):  # a class may arrive whole, without its module
            raise ValueError(
                f"a worker has another version of {self.label}; give all machines the same files, "
                "and do not edit them during a run"
            )

    def can_reuse(self, saved: str, resume: bool) -> bool:
        """Whether a row that was saved with the fingerprint ``saved`` may stand for a new one.

        Only mi-gym's solvers, policy folders and orders are known whole: others may read anything.
        """
        if resume:
            return saved.partition("-")[2] in ("", self.fingerprint.partition("-")[2])
        if saved != self.fingerprint or not isinstance(self.given, str):
            return False
        is_policy = (file := _own_file(self.given)) is not None and file.name == "policy.json"
        return is_named(self.given) or self.is_order_file or is_policy


def limit_solvers(solvers: Solvers, seconds: float | None, cap: int | None) -> list[LimitedSolver]:
    """Return ``solvers`` under the shared limits, and the baselines, to which none applies."""
    methods: dict[str, list[LimitedSolver]] = {}
    entries = []
    for label, given in _labelled(solvers):
        solver = _limit(label, given, seconds, cap)
        if label is None:
            entries.append([solver])
            continue
        if label not in methods:
            entries.append(methods.setdefault(label, []))
        runs = methods[label]
        repeats = sum(replace(run, run=0, seed_offset=0) == solver for run in runs)
        runs.append(replace(solver, run=len(runs), seed_offset=repeats * _SEEDS_APART))
    taken = {runs[0].label for runs in entries}.difference(YARDSTICKS)
    names = dict.fromkeys(name for kind in kinds().values() for name in kind.baselines)
    added = [[replace(_limit(None, name, None, None), is_asked=False)] for name in names]
    limited: dict[str, list[LimitedSolver]] = {}
    for runs in [*entries, *(runs for runs in added if runs[0].label not in taken)]:
        if limited.setdefault(label := runs[0].label, runs) != runs:
            raise ValueError(
                f"two solvers are both called {label!r}; give solvers as a dict from distinct "
                f"labels, other than {', '.join(YARDSTICKS)}, to solvers, or as LABEL=SOLVER"
            )
    return [solver for runs in limited.values() for solver in runs]


def _labelled(solvers: Solvers) -> Iterator[tuple[str | None, AnySolver]]:
    """Yield each run, with its method's label if it was given one."""
    if isinstance(solvers, Mapping):
        for label, given in solvers.items():
            if not (runs := _listed(given)):
                raise ValueError(f"{label!r} has no runs; give it a solver, or a list of them")
            yield from ((str(label), run) for run in runs)
        return
    for given in _listed(solvers):
        path = os.path.expanduser(split_cap(given)[0]) if isinstance(given, str) else ""
        if "=" not in path or os.path.exists(path) or os.path.isfile(f"{path}.zip"):
            yield None, given
            continue
        label, _, name = given.partition("=")
        if not (label and name):
            raise ValueError(f"a labelled solver is LABEL=SOLVER, as in ppo=a.zip; got {given!r}")
        yield label, name


def _listed(given: Any) -> list[Any]:
    is_one = isinstance(given, str | os.PathLike | Agent) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def _limit(
    label: str | None, solver: AnySolver, seconds: float | None, cap: int | None
) -> LimitedSolver:
    given: str | bytes
    if isinstance(solver, str | os.PathLike):
        name, own_cap = split_cap(os.fspath(solver))
        if is_order_file(name) or (name in YARDSTICKS and not own_cap):
            seconds = cap = None
        cap, seconds = own_cap or cap, seconds or TIME_LIMITS.get(name)
        solver = given = name
        if not is_order_file(name):
            check_solver(solver)
        elif not os.path.isfile(os.path.expanduser(name)):
            raise ValueError(f"there is no file of orders at {name}")
    else:
        check_solver(solver)
        name = label_of(solver)
        try:
            given = cloudpickle.dumps(solver)
        except (TypeError, ValueError, RuntimeError, pickle.PicklingError) as error:
            raise ValueError(
                f"each row needs its own copy of the solver, but {name} cannot be pickled "
                f"({error}); give it, or a function that builds the agent, as 'module:name'"
            ) from error
    if label is None:
        label = name if cap is None else f"{name}@{cap}"
    seconds = None if seconds == math.inf else seconds
    return LimitedSolver(label, given, seconds, cap, _fingerprint(solver))


def _fingerprint(solver: AnySolver) -> str:
    file = _own_file(solver)
    return f"{CODE}-{file_digest(file, *filter(None, [statistics_file(file)]))}" if file else CODE


def _own_file(solver: AnySolver) -> Path | None:
    """Return an SB3 model, orders, the policy file with its weights' checksum, or a module."""
    if is_named(solver):
        return None
    code = getattr(solver, "func", solver)  # of a partial
    files, module = [], (code if inspect.isroutine(code) else type(code)).__module__
    if isinstance(solver, str):
        path, module = Path(os.path.expanduser(solver)), solver.partition(":")[0]
        files = [path / "policy.json", path, Path(f"{path}.zip")]
        if module not in sys.modules and not any(map(Path.is_file, files)):
            check_solver(solver)  # imports the module
    if module != "__main__":  # which is another script in a worker
        files.append(Path(getattr(sys.modules.get(module), "__file__", None) or ""))
    return next(filter(Path.is_file, files), None)
