"""A schedule: who sends how much, and when, for one transmission order."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mi_gym.arguments import Floats, floats, frozen, require
from mi_gym.compiled import layout
from mi_gym.model.accumulation import NO_AREAS, early_areas, least_listening, listen
from mi_gym.model.limits import WITH_RADIOS, require_support
from mi_gym.model.orders import validate_order
from mi_gym.model.problem import Problem, levels_of, rates_at

_RESIDUE = 1e-10


@dataclass(frozen=True, eq=False)
class Schedule:
    """The allocation for one order of L + 1 nodes. Immutable, and compared by value.

    Get one from :func:`mi_gym.allocate` or :meth:`from_areas`. Slot ``j`` runs from the turn of
    ``order[j]`` to that of ``order[j + 1]``, which must have decoded by then. Within a slot each
    sender uses a constant bandwidth at each power level.

    If the order is infeasible, ``value``, ``delay`` and ``energy`` are ``inf``, and the arrays
    describe its nearest miss: a schedule that oversteps the limits by the least factor.

    Attributes:
        problem: what was solved.
        order: the node indices, in the sequence of their turns.
    """

    problem: Problem = field(repr=False)
    order: tuple[int, ...]
    _solution: Floats = field(repr=False)
    _totals: Floats = field(repr=False)
    _areas: Floats | None = field(default=None, repr=False)

    @classmethod
    def from_areas(
        cls, problem: Problem, order: Iterable[int], slots: ArrayLike, areas: ArrayLike
    ) -> Self:
        """Wrap an allocation made without the LP.

        It is infeasible if it oversteps an energy limit or ``max_delay``. Decoding and bandwidth
        are taken on trust: :func:`mi_gym.check_schedule` tests them.

        Args:
            problem: the network, message and limits.
            order: the L + 1 nodes, as for :func:`mi_gym.allocate`.
            slots: the L slot lengths, in s.
            areas: shape (L, L): the s Hz that ``order[i]`` uses in slot ``j``, at the highest
                power level. Or shape (levels, L, L), as :attr:`level_areas`.
        """
        nodes = validate_order(problem, order)
        require_support("Schedule.from_areas", problem.active_limits, WITH_RADIOS)
        size, levels = len(nodes) - 1, len(levels_of(problem))
        lengths, matrix = floats("slots", slots), floats("areas", areas)
        wanted = (levels, size, size) if matrix.ndim == 3 else (size, size)
        for name, array, shape in ("slots", lengths, (size,)), ("areas", matrix, wanted):
            if array.shape != shape:
                raise ValueError(f"{name} must have shape {shape}, got {array.shape}")
            require(name, array, np.isfinite(array) & (array >= 0), "finite and not negative")
        require("areas", matrix, np.tril(matrix, -1) == 0, "0, as no node sends before its turn")
        if matrix.ndim == 3:
            matrix = as_rows(matrix)
        elif levels > 1:
            matrix = as_rows(np.pad(matrix[None], ((0, levels - 1), (0, 0), (0, 0))))
        solution = solution_of(lengths, matrix)
        spent = _at_full_power(problem, solution) * problem.network.psd[list(nodes)]
        totals = np.zeros(layout.TOTAL_COUNT)
        totals[:3] = lengths.sum(), spent.sum(), matrix.sum()
        totals[layout.SHORTFALL] = _shortfall(problem, nodes, lengths.sum(), spent)
        return cls(problem, nodes, solution, totals, matrix)

    @property
    def feasible(self) -> bool:
        """Whether every node of the order decodes within the limits."""
        return self.shortfall == 0

    @property
    def shortfall(self) -> float:
        """0 if feasible; else the share of the message that the limits leave undelivered.

        If some nodes hear no earlier node at all, it is 1 plus their share of the network.
        """
        return self._totals.item(layout.SHORTFALL)

    @property
    def value(self) -> float:
        """The problem's objective."""
        return self._total(layout.OBJECTIVES.index(self.problem.objective))

    @property
    def delay(self) -> float:
        """T_L, the time at which the last node's turn comes, in s (eq. 3)."""
        return self._total(layout.DELAY)

    @property
    def energy(self) -> float:
        """The energy that all nodes spend, in J (eq. 5)."""
        return self._total(layout.ENERGY)

    @property
    def slots(self) -> Floats:
        """Delta_j, the L slot lengths in s."""
        return frozen(self._solution[layout.SLOTS, :-1])

    @cached_property
    def areas(self) -> Floats:
        """The s Hz that ``order[i]`` uses in slot ``j``, A_ij, in shape (L, L).

        One that would give no node 1e-10 of the message is rounding, and is shown as 0.
        """
        if self.problem.power_levels is None:
            return self._rows
        return frozen(self.level_areas.sum(axis=0))

    @property
    def level_areas(self) -> Floats:
        """The part of :attr:`areas` at each of ``problem.power_levels``, in shape (levels, L, L).

        A problem without levels has one, its full power.
        """
        size = len(self.order) - 1
        return self._rows.reshape(size, -1, size).swapaxes(0, 1)

    @cached_property
    def _rows(self) -> Floats:
        """The areas as the kernels lay them out, less what is only rounding."""
        (links, nodes, _), levels = self.problem._packed, levels_of(self.problem)
        order, areas = np.array(self.order), self._areas
        if areas is None:
            areas = early_areas(nodes, order, self._solution, len(levels))
        best = links[order[:-1]].max(axis=1)
        if len(levels) > 1:
            ideal = self.problem.network.spectral_efficiency[order[:-1]]
            loudest = order[:-1], ideal.argmax(axis=1)
            best = np.column_stack([rates_at(self.problem, at, loudest) for at in levels]).ravel()
        most_bits = areas * best[:, None]
        is_residue = (most_bits > 0) & (most_bits < _RESIDUE * self.problem.required_bits)
        return frozen(np.where(is_residue, 0.0, areas))

    @property
    def sent(self) -> Floats:
        """The s Hz that each of the L + 1 positions uses in all; 0 for a silent node."""
        return frozen(self._solution[layout.SENT])

    @property
    def route(self) -> tuple[int, ...]:
        """The order without its silent relays."""
        wanted = set(self.problem.destinations) | {self.problem.source}
        pairs = zip(self.order, self.sent.tolist(), strict=True)
        return tuple(node for node, area in pairs if area > 0 or node in wanted)

    @property
    def prices(self) -> Floats:
        """Dual prices of the decoding constraints (eq. 4), by position; 0 without the LP.

        If ``order[k]`` needed a small share e less of the message, the value would fall by
        ``e * prices[k]``. In a nearest miss it is the overstepping factor that would fall.
        """
        return frozen(self._solution[layout.PRICES])

    @property
    def energy_price(self) -> float:
        """The dual price of ``total_energy``, which is the fall in value per extra joule.

        In a nearest miss it is the rise in the overstepping factor per joule spent.
        """
        return self._totals.item(layout.ENERGY_PRICE)

    @property
    def information(self) -> Floats:
        """The share of the message that each node has heard at each turn, in shape (L + 1, N).

        It keeps rising past 1, as if the node kept listening.
        """
        return self._heard[0]

    @property
    def decode_times(self) -> Floats:
        """When each of the N nodes, in the order or not, can decode; ``inf`` if it cannot."""
        return self._heard[1]

    @property
    def listening_times(self) -> Floats:
        """The least time, in s, for which each of the L + 1 positions must have its receiver on.

        A node takes its best slots first, until it has enough to decode by its turn. It is 0 for
        the source, and ``inf`` for a node that does not decode. No solver tries to lower it.
        """
        shares = np.diff(self.information[:, self.order], axis=0)
        times = [least_listening(shares[:p, p], self.slots[:p]) for p in range(1, len(self.order))]
        return frozen(np.array([0.0, *times]))

    @cached_property
    def _heard(self) -> tuple[Floats, Floats]:
        areas = NO_AREAS if self._areas is None else self._areas.copy()
        heard, times = listen(*self.problem._packed, np.array(self.order), self._solution, areas)
        return frozen(heard), frozen(times)

    def _total(self, index: int) -> float:
        return self._totals.item(index) if self.feasible else math.inf

    def __reduce__(self) -> tuple[object, ...]:
        # Cached arrays stay behind: their copies would be writable.
        return type(self), (self.problem, self.order, self._solution, self._totals, self._areas)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and (self.order, self.feasible) == (other.order, other.feasible)
            and np.array_equal(self.slots, other.slots)
            and np.array_equal(self._rows, other._rows)
            and (self.problem is other.problem or self.problem == other.problem)
        )

    def __hash__(self) -> int:
        return hash(self.order)

    def __repr__(self) -> str:
        return f"Schedule(order={self.order}, delay={self.delay}, energy={self.energy})"


