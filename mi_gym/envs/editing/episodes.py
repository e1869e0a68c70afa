"""A batch of episodes: the Python side of the compiled step."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Indices
from mi_gym.envs.editing import batch
from mi_gym.envs.editing.actions import write_mask
from mi_gym.envs.editing.batch import Outputs, State
from mi_gym.envs.editing.observation import empty_outputs
from mi_gym.envs.editing.settings import Settings
from mi_gym.envs.editing.stepping import advance, finish
from mi_gym.envs.episodes import SKIP, START, NotStartedError
from mi_gym.envs.threads import Threads
from mi_gym.lp import deadline, metering
from mi_gym.lp.allocate import solve_lp
from mi_gym.lp.dispatch import solution_rows
from mi_gym.model.problem import Problem
from mi_gym.model.schedule import Schedule

# The large arrays stay the same through an episode, so all its snapshots share one copy of them.
_FIXED = ("links", "nodes", "limits", "link_view")
_fixed_arrays = operator.attrgetter(*_FIXED)
_changing_arrays = operator.attrgetter(*(name for name in State._fields if name not in _FIXED))
# These three grow with the number of power levels.
_NODES, _LIMITS = _FIXED.index("nodes"), _FIXED.index("limits")
_SOLUTION = [name for name in State._fields if name not in _FIXED].index("solution")


@dataclass(frozen=True)
class Saved:
    """One episode's rows of every array, and what it keeps in Python."""

    problem: Problem
    max_edits: int
    allocated: Schedule | None
    fixed: list[np.ndarray]
    rows: list[np.ndarray]


