"""The one table of solvers. ``solve``, agents, the command line and the benchmark all read it."""

import functools
import pkgutil
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.effort import Effort
from baselines.solvers.stopping import in_time
from mi_gym.fading.problem import FADING_LIMITS
from mi_gym.model.limits import WITH_RADIOS, require_support

# What a method may know of the links that the message meets.
STATISTICS, LOCAL_LINKS, EVERY_LINK = "statistics", "present local links", "every present link"
DECODED_LINKS = "links of decoded nodes"
# What a solver compiles, from the quickest: small kernels, the LP's, or also large ones of its own.
LITTLE, THE_LP, MUCH = range(3)

# ``(problem, effort, rng) -> result``. Each kind of problem has its own types of the two.
SolverFunction = Callable[..., Any]
_resolved = functools.cache(pkgutil.resolve_name)


@dataclass(frozen=True)
class Solver:
    """One solver for one kind of problem. Code is named as ``"module:name"``, and loaded on use.

    Attributes:
        name: what users call it. Each kind may have its own solver of one name.
        function: what solves a problem.
        kind: the name of a :class:`baselines.solvers.kind.Kind`.
        also_for: another kind whose problems the same function takes.
        limits: those that it honours. It is refused a problem with any other.
        knows: what it uses of the links.
        takes: which of ``start`` and ``scores`` the function has as keywords.
        by_default: whether a comparison that names no solver includes it.
        compiles: how much it must compile on first use, as one of the three ranks above.
        anytime: whether it uses up any limit on its effort, and stops by itself without one.
        agent: a function of no arguments that returns it as an agent which decides step by step.
            Without one, its agent solves the problem first.
    """

    name: str
    function: str | SolverFunction
    kind: str = "known"
    also_for: str | None = None
    limits: Set[str] = WITH_RADIOS
    knows: str = EVERY_LINK
    takes: tuple[str, ...] = ()
    by_default: bool = True
    compiles: int = THE_LP
    anytime: bool = False
    agent: str | None = None

    def __call__(self, problem: object, effort: Effort, rng: np.random.Generator) -> Any:
        """Run it."""
        self.require_support(effort.problem.active_limits)
        run = functools.partial(self._loaded(), problem, rng=rng)
        return in_time(self.name, run, effort) if self.kind == "known" else run(effort)

    def given(self, options: Mapping[str, object]) -> "Solver":
        """Return it with those of ``options`` that are not None, or refuse them by name."""
        require_options(self.name, options, self.takes)
        chosen = {name: value for name, value in options.items() if value is not None}
        return (
            replace(self, function=functools.partial(self._loaded(), **chosen)) if chosen else self
        )

    def serves(self, kind: str) -> bool:
        """Whether it takes that kind's problems as they are."""
        return kind in (self.kind, self.also_for)

    def require_support(self, active: Set[str]) -> None:
        """Raise ``NotApplicableError``, naming them, unless it honours the ``active`` limits."""
        require_support(self.name, active, self.limits, NotApplicableError)

    def _loaded(self) -> SolverFunction:
        return self.function if callable(self.function) else _resolved(self.function)


def require_options(label: str, options: Mapping[str, object], taken: tuple[str, ...]) -> None:
    """Refuse the ``start`` or ``scores`` that are given to what cannot use them."""
    for name, value in options.items():
        if value is not None and name not in taken:
            users = ", ".join(
                each.name for each in solvers_of("known").values() if name in each.takes
            )
            if name == "start":
                users += ", agents that edit orders and functions (problem, effort, rng)"
            raise NotApplicableError(f"{label} cannot use {name}, which is for {users}")


_START = ("start",)
_KNOWN, _FADING = "baselines.solvers", "baselines.fading.solve"
_FORWARDING, _RULES = "baselines.forwarding.solve", "baselines.forwarding.rules"
_local = functools.partial(Solver, knows=LOCAL_LINKS, compiles=LITTLE)
_improving = functools.partial(Solver, takes=_START, anytime=True)
_listing = functools.partial(Solver, kind="fading", knows=STATISTICS, limits=FADING_LIMITS)
# These make no list, but route each message anew.
_routing = functools.partial(
    Solver, kind="forwarding", also_for="fading", knows=DECODED_LINKS, limits=FADING_LIMITS
)
# Within a kind, ``mi-gym solve`` compares them in this sequence.
TABLE = (
    Solver("dijkstra", f"{_KNOWN}.dijkstra:dijkstra", compiles=LITTLE),
    Solver("dijkstra-mi", f"{_KNOWN}.dijkstra:dijkstra_mi"),
    Solver("flooding", f"{_KNOWN}.flooding:flooding", compiles=LITTLE),
    Solver("swap", f"{_KNOWN}.swap:swap", takes=_START),
    _local("distributed-1", f"{_KNOWN}.distributed:distributed_1"),
    _local("distributed-2", f"{_KNOWN}.distributed:distributed_2"),
    _improving("random", f"{_KNOWN}.random_edits:random_edits"),
    Solver("greedy", f"{_KNOWN}.greedy:greedy", takes=_START),
    _improving("search", f"{_KNOWN}.search:search", takes=("start", "scores"), compiles=MUCH),
    Solver("exact", f"{_KNOWN}.exact:exact", takes=_START, compiles=MUCH),
    _improving(
        "learned",
        "baselines.learned.solver:learned",
        compiles=MUCH,
        agent="baselines.learned.solver:shipped_agent",
    ),
    Solver("steiner", f"{_KNOWN}.steiner:steiner", takes=("scores",), by_default=False),
    _improving(
        "uniform", f"{_KNOWN}.uniform:uniform", by_default=False, agent=f"{_KNOWN}.uniform:Uniform"
    ),
    _listing("median-optimum", f"{_FADING}:median_optimum", compiles=MUCH),
    _listing("dijkstra", f"{_FADING}:dijkstra", by_default=False, compiles=LITTLE),
    _listing("by-distance", f"{_FADING}:by_distance", compiles=LITTLE),
    _listing("search", f"{_FADING}:searched", takes=_START, anytime=True),
    _listing("learned", f"{_FADING}:learned", anytime=True),
    _routing("distributed-1", f"{_FADING}:distributed_1", knows=LOCAL_LINKS),
    _routing(
        "distributed-2",
        f"{_FADING}:distributed_2",
        knows=LOCAL_LINKS,
        agent=f"{_RULES}:Distributed2",
    ),
    _routing("lookahead", f"{_FORWARDING}:lookahead", agent=f"{_RULES}:Lookahead"),
    _routing("monte-carlo", f"{_FORWARDING}:monte_carlo", agent=f"{_RULES}:MonteCarlo"),
    _routing(
        "learned-forwarding",
        f"{_FORWARDING}:learned",
        agent="baselines.forwarding.policy:ForwardingPolicy",
    ),
    _routing("exact", f"{_FADING}:exact", knows=EVERY_LINK, compiles=MUCH),
)
NAMES = tuple(dict.fromkeys(solver.name for solver in TABLE))


@functools.cache
def solvers_of(kind: str) -> Mapping[str, Solver]:
    """Return the solvers of one kind of problem, by name."""
    return {solver.name: solver for solver in TABLE if solver.serves(kind)}


def is_named(solver: object) -> bool:
    """Whether ``solver`` is the name of a shipped solver."""
    return isinstance(solver, str) and solver in NAMES


SOLVERS = tuple(solvers_of("known"))
