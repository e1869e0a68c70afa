"""A batch of episodes: the Python side of the compiled step."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Floats, Indices
from mi_gym.envs.editing import batch
from mi_gym.envs.editing.actions import decode, write_mask
from mi_gym.envs.editing.batch import Outputs
from mi_gym.envs.editing.graph import StrongestLinks
from mi_gym.envs.editing.observation import empty_outputs
from mi_gym.envs.editing.settings import Settings
from mi_gym.envs.editing.stepping import advance, finish
from mi_gym.envs.episodes import SKIP, START, NotStartedError, Snapshot, require_snapshot
from mi_gym.envs.threads import Threads
from mi_gym.envs.types import Features, Graph
from mi_gym.lp import deadline, metering
from mi_gym.lp.allocate import solve_lp
from mi_gym.lp.dispatch import solution_rows
from mi_gym.model.edits import Edit
from mi_gym.model.problem import Problem
from mi_gym.model.schedule import Schedule
from mi_gym.plotting.frames import Frame, editing_frame

# The arrays that a step changes. So does ``solution``, whose rows depend on the power levels.
_changing_arrays = operator.attrgetter("order", "best_order", "totals", "counts", "values", "notes")


@dataclass(frozen=True, eq=False, repr=False)
class Saved(Snapshot):
    """One episode's rows of every array, and what it keeps in Python."""

    problem: Problem
    max_edits: int
    allocated: Schedule | None
    last_edit: Edit | None
    link_view: Features  # the same through an episode, so all its snapshots share one copy
    solution: Floats
    rows: list[np.ndarray]


