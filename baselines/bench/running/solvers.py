"""The solvers of a run: their labels, their limits, and what tells one from its next version."""

import math
import os
import pickle
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import cloudpickle

from baselines.agents.loading import statistics_file
from baselines.bench.checksums import CODE, file_digest
from baselines.bench.rows import BASELINE
from baselines.common.arguments import split_cap
from baselines.kind_table import kinds
from baselines.playing import Agent
from baselines.solve import check_solver, user_agent
from baselines.solver_table import is_named

Solver = str | os.PathLike[str] | Agent
Solvers = Solver | Iterable[Solver] | Mapping[str, Solver]

DEFAULT_SOLVERS = ("dijkstra", "random@64", "greedy@64", "search@64")
EXACT_TIME_LIMIT = 10.0


@dataclass(frozen=True)
class LimitedSolver:
    """A solver under its limits. ``given`` is what names it, or else a pickled agent.

    ``fingerprint`` digests mi-gym's code and, after a hyphen, the solver's own file if it has one.
    """

    label: str
    given: str | bytes
    time_limit: float | None
    max_lp_solves: int | None
    fingerprint: str
    is_asked: bool = field(default=True, compare=False)  # or else only added, as a baseline

    def load(self) -> str | Agent:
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

        Only mi-gym's solvers and policy folders are known whole: other agents may read anything.
        """
        if resume:
            return saved.partition("-")[2] in ("", self.fingerprint.partition("-")[2])
        name = self.given if isinstance(self.given, str) else None
        is_policy = name is not None and (file := _own_file(name)) and file.name == "policy.json"
        return saved == self.fingerprint and (is_named(name) or bool(is_policy))


def limit_solvers(solvers: Solvers, seconds: float | None, cap: int | None) -> list[LimitedSolver]:
    """Return ``solvers`` under the shared limits, and the baselines, to which none applies."""
    if isinstance(solvers, str | os.PathLike | Agent) or not isinstance(solvers, Iterable):
        solvers = [solvers]
    named = solvers.items() if isinstance(solvers, Mapping) else ((None, s) for s in solvers)
    limited: dict[str, LimitedSolver] = {}
    asked = [_limit(label, given, seconds, cap) for label, given in named]
    names = dict.fromkeys(name for kind in kinds().values() for name in kind.baselines)
    added = [replace(_limit(None, name, None, None), is_asked=False) for name in names]
    taken = {solver.label for solver in asked} - {BASELINE}
    for solver in [*asked, *(solver for solver in added if solver.label not in taken)]:
        if limited.setdefault(solver.label, solver) != solver:
            raise ValueError(
                f"two solvers are both called {solver.label!r}; give solvers as a dict from "
                f"distinct labels, other than {BASELINE!r}, to solvers"
            )
    return list(limited.values())


def _limit(
    label: str | None, solver: Solver, seconds: float | None, cap: int | None
) -> LimitedSolver:
    given: str | bytes
    if isinstance(solver, str | os.PathLike):
        name = os.fspath(solver)
        if name == BASELINE:
            seconds = cap = None
        else:
            name, own_cap = split_cap(name)
            cap = own_cap or cap
        if name == "exact" and seconds is None:
            seconds = EXACT_TIME_LIMIT
        solver = given = name
        check_solver(solver)
    else:
        check_solver(solver)
        name = type(solver).__name__
        try:
            given = cloudpickle.dumps(solver)
        except (TypeError, ValueError, RuntimeError, pickle.PicklingError) as error:
            raise ValueError(
                f"each row needs its own copy of the agent, but {name} cannot be pickled "
                f"({error}); give a function that builds it, as 'module:name'"
            ) from error
    if label is None:
        label = name if cap is None else f"{name}@{cap}"
    seconds = None if seconds == math.inf else seconds
    return LimitedSolver(str(label), given, seconds, cap, _fingerprint(solver))


def _fingerprint(solver: str | Agent) -> str:
    file = _own_file(solver)
    return f"{CODE}-{file_digest(file, *filter(None, [statistics_file(file)]))}" if file else CODE


def _own_file(solver: str | Agent) -> Path | None:
    """Return an SB3 model, the policy file with its weights' checksum, or an agent's module."""
    if is_named(solver):
        return None
    files, module = [], type(solver).__module__
    if isinstance(solver, str):
        path, module = Path(os.path.expanduser(solver)), solver.partition(":")[0]
        files = [path / "policy.json", path, Path(f"{path}.zip")]
        if module not in sys.modules and not any(map(Path.is_file, files)):
            check_solver(solver)  # imports the module
    if module != "__main__":  # which is another script in a worker
        files.append(Path(getattr(sys.modules.get(module), "__file__", None) or ""))
    return next(filter(Path.is_file, files), None)
