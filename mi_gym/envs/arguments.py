"""The arguments that all environments take: their source of problems, options and actions."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np

from mi_gym.arguments import choice, integer
from mi_gym.channel.rate_curve import RateCurve, checked_curve
from mi_gym.envs.types import Info, Options
from mi_gym.model.problem import Problem, require_problem, with_curve
from mi_gym.plotting.viewer import RENDER_MODES
from mi_gym.scenarios.named import scenario_generator

MAX_NODES = 1000
METADATA: Info = {"render_modes": list(RENDER_MODES), "render_fps": 4}

Generator = Callable[[np.random.Generator], Problem]


@dataclass(frozen=True)
class ProblemSource:
    """``problems`` is one fixed problem, or the function that draws them."""

    problems: Problem | Generator
    num_nodes: int
    rate_curve: RateCurve | None = None

    def draw(self, rng: np.random.Generator, options: Options) -> Problem:
        """Return an episode's problem."""
        if "problem" in options:
            problem = require_problem(options["problem"])
        elif isinstance(self.problems, Problem):
            problem = self.problems
        else:
            problem = require_problem(self.problems(rng), "what the generator returns")
        if problem.network.num_nodes != self.num_nodes:
            raise ValueError(
                f"the problem has {problem.network.num_nodes} nodes, but the environment's spaces "
                f"are for num_nodes={self.num_nodes}; make one environment per size"
            )
        return with_curve(problem, self.rate_curve)


def read_options(options: object, known: tuple[str, ...]) -> Options:
    """Return the options of a reset."""
    if not isinstance(options := options or {}, dict):
        raise ValueError(f"options must be a dict, got {options!r}")
    for key in options:
        choice("reset option", key, known)
    return options


def read_action(action: SupportsIndex, count: int, wanted: str) -> int:
    """Return one of ``count`` actions as an int."""
    try:
        if 0 <= (index := operator.index(action)) < count:
            return index
    except TypeError:
        pass
    raise ValueError(f"action must be {wanted}, got {action!r}")


def read_source(
    scenario: str | None,
    num_nodes: int | None,
    problem: Problem | None,
    generator: Generator | None,
    rate_curve: RateCurve | None,
) -> ProblemSource:
    rate_curve = checked_curve(rate_curve)
    if sum(given is not None for given in (scenario, problem, generator)) > 1:
        raise ValueError("give only one of scenario, problem and generator")
    if num_nodes is not None:
        num_nodes = integer("num_nodes", num_nodes, 2, MAX_NODES)
    problems: Problem | Generator
    if problem is not None:
        problems, size = with_curve(require_problem(problem), rate_curve), problem.network.num_nodes
    elif generator is None:
        size = num_nodes or 50
        problems = scenario_generator("paper" if scenario is None else scenario, size, rate_curve)
    elif callable(generator):
        problems, size = generator, num_nodes or _size_of(generator)
    else:
        raise ValueError(f"generator must be a function of a NumPy Generator, got {generator!r}")
    if size > MAX_NODES:
        raise ValueError(
            f"the network has {size} nodes; the environment takes at most {MAX_NODES}, "
            "as its arrays grow with the square"
        )
    return ProblemSource(problems, num_nodes or size, rate_curve)


def _size_of(generator: Generator) -> int:
    sample = generator(np.random.default_rng(0))
    return require_problem(sample, "what the generator returns").network.num_nodes
