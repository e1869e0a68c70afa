"""The arguments that the single and the vector environment share, checked once."""

from collections.abc import Callable, Iterable

import numpy as np
from gymnasium.spaces import Discrete

from mi_gym.arguments import choice, integer
from mi_gym.envs.arguments import ProblemSource, read_options
from mi_gym.envs.editing.rewards import REWARDS, Reward
from mi_gym.envs.registration import Environment
from mi_gym.envs.types import Options
from mi_gym.heuristics.steiner import steiner_order
from mi_gym.model.orders import flooding_order, shortest_route, validate_order
from mi_gym.model.problem import Problem

STARTS = ("dijkstra", "steiner", "direct", "flooding")
# The attribute of an action space that names its environment's start. A saved SB3 model keeps it.
START_RECORD = "mi_gym_start"
# Another, which says whether the observation is the graph.
GRAPH_RECORD = "mi_gym_graph"

Start = str | Iterable[int] | Callable[[Problem], Iterable[int]]


class Settings:
    """Those of an environment in which orders are edited."""

    def __init__(
        self,
        source: ProblemSource,
        start: Start,
        reward: str | Reward,
        max_edits: int | None,
        render_mode: str | None,
        observation: str,
    ) -> None:
        self.source, self.num_nodes, self.render_mode = source, source.num_nodes, render_mode
        self.shows_graph = choice("observation", observation, ("default", "graph")) == "graph"
        self.start = _read_start(start)
        self.reward = reward if callable(reward) else REWARDS[choice("reward", reward, REWARDS)]
        max_edits = 2 * self.num_nodes if max_edits is None else max_edits
        self.max_edits = integer("max_edits", max_edits, 1, 2**62)

    def action_space(self, environment: Environment, count: int) -> Discrete:
        """Return a space of ``count`` actions, with a record of the id, start and observation."""
        space = environment.action_space(count)
        setattr(space, START_RECORD, self.start if isinstance(self.start, str) else "own")
        setattr(space, GRAPH_RECORD, self.shows_graph)
        return space

    def draw(
        self, rng: np.random.Generator, options: Options | None = None
    ) -> tuple[Problem, tuple[int, ...]]:
        """Return an episode's problem and start order."""
        options = read_options(options, ("problem", "start"))
        problem = self.source.draw(rng, options)
        return problem, start_order(problem, options.get("start", self.start))


def _read_start(start: Start) -> Start:
    if isinstance(start, str):
        return choice("start", start, STARTS)
    if not (callable(start) or isinstance(start, Iterable)):
        raise ValueError(
            f"start must be one of {', '.join(STARTS)}, an order, or a function from a problem to "
            f"an order; got {start!r}"
        )
    return start if callable(start) else tuple(start)


def start_order(problem: Problem, start: Start) -> tuple[int, ...]:
    """Return the order that ``start`` is, names or makes."""
    route = shortest_route(problem)  # refuses an unreachable destination, whatever the start
    if callable(start):
        made = start(problem)
        try:
            return validate_order(problem, made)
        except ValueError as error:
            raise ValueError(f"the start function returned a bad order: {error}") from None
    if not isinstance(start, str):
        return validate_order(problem, start)
    if choice("start", start, STARTS) == "flooding":
        return flooding_order(problem)
    if start == "steiner":
        return steiner_order(problem)
    if start == "direct":
        return (problem.source, *(node for node in route if node in problem.destinations))
    return route
