"""The problems to train on. They are kept as seeds, and drawn again when needed."""

import functools
import hashlib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from baselines.common.arguments import names
from mi_gym import MIRoutingEnv, Problem, make_problem

Generator = Callable[[np.random.Generator], Problem]
Scenarios = str | Iterable[str] | Mapping[str, float]

# Training draws seeds below this and validation from it upward; the benchmark starts at twice it.
VALIDATION_SEED = 2**30
DEFAULT_NODES = 50


class Demonstration(NamedTuple):
    """A good route for the problem of one seed, and its cost."""

    seed: int
    route: tuple[int, ...]
    cost: float


class Family(NamedTuple):
    """Problems of one kind and size.

    Attributes:
        name: as in the learning curve.
        problem: draws the problem of a seed.
        num_nodes: the problems' size.
        weight: the family's share of training.
        demonstrations: good routes for some of its problems.
    """

    name: str
    problem: Callable[[int], Problem]
    num_nodes: int
    weight: float
    demonstrations: Sequence[Demonstration] = ()


def make_families(
    scenarios: Scenarios | None, num_nodes: int | None, generator: Generator | None
) -> list[Family]:
    """Return the families that ``train``'s arguments name, once the environment accepts them."""
    if generator is not None:
        if scenarios is not None:
            raise ValueError("give scenarios or a generator, not both")
        size = len(MIRoutingEnv(generator=generator, num_nodes=num_nodes).reset(seed=0)[0]["nodes"])
        return [Family("own", lambda seed: generator(np.random.default_rng(seed)), size, 1.0)]
    if not isinstance(scenarios, Mapping):
        scenarios = dict.fromkeys(names("scenarios", scenarios), 1.0)
    if not scenarios:
        raise ValueError("scenarios is empty; name at least one")
    families = []
    for name, weight in scenarios.items():
        sized = re.fullmatch(r"(.+)-([0-9]+)", str(name))
        scenario, given = (sized[1], int(sized[2])) if sized else (name, num_nodes)
        MIRoutingEnv(scenario=scenario, num_nodes=given)
        if not (isinstance(weight, numbers.Real) and 0 < float(weight) < math.inf):
            raise ValueError(f"the weight of scenario {name} must be positive, got {weight!r}")
        size = int(given or DEFAULT_NODES)
        problem = functools.partial(make_problem, scenario, num_nodes=size)
        families.append(Family(name, problem, size, float(weight)))
    return families


def scaled(effort: int, num_nodes: int) -> int:
    """Return ``effort`` for up to 50 nodes, and in proportion to their number for more."""
    return effort * max(num_nodes, DEFAULT_NODES) // DEFAULT_NODES


def by_size(families: Iterable[Family]) -> list[list[Family]]:
    """Group the families that can share a vector environment."""
    groups: dict[int, list[Family]] = {}
    for family in families:
        groups.setdefault(family.num_nodes, []).append(family)
    return list(groups.values())


def pick(weights: Sequence[float], rng: np.random.Generator) -> int:
    """Draw an index by its weight."""
    shares = np.cumsum(weights)
    return int(np.searchsorted(shares, rng.random() * shares[-1]))


def pick_family(families: Sequence[Family], rng: np.random.Generator) -> Family:
    """Draw a family by its weight."""
    return families[pick([family.weight for family in families], rng)]


def describe(family: Family) -> dict[str, Any]:
    """Return what tells this family from any other, as plain JSON values."""
    problem = family.problem(0)
    limits = problem.node_bandwidth, problem.node_energy, problem.network.psd
    arrays = [problem.network.spectral_efficiency, *(a for a in limits if a is not None)]
    sample = repr(problem).encode() + b"".join(a.astype("<f4").tobytes() for a in arrays)
    digest = hashlib.sha256(sample).hexdigest()[:12]
    return {"weight": family.weight, "num_nodes": family.num_nodes, "sample": digest}
