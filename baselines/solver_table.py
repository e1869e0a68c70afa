"""The one table of solvers. ``solve``, agents, the command line and the benchmark all read it."""

import pkgutil
from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.effort import Effort
from mi_gym.lowlevel import LP_LIMITS, WITH_POWER_LEVELS, require_support

# What a method may know of the links that the message meets.
STATISTICS, LOCAL_LINKS, EVERY_LINK = "statistics", "present local links", "every present link"
DECODED_LINKS = "links of decoded nodes"


@dataclass(frozen=True)
class Solver:
    """One solver for one kind of problem. Code is named as ``"module:name"``, and loaded on use.

    Attributes:
        name: what users call it. One name may have a row for each kind.
        function: ``(problem, effort, rng) -> result``.
        kind: the name of a :class:`baselines.kind_table.Kind`.
        limits: those that it honours. It is refused a problem with any other.
        knows: what it uses of the links.
        anytime: whether it uses up any limit on its effort, and stops by itself without one.
        agent: a function of no arguments that returns it as an agent which decides step by step.
            Without one, its agent solves the problem first.
    """

    name: str
    function: str
    kind: str = "known"
    limits: Set[str] = LP_LIMITS
    knows: str = EVERY_LINK
    anytime: bool = False
    agent: str | None = None

    def __call__(self, problem: Any, effort: Effort, rng: np.random.Generator) -> Any:
        """Run it."""
        self.require_support(effort.problem.active_limits)
        return pkgutil.resolve_name(self.function)(problem, effort, rng)

    def require_support(self, active: Set[str]) -> None:
        """Raise ``NotApplicableError``, naming them, unless it honours the ``active`` limits."""
        require_support(self.name, active, self.limits, NotApplicableError)


def _of_kind(kind: str, *solvers: Solver) -> tuple[Solver, ...]:
    return tuple(replace(solver, kind=kind) for solver in solvers)


def _honouring(limits: Set[str], *solvers: Solver) -> tuple[Solver, ...]:
    return tuple(replace(solver, limits=limits) for solver in solvers)


_KNOWN, _FADING = "baselines.solvers", "baselines.fading.solve"
_FORWARDING, _RULES = "baselines.forwarding.solve", "baselines.forwarding.rules"
# These make no list, but route each message anew.
_PER_MESSAGE = (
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
    Solver("exact", f"{_FADING}:exact"),
)
# Within a kind, ``mi-gym solve`` compares them in this sequence.
TABLE = (
    *_honouring(
        WITH_POWER_LEVELS,
        Solver("dijkstra", f"{_KNOWN}.dijkstra:dijkstra"),
        Solver("dijkstra-mi", f"{_KNOWN}.dijkstra:dijkstra_mi"),
        Solver("flooding", f"{_KNOWN}.flooding:flooding"),
        Solver("swap", f"{_KNOWN}.swap:swap"),
        Solver("distributed-1", f"{_KNOWN}.distributed:distributed_1", knows=LOCAL_LINKS),
        Solver("distributed-2", f"{_KNOWN}.distributed:distributed_2", knows=LOCAL_LINKS),
        Solver("random", f"{_KNOWN}.random_edits:random_edits", anytime=True),
        Solver("greedy", f"{_KNOWN}.greedy:greedy"),
        Solver("search", f"{_KNOWN}.search:search", anytime=True),
        Solver("exact", f"{_KNOWN}.exact:exact"),
        Solver(
            "learned",
            "baselines.learned.solver:learned",
            anytime=True,
            agent="baselines.learned.solver:shipped_agent",
        ),
    ),
    *_of_kind(
        "fading",
        Solver("median-optimum", f"{_FADING}:median_optimum", knows=STATISTICS),
        Solver("by-distance", f"{_FADING}:by_distance", knows=STATISTICS),
        Solver("search", f"{_FADING}:searched", knows=STATISTICS, anytime=True),
        Solver("learned", f"{_FADING}:learned", knows=STATISTICS, anytime=True),
        *(replace(solver, agent=None) for solver in _PER_MESSAGE),
    ),
    *_of_kind("forwarding", *_PER_MESSAGE),
)


def solvers_of(kind: str) -> dict[str, Solver]:
    """Return the rows of one kind of problem, by name."""
    return {solver.name: solver for solver in TABLE if solver.kind == kind}


def is_named(solver: object) -> bool:
    """Whether ``solver`` is the name of a row."""
    return isinstance(solver, str) and any(row.name == solver for row in TABLE)


SOLVERS = tuple(solvers_of("known"))