def packed_solution(schedule: Schedule) -> tuple[Floats, Floats]:
    """Return the solution's rows and its totals, as ``layout`` arranges them."""
    return schedule._solution, schedule._totals


def as_rows(level_areas: Floats) -> Floats:
    """Lay out areas of shape (levels, L, L) as the kernels do."""
    return np.ascontiguousarray(level_areas.swapaxes(0, 1)).reshape(-1, level_areas.shape[2])


def solution_of(slots: Floats, rows: Floats) -> Floats:
    """Return the packed solution, without prices, of areas that are laid out as the kernels do."""
    size, levels = len(slots), len(rows) // len(slots)
    solution = np.zeros((layout.SOLUTION_ROWS + (levels if levels > 1 else 0), size + 1))
    solution[layout.SLOTS, :-1] = slots
    solution[layout.SENT, :-1] = rows.reshape(size, -1).sum(axis=1)
    if levels > 1:
        solution[layout.SENT_AT_LEVEL :, :-1] = rows.sum(axis=1).reshape(size, levels).T
    return solution


def energies(schedule: Schedule) -> Floats:
    """Return the J that each position spends, in a nearest miss too."""
    problem = schedule.problem
    return _at_full_power(problem, schedule._solution) * problem.network.psd[list(schedule.order)]