class Episodes:
    """Holds the problems and arrays, and solves the orders that need an area matrix or HiGHS."""

    def __init__(self, settings: Settings, count: int, num_threads: int = 1) -> None:
        self.settings = settings
        self.state = batch.empty_state(count, settings.num_nodes, settings.max_edits)
        self.threads = Threads(min(num_threads, count))
        self.shortlist: tuple[np.ndarray, ...] = ()
        self._strongest = StrongestLinks(count * settings.shows_graph, settings.num_nodes)
        self._may_be_slow = settings.num_nodes > deadline.SLOW_ORDER
        self._problems: dict[int, Problem] = {}
        self._allocated: dict[int, Schedule | None] = {}
        self._link_views: dict[int, Features] = {}
        self._last_edits: dict[int, Edit | None] = {}  # kept only for pictures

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
        if state.counts[e, batch.UNSOLVED] and (allocated := self._allocated[e]):
            return allocated
        solution = self._solution(e)[:, : len(order)].copy()
        return Schedule(self._problems[e], order, solution, state.totals[e].copy())

    def mask(self, e: int) -> NDArray[np.bool_]:
        state = self.state
        self.problem(e)
        mask = np.empty(self.settings.num_nodes**2 + 1, dtype=np.int8)
        write_mask(mask, state.order[e, : state.counts.item(e, batch.LENGTH)], state.nodes[e])
        return mask.view(np.bool_)

    def frame(self, e: int) -> Frame:
        counts, best = self.state.counts[e].tolist(), self.state.values.item(e, batch.BEST_VALUE)
        is_applied = counts[batch.STEPS] > 0 and not counts[batch.INVALID]
        edit = self._last_edits.get(e) if is_applied else None
        return editing_frame(self.schedule(e), edit, counts[batch.STEPS], best)

    def save(self, e: int) -> Snapshot:
        self.require_started(e)
        if e not in self._link_views:
            self._link_views[e] = self.state.link_view[e].copy()
        return Saved(
            self._problems[e],
            self.settings.max_edits,
            self._allocated[e],
            self._last_edits.get(e),
            self._link_views[e],
            self._solution(e).copy(),
            [array[e].copy() for array in self._arrays()],
        )

    def restore(self, e: int, snapshot: Snapshot) -> None:
        saved, arrays = require_snapshot(snapshot, Saved), self._arrays()
        size = len(saved.link_view)
        if (size, saved.max_edits) != (self.settings.num_nodes, self.settings.max_edits):
            raise ValueError(
                f"the snapshot is of {size} nodes and max_edits={saved.max_edits}, but this "
                f"environment has {self.settings.num_nodes} and {self.settings.max_edits}"
            )
        if len(saved.rows) != len(arrays):
            raise ValueError("of the snapshot and this environment, only one has a shortlist")
        if self._link_views.get(e) is not saved.link_view:  # it is of another episode
            self._place(e, saved.problem)
            self.state.link_view[e] = self._link_views[e] = saved.link_view
        for array, row in zip(arrays, saved.rows, strict=True):
            array[e] = row
        self.state.solution[e, : len(saved.solution)] = saved.solution
        self._allocated[e], self._last_edits[e] = saved.allocated, saved.last_edit

    def keep_shortlist(self, arrays: tuple[np.ndarray, ...], renew: Callable[..., int]) -> None:
        """From now on, save ``arrays`` in snapshots, and run ``renew`` on them after each step."""
        self.shortlist, self._renew = arrays, renew

    def rebase(self, e: int | Indices, offers: Indices) -> None:
        """Put the base orders of ``offers`` in place. Their edits must be the next actions."""
        self.state.order[e] = offers[..., batch.BASE :]
        self.state.counts[e, batch.LENGTH] = offers[..., batch.BASE_LENGTH]

    def load(self, e: int, problem: Problem, order: tuple[int, ...]) -> None:
        """Put a problem and its start order in place, for a START request to pick up."""
        self._place(e, problem)
        self._link_views.pop(e, None)
        state, self._allocated[e] = self.state, None
        state.order[e] = -1
        state.order[e, : len(order)] = order
        state.counts[e, batch.LENGTH] = len(order)

    def step(
        self, actions: Indices, outputs: Outputs | None = None, is_inner: bool = False
    ) -> Outputs:
        """Apply one action or request per episode. SKIP leaves that row of ``outputs`` alone.

        ``is_inner`` says that only a shortlist reads the outputs, so the rest is left out of them.
        """
        is_graph = self.settings.shows_graph
        size = self.settings.num_nodes if is_graph or not is_inner else 0
        outputs = outputs or empty_outputs(len(actions), size, not is_graph, not is_inner)
        if self.settings.render_mode is not None:
            for e in np.flatnonzero(actions >= 0).tolist():
                self._last_edits[e] = decode(actions[e], self.order(e), self.settings.num_nodes)
        if not metering.running:
            return self._step(actions, outputs)
        solves = self.state.counts[:, batch.LP_SOLVES]
        counts = zip(solves.tolist(), actions.tolist(), strict=True)
        before = sum(count for count, action in counts if action != START)
        outputs = self._step(actions, outputs)
        metering.report(sum(solves.tolist()) - before)
        return outputs

    def observation(self, shown: Outputs, e: int | slice) -> Graph:
        """Return what ``MIRouting-v0`` shows of the episodes ``e``."""
        if self.settings.shows_graph:
            links = self._strongest.show(self.state.link_view, e)
            return links | {"nodes": shown.nodes[e], "globals": shown.globals[e]}
        return {"links": shown.links[e], "nodes": shown.nodes[e], "globals": shown.globals[e]}

    def _step(self, actions: Indices, outputs: Outputs) -> Outputs:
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

    def _solution(self, e: int) -> Floats:
        return self.state.solution[e, : solution_rows(self._problems[e]._packed[2])]

    def _place(self, e: int, problem: Problem) -> None:
        """Copy a problem into the arrays, which grow to hold its power levels and their rates."""
        (links, nodes, limits), state = problem._packed, self.state
        if len(limits) > state.limits.shape[1] or len(nodes) > state.nodes.shape[1]:
            state = self.state = state._replace(
                nodes=_grown(state.nodes, len(nodes)),
                limits=_grown(state.limits, len(limits)),
                solution=_grown(state.solution, solution_rows(limits)),
            )
        self._problems[e], state.links[e] = problem, links
        self._strongest.outdated.add(e)
        state.nodes[e, : len(nodes)] = nodes  # no kernel reads an episode's spare rows
        state.limits[e, : len(limits)], state.limits[e, len(limits) :] = limits, 0.0

    def _finish_in_python(self, e: int, outputs: Outputs) -> None:
        order, schedule = self.order(e), self._allocated[e]
        if schedule is None or schedule.order != order:
            schedule = self._allocated[e] = solve_lp(self.problem(e), order)
        self.state.solution[e, : len(schedule._solution), : len(order)] = schedule._solution
        self.state.totals[e] = schedule._totals
        finish(self.state, e, outputs, schedule._rows.copy())


def _grown(array: Floats, rows: int) -> Floats:
    """Return ``array`` with at least so many rows for each episode."""
    more = max(rows - array.shape[1], 0)
    return np.pad(array, [(0, more if axis == 1 else 0) for axis in range(array.ndim)])
