"""What a solver returns."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from mi_gym import Schedule

Order = tuple[int, ...]
ResultT = TypeVar("ResultT")  # what the solvers of one kind of problem return

# Values closer than this, relatively, are equal. Schedules are checked to a tenth of it.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Step:
    """One order that a solver held on its way.

    Attributes:
        lp_solves: the LPs that it had solved by then.
        order: the order.
        value: its objective; ``inf`` if it breaks a limit of the problem.
        delay: its delay, in s.
        total_energy: the budget that it was solved under, which ``swap`` tightens as it goes.
        seconds: the time since the solver began, if known. Comparisons ignore it.
    """

    lp_solves: int
    order: Order
    value: float
    delay: float
    total_energy: float | None
    seconds: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Result:
    """A solver's own schedule, and what it cost to find.

    Attributes:
        solver: the solver's name.
        schedule: its best schedule; infeasible if it found no feasible one.
        lp_solves: the number of LPs it solved.
        optimal: whether the value, or the lack of any feasible order, is proven.
        lower_bound: a value that no order beats, if the solver has one.
        history: the orders it held: every iterate of ``swap``, each new best of the others.
        signalling: for the distributed solvers, the number of control messages of each kind.
        cut_short: whether a limit ended an agent's episode before the agent chose to stop. It is
            not saved.
    """

    solver: str
    schedule: Schedule
    lp_solves: int = 0
    optimal: bool = False
    lower_bound: float | None = None
    history: tuple[Step, ...] = field(default=(), repr=False)
    signalling: dict[str, int] | None = field(default=None, hash=False)
    cut_short: bool = field(default=False, compare=False, repr=False)

    @property
    def feasible(self) -> bool:
        """Whether its schedule keeps the limits."""
        return self.schedule.feasible

    @property
    def value(self) -> float:
        """The problem's objective; ``inf`` if infeasible."""
        return self.schedule.value

    @property
    def delay(self) -> float:
        """In s; ``inf`` if infeasible."""
        return self.schedule.delay

    @property
    def energy(self) -> float:
        """In J; ``inf`` if infeasible."""
        return self.schedule.energy

    @property
    def order(self) -> Order:
        """The node indices, in the sequence of their turns."""
        return self.schedule.order


@dataclass(frozen=True)
class Run(Generic[ResultT]):
    """A result of any kind of problem, how long it took, and whether its time ran out."""

    result: ResultT
    seconds: float
    timed_out: bool
    cpu_seconds: float | None = None
