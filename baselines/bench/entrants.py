"""The solvers of a run: their labels, their limits, and what tells one from its next version."""

import math
import os
import pickle
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import cloudpickle

from baselines.bench.fingerprints import agent_fingerprint, named_fingerprint, weights_file
from baselines.solve import SOLVERS, check_solver, user_agent
from baselines.solvers.playing import Agent

Solver = str | os.PathLike[str] | Agent

OPPONENT = "swap"
DEFAULT_SOLVERS = ("dijkstra", "random@64", "greedy@64", "search@64")
EXACT_TIME_LIMIT = 10.0


@dataclass(frozen=True)
class Entrant:
    """A solver under its limits. ``solver`` is what names it, or else a pickled agent."""

    label: str
    solver: str | bytes
    time_limit: float | None
    max_lp_solves: int | None
    fingerprint: str

    @property
    def has_weights(self) -> bool:
        """Whether each row reads a file again, which a training run may have replaced."""
        return isinstance(self.solver, str) and weights_file(self.solver) is not None

    def load(self) -> str | Agent:
        """Return what ``solve`` takes. An agent is new, so that no row depends on earlier ones."""
        if isinstance(self.solver, bytes):
            return user_agent(pickle.loads(self.solver))
        return self.solver if self.solver in SOLVERS else user_agent(self.solver)

    def require_unchanged(self) -> None:
        """Raise unless this process would run the same code and weights as the one that asked."""
        if isinstance(self.solver, bytes):
            try:
                self.load()
            except (ImportError, AttributeError) as error:
                raise ValueError(
                    f"a worker cannot load {self.label} ({error}); install its module there"
                ) from None
        elif named_fingerprint(self.solver) != self.fingerprint:
            raise ValueError(
                f"a worker has another version of {self.label}; give all machines the same "
                "mi-gym and the same files, and do not edit them during a run"
            )


def make_entrants(
    solvers: Solver | Iterable[Solver] | Mapping[str, Solver],
    time_limit: float | None,
    max_lp_solves: int | None,
) -> list[Entrant]:
    """Return one entrant per solver, and the opponent, which no shared limit applies to."""
    if isinstance(solvers, str | os.PathLike | Agent) or not isinstance(solvers, Iterable):
        solvers = [solvers]
    named = solvers.items() if isinstance(solvers, Mapping) else ((None, s) for s in solvers)
    entrants: dict[str, Entrant] = {}
    for label, solver in [*named, (None, OPPONENT)]:
        entrant = _entrant(label, solver, time_limit, max_lp_solves)
        if entrants.setdefault(entrant.label, entrant) != entrant:
            raise ValueError(
                f"two solvers are both called {entrant.label!r}; give solvers as a dict from "
                f"distinct labels, other than {OPPONENT!r}, to solvers"
            )
    return list(entrants.values())


def _entrant(label: str | None, given: Solver, seconds: float | None, cap: int | None) -> Entrant:
    solver: str | bytes
    if isinstance(given, str | os.PathLike):
        name = os.fspath(given)
        if name == OPPONENT:
            seconds = cap = None
        elif (capped := re.fullmatch(r"(.+)@([0-9]+)", name)) and not os.path.exists(name):
            name, cap = capped[1], int(capped[2])
            if cap < 1:
                raise ValueError(f"the LP cap in {given!r} must be 1 or more")
        if name == "exact" and seconds is None:
            seconds = EXACT_TIME_LIMIT
        check_solver(name)
        solver, fingerprint = name, named_fingerprint(name)
    else:
        check_solver(given)
        name = type(given).__name__
        try:
            solver, fingerprint = cloudpickle.dumps(given), agent_fingerprint(given)
        except (TypeError, ValueError, RuntimeError, pickle.PicklingError) as error:
            raise ValueError(
                f"each row needs its own copy of the agent, but {name} cannot be pickled "
                f"({error}); give a function that builds it, as 'module:name'"
            ) from error
    if label is None:
        label = name if cap is None else f"{name}@{cap}"
    return Entrant(str(label), solver, None if seconds == math.inf else seconds, cap, fingerprint)