class Episodes:
    """Holds the problems and arrays, and solves the orders that need an area matrix or HiGHS."""

    def __init__(self, settings: Settings, count: int, num_threads: int = 1) -> None:
        self.settings = settings
        self.state = batch.empty_state(count, settings.num_nodes, settings.max_edits)
        self.threads = Threads(min(num_threads, count))
        self.shortlist: tuple[np.ndarray, ...] = ()
        self._may_be_slow = settings.num_nodes > deadline.SLOW_ORDER
        self._problems: dict[int, Problem] = {}
        self._allocated: dict[int, Schedule] = {}
        self._fixed: dict[int, list[np.ndarray]] = {}

    def problem(self, e: int) -> Problem:
        if e not in self._problems:
            raise NotStartedError("there is no episode yet; call reset() first")
        return self._problems[e]

    def require_started(self, e: int) -> None:
        if self.state.counts.item(e, batch.LP_SOLVES) == 0:
            raise NotStartedError("there is no schedule yet; call reset() first")

    def order(self, e: int) -> tuple[int, ...]:
        self.problem(e)
        return tuple(self.state.order[e, : self.state.counts[e, batch.LENGTH]].tolist())

    def schedule(self, e: int) -> Schedule:
        """Return the current schedule, without solving anything again."""
        self.require_started(e)
        state, order = self.state, self.order(e)
        if state.counts[e, batch.UNSOLVED]:
            return self._allocated[e]
        problem = self._problems[e]
        solution = state.solution[e, : solution_rows(problem._packed[2]), : len(order)].copy()
        return Schedule(problem, order, solution, state.totals[e].copy())

    def mask(self, e: int) -> NDArray[np.bool_]:
        state = self.state
        self.problem(e)
        mask = np.empty(self.settings.num_nodes**2 + 1, dtype=np.int8)
        write_mask(mask, state.order[e, : state.counts.item(e, batch.LENGTH)], state.nodes[e])
        return mask.view(np.bool_)

    def save(self, e: int) -> Saved:
        self.require_started(e)
        if e not in self._fixed:
            self._fixed[e] = [array[e].copy() for array in _fixed_arrays(self.state)]
        rows = [array[e].copy() for array in self._arrays()]
        max_edits = self.settings.max_edits
        return Saved(self._problems[e], max_edits, self._allocated.get(e), self._fixed[e], rows)

    def restore(self, e: int, saved: Saved) -> None:
        arrays, size = self._arrays(), len(saved.fixed[0])
        if (size, saved.max_edits) != (self.settings.num_nodes, self.settings.max_edits):
            raise ValueError(
                f"the snapshot is of {size} nodes and max_edits={saved.max_edits}, but this "
                f"environment has {self.settings.num_nodes} and {self.settings.max_edits}"
            )
        if len(saved.rows) != len(arrays):
            raise ValueError("of the snapshot and this environment, only one has a shortlist")
        if len(saved.fixed[_LIMITS]) != self.state.limits.shape[1]:
            saved, arrays = self._fitted(saved), self._arrays()
        for array, row in zip(arrays, saved.rows, strict=True):
            array[e] = row
        if self._fixed.get(e) is not saved.fixed:
            self._make_room_for_rates(len(saved.fixed[_NODES]))
            for array, row in zip(_fixed_arrays(self.state), saved.fixed, strict=True):
                array[e, : len(row)] = row
        self._problems[e], self._fixed[e] = saved.problem, saved.fixed
        self._allocated.pop(e, None)
        if saved.allocated is not None:
            self._allocated[e] = saved.allocated

    def keep_shortlist(self, arrays: tuple[np.ndarray, ...], renew: Callable[..., int]) -> None:
        """From now on, save ``arrays`` in snapshots, and run ``renew`` on them after each step."""
        self.shortlist, self._renew = arrays, renew

    def rebase(self, e: int | Indices, offers: Indices) -> None:
        """Put the base orders of ``offers`` in place. Their edits must be the next actions."""
        self.state.order[e] = offers[..., batch.BASE :]
        self.state.counts[e, batch.LENGTH] = offers[..., batch.BASE_LENGTH]

    def load(self, e: int, problem: Problem, order: tuple[int, ...]) -> None:
        """Put a problem and its start order in place, for a START request to pick up."""
        links, nodes, limits = problem._packed
        if len(limits) != self.state.limits.shape[1]:
            limits = _padded(limits, self._make_room(len(limits)) - len(limits))
        self._make_room_for_rates(len(nodes))
        state = self.state
        self._problems[e] = problem
        self._fixed.pop(e, None)
        self._allocated.pop(e, None)
        state.links[e], state.nodes[e, : len(nodes)], state.limits[e] = links, nodes, limits
        state.order[e] = -1
        state.order[e, : len(order)] = order
        state.counts[e, batch.LENGTH] = len(order)

    def step(self, actions: Indices, outputs: Outputs | None = None) -> Outputs:
        """Apply one action or request per episode. SKIP leaves that row of ``outputs`` alone."""
        if not metering.running:
            return self._step(actions, outputs)
        solves = self.state.counts[:, batch.LP_SOLVES]
        counts = zip(solves.tolist(), actions.tolist(), strict=True)
        before = sum(count for count, action in counts if action != START)
        outputs = self._step(actions, outputs)
        metering.report(sum(solves.tolist()) - before)
        return outputs

    def _step(self, actions: Indices, outputs: Outputs | None) -> Outputs:
        if outputs is None:
            outputs = empty_outputs(len(actions), self.settings.num_nodes)
        if self._may_be_slow and deadline.is_watching():
            call = partial(self.threads.total, advance, self.state, actions, outputs)
            declined = deadline.run_kernel(call, self.state.limits)
        else:
            declined = self.threads.total(advance, self.state, actions, outputs)
        if declined:
            unsolved = (self.state.counts[:, batch.UNSOLVED] > 0) & (actions != SKIP)
            for e in np.flatnonzero(unsolved).tolist():
                self._finish_in_python(e, outputs)
        if self.shortlist:
            self.threads.total(self._renew, self.state, self.shortlist, actions)
        return outputs

    def _arrays(self) -> tuple[np.ndarray, ...]:
        return _changing_arrays(self.state) + self.shortlist

    def _make_room(self, entries: int) -> int:
        """Grow the arrays to hold limits with that many entries; return how many they hold."""
        state = self.state
        if (more := entries - state.limits.shape[1]) > 0:
            limits, solution = _padded(state.limits, more, 1), _padded(state.solution, more, 1)
            self.state = state._replace(limits=limits, solution=solution)
            self._fixed.clear()
        return self.state.limits.shape[1]

    def _make_room_for_rates(self, rows: int) -> None:
        """Grow the per-node tables to so many rows. No kernel reads an episode's spare ones."""
        if (more := rows - self.state.nodes.shape[1]) > 0:
            self.state = self.state._replace(nodes=_padded(self.state.nodes, more, 1))

    def _fitted(self, saved: Saved) -> Saved:
        """Return ``saved`` with room for as many power levels as the arrays here."""
        fixed, rows, entries = saved.fixed.copy(), saved.rows.copy(), len(saved.fixed[_LIMITS])
        more = self._make_room(entries) - entries
        fixed[_LIMITS], rows[_SOLUTION] = (
            _padded(fixed[_LIMITS], more),
            _padded(rows[_SOLUTION], more),
        )
        return replace(saved, fixed=fixed, rows=rows)

    def _finish_in_python(self, e: int, outputs: Outputs) -> None:
        order, schedule = self.order(e), self._allocated.get(e)
        if schedule is None or schedule.order != order:
            schedule = self._allocated[e] = solve_lp(self.problem(e), order)
        self.state.solution[e, : len(schedule._solution), : len(order)] = schedule._solution
        self.state.totals[e] = schedule._totals
        finish(self.state, e, outputs, schedule._rows.copy())


def _padded(array: np.ndarray, more: int, axis: int = 0) -> np.ndarray:
    return np.pad(array, [(0, more * (other == axis)) for other in range(array.ndim)])
