"""The solvers of a run: their labels, their limits and their runs."""

import math
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import cloudpickle

from baselines.bench.checksums import CODE
from baselines.bench.running.fingerprints import files_digest, own_files, source_digest
from baselines.bench.running.order_files import is_order_file
from baselines.kinds import KINDS
from baselines.solve import AnySolver, check_solver, label_of, user_agent
from baselines.solvers.episode import Agent
from baselines.solvers.names import SolverName
from baselines.solvers.registry import is_named

Solvers = AnySolver | Iterable[AnySolver] | Mapping[str, AnySolver | Iterable[AnySolver]]

DEFAULT_SOLVERS = ("dijkstra", "random@64", "greedy@64", "search@64")
# Their rows mean the same in every run: no shared limit applies, and no other takes their label.
YARDSTICKS = ("swap",)
TIME_LIMITS = {"exact": 10.0}  # seconds, for solvers that might otherwise never end
_SEEDS_APART = 10**7


@dataclass(frozen=True)
class LimitedSolver:
    """One run of a solver under its limits. ``given`` names it, or is a pickled agent or function.

    ``fingerprint`` joins digests by hyphens: of mi-gym's code, and of any files and source of the
    solver's own. ``run`` and ``member`` are those of its rows.
    """

    label: str
    given: str | bytes
    time_limit: float | None
    max_lp_solves: int | None
    fingerprint: str
    is_asked: bool = field(default=True, compare=False)  # or else only added, as a baseline
    run: int = 0
    member: int = 0
    seed_offset: int = 0  # so that a solver that is repeated makes other random choices

    @property
    def is_shipped(self) -> bool:
        """Whether it is one of mi-gym's own solvers, which always end."""
        return isinstance(self.given, str) and "-" not in self.fingerprint

    @property
    def is_order_file(self) -> bool:
        return isinstance(self.given, str) and is_order_file(self.given)

    def seed_on(self, instance: int, seed: int) -> int:
        """Return its seed on that instance of a set, in a benchmark with this ``seed``."""
        return seed + instance + self.seed_offset

    def load(self) -> AnySolver:
        """Return what ``solve`` takes. An agent is new, so that no row depends on earlier ones."""
        if isinstance(self.given, bytes):
            return user_agent(pickle.loads(self.given))
        return self.given if is_named(self.given) else user_agent(self.given)

    def require_unchanged(self) -> None:
        """Raise unless this process would run the same module or weights as the one that asked."""
        if self.is_shipped:
            return
        try:
            found = files_digest(self.given if isinstance(self.given, str) else self.load())
        except (ImportError, AttributeError, ValueError) as error:
            raise ValueError(f"a worker cannot load {self.label} ({error}); add it there") from None
        if found and found not in self.fingerprint:  # a class may arrive whole, without its module
            raise ValueError(
                f"a worker has another version of {self.label}; give all machines the same files, "
                "and do not edit them during a run"
            )

    def can_reuse(self, saved: str, resume: bool) -> bool:
        """Whether a row that was saved with the fingerprint ``saved`` may stand for a new one.

        Only mi-gym's solvers, policy folders and orders are known whole: others may read anything.
        """
        if resume:  # older releases saved fewer digests
            parts = zip(saved.split("-")[1:], self.fingerprint.split("-")[1:], strict=False)
            return all(old == new for old, new in parts)
        if saved != self.fingerprint or not isinstance(self.given, str):
            return False
        return self.is_order_file or all(f.name == "policy.json" for f in own_files(self.given))


def limit_solvers(
    solvers: Solvers, seconds: float | None, cap: int | None, repeats: int = 1
) -> list[LimitedSolver]:
    """Return ``solvers`` under the shared limits, and the baselines, to which none applies."""
    methods: dict[str | int, list[LimitedSolver]] = {}  # one without a label goes by its place
    for place, (label, given) in enumerate(_labelled(solvers)):
        runs = methods.setdefault(place if label is None else label, [])
        runs.append(_limit(label, given, seconds, cap))
    taken = {runs[0].label for runs in methods.values()}.difference(YARDSTICKS)
    names = dict.fromkeys(name for kind in KINDS for name in kind.baselines if name not in taken)
    added = ([replace(_limit(None, name, None, None), is_asked=False)] for name in names)
    limited: dict[str, list[LimitedSolver]] = {}
    for runs in [*methods.values(), *added]:
        if limited.setdefault(label := runs[0].label, runs) != runs:
            raise ValueError(
                f"two solvers are both called {label!r}; give solvers as a dict from distinct "
                f"labels, other than {', '.join(YARDSTICKS)}, to solvers, or as LABEL=SOLVER"
            )
    return [solver for runs in limited.values() for solver in _numbered(runs * repeats)]


def _numbered(runs: list[LimitedSolver]) -> Iterator[LimitedSolver]:
    members = list(dict.fromkeys(runs))
    for run, solver in enumerate(runs):
        offset = runs[:run].count(solver) * _SEEDS_APART
        yield replace(solver, run=run, member=members.index(solver), seed_offset=offset)


def _labelled(solvers: Solvers) -> Iterator[tuple[str | None, AnySolver]]:
    """Yield each run, with its method's label if it was given one."""
    if isinstance(solvers, Mapping):
        for label, given in solvers.items():
            if not (runs := _listed(given)):
                raise ValueError(f"{label!r} has no runs; give it a solver, or a list of them")
            yield from ((str(label), run) for run in runs)
        return
    for given in _listed(solvers):
        path = os.path.expanduser(SolverName.parse(given).name) if isinstance(given, str) else ""
        if "=" not in path or os.path.exists(path) or os.path.isfile(f"{path}.zip"):
            yield None, given
            continue
        label, _, name = str(given).partition("=")
        if not (label and name):
            raise ValueError(f"a labelled solver is LABEL=SOLVER, as in ppo=a.zip; got {given!r}")
        yield label, name


def _listed(given: AnySolver | Iterable[AnySolver]) -> list[AnySolver]:
    if isinstance(given, str | os.PathLike | Agent) or not isinstance(given, Iterable):
        return [given]
    return list(given)


def _limit(
    label: str | None, solver: AnySolver, seconds: float | None, cap: int | None
) -> LimitedSolver:
    given: str | bytes
    if isinstance(solver, str | os.PathLike):
        named = SolverName.parse(solver)
        solver = given = named.without_limits
        if is_order_file(given):
            if not os.path.isfile(os.path.expanduser(given)):
                raise ValueError(f"there is no file of orders at {given}")
            named, seconds, cap = SolverName(given), None, None
        else:
            check_solver(given)
        if str(named) in YARDSTICKS:
            seconds = cap = None
    else:
        check_solver(solver)
        named = SolverName(label_of(solver))
        try:
            given = cloudpickle.dumps(solver)
        except (TypeError, ValueError, RuntimeError, pickle.PicklingError) as error:
            raise ValueError(
                f"each row needs its own copy of the solver, but {named} cannot be pickled "
                f"({error}); give it, or a function that builds the agent, as 'module:name'"
            ) from error
    named = replace(named, max_lp_solves=named.max_lp_solves or cap)
    seconds = named.time_limit or seconds or TIME_LIMITS.get(named.name)
    fingerprint = f"{CODE}-{files_digest(solver)}-{source_digest(solver)}".rstrip("-")
    label = str(named) if label is None else label
    seconds = None if seconds == math.inf else seconds
    return LimitedSolver(label, given, seconds, named.max_lp_solves, fingerprint)