def bits_given(schedule: Schedule) -> Floats:
    """Return the bits that each position gives each other in all, whether in time or not."""
    nodes, levels = list(schedule.order), levels_of(schedule.problem)
    rates = [rates_at(schedule.problem, level, np.ix_(nodes, nodes)) for level in levels]
    return np.sum(_sent_by_level(schedule._solution)[:, :, None] * np.array(rates), axis=0)


def _at_full_power(problem: Problem, solution: Floats) -> Floats:
    """Return the area for which each position would spend as much at its full PSD."""
    if problem.power_levels is None:
        return solution[layout.SENT]
    return np.array(problem.power_levels) @ _sent_by_level(solution)


def _sent_by_level(solution: Floats) -> Floats:
    has_levels = len(solution) > layout.SOLUTION_ROWS
    return solution[layout.SENT_AT_LEVEL :] if has_levels else solution[None, layout.SENT]


def _shortfall(problem: Problem, order: tuple[int, ...], delay: float, spent: Floats) -> float:
    stretch = max(
        delay / (problem.max_delay or math.inf), spent.sum() / (problem.total_energy or math.inf)
    )
    if problem.node_energy is not None and spent.any():
        with np.errstate(divide="ignore"):
            stretch = max(
                stretch, (spent[spent > 0] / problem.node_energy[list(order)][spent > 0]).max()
            )
    return 1 - 1 / stretch if stretch > 1 + layout.LIMIT_TOLERANCE else 0.0


def require_schedule(schedule: object, name: str = "schedule") -> Schedule:
    """Return ``schedule`` if it is one."""
    if not isinstance(schedule, Schedule):
        raise ValueError(
            f"{name} must be a mi_gym.Schedule, got {type(schedule).__name__}; "
            "pass result.schedule or mi_gym.allocate(problem, order)"
        )
    return schedule
