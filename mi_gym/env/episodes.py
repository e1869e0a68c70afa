"""A batch of episodes: the Python side of the compiled step."""

import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from mi_gym._arguments import Indices
from mi_gym.env import state as layout
from mi_gym.env.actions import write_mask
from mi_gym.env.observation import empty_outputs
from mi_gym.env.settings import Settings
from mi_gym.env.state import Outputs
from mi_gym.env.stepping import advance, finish
from mi_gym.env.threads import Threads
from mi_gym.lp import allocate
from mi_gym.problem import Problem
from mi_gym.schedule import Schedule


class Episodes:
    """Holds the problems and arrays, and solves the orders that need an area matrix or HiGHS."""

    def __init__(self, settings: Settings, count: int, num_threads: int = 1) -> None:
        self.settings = settings
        self.state = layout.empty_state(count, settings.num_nodes, settings.max_edits)
        self.threads = Threads(min(num_threads, count))
        self._problems: dict[int, Problem] = {}
        self._allocated: dict[int, Schedule] = {}

    def problem(self, e: int) -> Problem:
        if e not in self._problems:
            raise ResetNeeded("there is no episode yet; call reset() first")
        return self._problems[e]

    def order(self, e: int) -> tuple[int, ...]:
        self.problem(e)
        return tuple(self.state.order[e, : self.state.counts[e, layout.LENGTH]].tolist())

    def schedule(self, e: int) -> Schedule:
        """Return the current schedule, without solving anything again."""
        state, order = self.state, self.order(e)
        if state.counts[e, layout.LP_SOLVES] == 0:
            raise ResetNeeded("there is no schedule yet; call reset() first")
        if state.counts[e, layout.UNSOLVED]:
            return self._allocated[e]
        solution = state.solution[e, :, : len(order)].copy()
        return Schedule(self.problem(e), order, solution, state.totals[e].copy())

    def masks(self) -> NDArray[np.bool_]:
        state = self.state
        self.problem(len(state.order) - 1)
        masks = np.empty((len(state.order), self.settings.num_nodes**2 + 1), dtype=np.int8)
        for e, length in enumerate(state.counts[:, layout.LENGTH].tolist()):
            write_mask(masks[e], state.order[e, :length], state.nodes[e])
        return masks.view(np.bool_)

    def load(self, e: int, problem: Problem, order: tuple[int, ...]) -> None:
        """Put a problem and its start order in place, for a START request to pick up."""
        state = self.state
        self._problems[e] = problem
        self._allocated.pop(e, None)
        state.links[e], state.nodes[e], state.limits[e] = problem._packed
        state.order[e] = -1
        state.order[e, : len(order)] = order
        state.counts[e, layout.LENGTH] = len(order)

    def step(self, actions: Indices, outputs: Outputs | None = None) -> Outputs:
        """Apply one action or request per episode. SKIP leaves that row of ``outputs`` alone."""
        if outputs is None:
            outputs = empty_outputs(len(actions), self.settings.num_nodes)
        if self.threads.total(advance, self.state, actions, outputs):
            unsolved = (self.state.counts[:, layout.UNSOLVED] > 0) & (actions != layout.SKIP)
            for e in np.flatnonzero(unsolved).tolist():
                self._finish_in_python(e, outputs)
        return outputs

    def _finish_in_python(self, e: int, outputs: Outputs) -> None:
        order, schedule = self.order(e), self._allocated.get(e)
        if schedule is None or schedule.order != order:
            schedule = self._allocated[e] = allocate(self.problem(e), order)
        self.state.solution[e, :, : len(order)] = schedule._solution
        self.state.totals[e] = schedule._totals
        finish(self.state, e, outputs, schedule.areas.copy())
