"""The one table of solvers. ``solve``, agents, the command line and the benchmark all read it."""

import pkgutil
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.effort import Effort
from baselines.solvers.stopping import in_time
from mi_gym.fading.problem import FADING_LIMITS
from mi_gym.model.limits import LP_LIMITS, WITH_RADIOS, require_support

# What a method may know of the links that the message meets.
STATISTICS, LOCAL_LINKS, EVERY_LINK = "statistics", "present local links", "every present link"
DECODED_LINKS = "links of decoded nodes"
# What a solver compiles, from the quickest: small kernels, the LP's, or also large ones of its own.
LITTLE, THE_LP, MUCH = range(3)


@dataclass(frozen=True)
class Solver:
    """One solver for one kind of problem. Code is named as ``"module:name"``, and loaded on use.

    Attributes:
        name: what users call it. One name may have a row for each kind.
        function: ``(problem, effort, rng) -> result``.
        kind: the name of a :class:`baselines.kinds.Kind`.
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
    function: str | Callable[..., Any]
    kind: str = "known"
    also_for: str | None = None
    limits: Set[str] = LP_LIMITS
    knows: str = EVERY_LINK
    takes: tuple[str, ...] = ()
    by_default: bool = True
    compiles: int = THE_LP
    anytime: bool = False
    agent: str | None = None

    def __call__(self, problem: Any, effort: Effort, rng: np.random.Generator) -> Any:
        """Run it."""
        self.require_support(effort.problem.active_limits)
        run = partial(self._loaded(), problem, effort, rng)
        return in_time(self.name, effort, run) if self.kind == "known" else run()

    def given(self, options: Mapping[str, Any]) -> "Solver":
        """Return it with those of ``options`` that are not None, or refuse them by name."""
        require_options(self.name, options, self.takes)
        chosen = {name: value for name, value in options.items() if value is not None}
        return replace(self, function=partial(self._loaded(), **chosen)) if chosen else self

    def serves(self, kind: str) -> bool:
        """Whether it takes that kind's problems as they are."""
        return kind in (self.kind, self.also_for)

    def require_support(self, active: Set[str]) -> None:
        """Raise ``NotApplicableError``, naming them, unless it honours the ``active`` limits."""
        require_support(self.name, active, self.limits, NotApplicableError)

    def _loaded(self) -> Callable[..., Any]:
        return self.function if callable(self.function) else pkgutil.resolve_name(self.function)


def require_options(label: str, options: Mapping[str, Any], taken: tuple[str, ...]) -> None:
    """Refuse the ``start`` or ``scores`` that are given to what cannot use them."""
    for name, value in options.items():
        if value is not None and name not in taken:
            users = ", ".join(row.name for row in solvers_of("known").values() if name in row.takes)
            if name == "start":
                users += ", agents that edit orders and functions (problem, effort, rng)"
            raise NotApplicableError(f"{label} cannot use {name}, which is for {users}")


def _sharing(fields: dict[str, Any], *solvers: Solver) -> tuple[Solver, ...]:
    return tuple(replace(solver, **fields) for solver in solvers)


_START = ("start",)
_KNOWN, _FADING = "baselines.solvers", "baselines.fading.solve"
_FORWARDING, _RULES = "baselines.forwarding.solve", "baselines.forwarding.rules"
# Within a kind, ``mi-gym solve`` compares them in this sequence.
TABLE = (
    *_sharing(
        {"limits": WITH_RADIOS},
        Solver("dijkstra", f"{_KNOWN}.dijkstra:dijkstra", compiles=LITTLE),
        Solver("dijkstra-mi", f"{_KNOWN}.dijkstra:dijkstra_mi"),
        Solver("flooding", f"{_KNOWN}.flooding:flooding", compiles=LITTLE),
        Solver("swap", f"{_KNOWN}.swap:swap", takes=_START),
        Solver(
            "distributed-1",
            f"{_KNOWN}.distributed:distributed_1",
            compiles=LITTLE,
            knows=LOCAL_LINKS,
        ),
        Solver(
            "distributed-2",
            f"{_KNOWN}.distributed:distributed_2",
            compiles=LITTLE,
            knows=LOCAL_LINKS,
        ),
        Solver("random", f"{_KNOWN}.random_edits:random_edits", takes=_START, anytime=True),
        Solver("greedy", f"{_KNOWN}.greedy:greedy", takes=_START),
        Solver(
            "search",
            f"{_KNOWN}.search:search",
            takes=("start", "scores"),
            compiles=MUCH,
            anytime=True,
        ),
        Solver("exact", f"{_KNOWN}.exact:exact", takes=_START, compiles=MUCH),
        Solver(
            "learned",
            "baselines.learned.solver:learned",
            compiles=MUCH,
            takes=_START,
            anytime=True,
            agent="baselines.learned.solver:shipped_agent",
        ),
        Solver("steiner", f"{_KNOWN}.search:steiner", takes=("scores",), by_default=False),
        Solver(
            "uniform",
            "baselines.solvers.uniform:uniform",
            takes=_START,
            by_default=False,
            anytime=True,
            agent="baselines.solvers.uniform:Uniform",
        ),
    ),
    *_sharing(
        {"kind": "fading", "knows": STATISTICS, "limits": FADING_LIMITS},
        Solver("median-optimum", f"{_FADING}:median_optimum", compiles=MUCH),
        Solver("dijkstra", f"{_FADING}:dijkstra", by_default=False, compiles=LITTLE),
        Solver("by-distance", f"{_FADING}:by_distance", compiles=LITTLE),
        Solver("search", f"{_FADING}:searched", takes=_START, anytime=True),
        Solver("learned", f"{_FADING}:learned", anytime=True),
    ),
    # These make no list, but route each message anew.
    *_sharing(
        {"kind": "forwarding", "also_for": "fading", "limits": FADING_LIMITS},
        Solver("distributed-1", f"{_FADING}:distributed_1", knows=LOCAL_LINKS),
        Solver(
            "distributed-2",
            f"{_FADING}:distributed_2",
            knows=LOCAL_LINKS,
            agent=f"{_RULES}:Distributed2",
        ),
        *(
            Solver(name, f"{_FORWARDING}:{function}", knows=DECODED_LINKS, agent=agent)
            for name, function, agent in (
                ("lookahead", "lookahead", f"{_RULES}:Lookahead"),
                ("monte-carlo", "monte_carlo", f"{_RULES}:MonteCarlo"),
                ("learned-forwarding", "learned", "baselines.forwarding.policy:shipped_agent"),
            )
        ),
        Solver("exact", f"{_FADING}:exact", compiles=MUCH),
    ),
)


def solvers_of(kind: str) -> dict[str, Solver]:
    """Return the rows of one kind of problem, by name."""
    return {solver.name: solver for solver in TABLE if solver.serves(kind)}


def is_named(solver: object) -> bool:
    """Whether ``solver`` is the name of a row."""
    return isinstance(solver, str) and any(row.name == solver for row in TABLE)


SOLVERS = tuple(solvers_of("known"))
