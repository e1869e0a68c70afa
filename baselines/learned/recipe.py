"""What a training run is asked to do. The defaults made the shipped weights."""

import functools
import hashlib
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from baselines.common.arguments import names
from baselines.learned.lessons import Course
from mi_gym import MIRoutingEnv, Problem, make_problem
from mi_gym._arguments import integer

Generator = Callable[[np.random.Generator], Problem]

SHIPPED_SCENARIOS = MappingProxyType(
    {"shadowed": 2.0, "budget": 3.0, "paper": 1.0, "battery": 1.0, "multicast": 1.0}
)
# Training draws seeds below this and validation from it upward; the benchmark starts at twice it.
VALIDATION_SEED = 2**30


@dataclass(frozen=True)
class Recipe:
    imitation_steps: int = 1_000_000
    ppo_steps: int = 100_000
    lessons: int = 3000
    validation_problems: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            least = int(name in ("lessons", "validation_problems"))
            object.__setattr__(self, name, integer(name, value, least))
        if self.seed >= 2**64:  # the most that torch takes
            raise ValueError(f"seed must be below 2**64, got {self.seed}")
        if not (self.imitation_steps or self.ppo_steps):
            raise ValueError("imitation_steps and ppo_steps are both 0; raise one of them")


def make_courses(
    scenarios: str | Iterable[str] | Mapping[str, float] | None,
    num_nodes: int | None,
    generator: Generator | None,
) -> list[Course]:
    """Return the families of problems to train on, once the environment has accepted them."""
    if generator is not None:
        if scenarios is not None:
            raise ValueError("give scenarios or a generator, not both")
        MIRoutingEnv(generator=generator, num_nodes=num_nodes).reset(seed=0)
        return [Course("own", lambda seed: generator(np.random.default_rng(seed)), 1.0)]
    if scenarios is None:
        scenarios = SHIPPED_SCENARIOS
    if not isinstance(scenarios, Mapping):
        scenarios = dict.fromkeys(names("scenarios", scenarios), 1.0)
    if not scenarios:
        raise ValueError("scenarios is empty; name at least one")
    courses = []
    for name, weight in scenarios.items():
        MIRoutingEnv(scenario=name, num_nodes=num_nodes)
        if not (isinstance(weight, numbers.Real) and 0 < float(weight) < math.inf):
            raise ValueError(f"the weight of scenario {name} must be positive, got {weight!r}")
        problem = functools.partial(make_problem, name, num_nodes=num_nodes or 50)
        courses.append(Course(name, problem, float(weight)))
    return courses


def describe(recipe: Recipe, courses: Iterable[Course]) -> dict[str, Any]:
    """Return what tells this run from any other, as plain JSON values."""
    families = {}
    for course in courses:
        problem = course.problem(0)
        limits = problem.node_bandwidth, problem.node_energy, problem.network.psd
        arrays = [problem.network.spectral_efficiency, *(a for a in limits if a is not None)]
        sample = repr(problem).encode() + b"".join(a.astype("<f4").tobytes() for a in arrays)
        families[course.name] = {
            "weight": course.weight,
            "num_nodes": problem.network.num_nodes,
            "sample": hashlib.sha256(sample).hexdigest()[:12],
        }
    return {**asdict(recipe), "courses": families}
