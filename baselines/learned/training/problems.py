"""The problems to train on, and a solver's demonstrations for them.

Problems are kept as seeds, and drawn again when needed. Imitation aims at the answers of the
solver, its *teacher*, and validation compares with them.
"""

import functools
import hashlib
import math
import numbers
import re
from collections import abc, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from baselines.common.arguments import names
from baselines.learned.policy.defaults import USUAL_NODES
from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.exact import exact
from baselines.solvers.result import Order
from baselines.solvers.search import search
from mi_gym import MIRoutingEnv, Problem, RateCurve, make_problem, order_cost
from mi_gym.channel.rate_curve import checked_curve
from mi_gym.io.stored.records import from_record
from mi_gym.io.stored.versioned import read_versioned, write_versioned
from mi_gym.model.problem import with_curve

Generator = Callable[[np.random.Generator], Problem]
Scenarios = str | Iterable[str] | Mapping[str, float]

# Training draws seeds below this and validation from it upward; the benchmark starts at twice it.
VALIDATION_SEED = 2**30

# Up to this size ``exact`` is quicker than ``search`` wherever its chain search applies.
EXACT_NODES = 120
THREADS = 2
_FORMAT = "lessons", 1  # the stored name and version of a file of demonstrations
DEMONSTRATIONS_PER_SAVE = 500

# A route and its cost.
Answer = tuple[Order, float]


class Demonstration(NamedTuple):
    """A good route for the problem of one seed, and its cost."""

    seed: int
    route: Order
    cost: float


class ProblemDistribution(NamedTuple):
    """Problems of one kind and size.

    Attributes:
        name: as in the learning curve.
        problem: draws the problem of a seed.
        num_nodes: the problems' size.
        weight: the distribution's share of training.
        demonstrations: good routes for some of its problems.
    """

    name: str
    problem: Callable[[int], Problem]
    num_nodes: int
    weight: float
    demonstrations: Sequence[Demonstration] = ()


def make_distributions(
    scenarios: Scenarios | None,
    num_nodes: int | None,
    generator: Generator | None,
    curve: RateCurve | None = None,
) -> list[ProblemDistribution]:
    """Return the distributions that ``train``'s arguments name, if the environment takes them."""
    curve = checked_curve(curve)
    if generator is not None:
        if scenarios is not None:
            raise ValueError("give scenarios or a generator, not both")
        size = len(MIRoutingEnv(generator=generator, num_nodes=num_nodes).reset(seed=0)[0]["nodes"])

        def own(seed: int) -> Problem:
            return with_curve(generator(np.random.default_rng(seed)), curve)

        return [ProblemDistribution("own", own, size, 1.0)]
    if not isinstance(scenarios, Mapping):
        scenarios = dict.fromkeys(names("scenarios", scenarios), 1.0)
    if not scenarios:
        raise ValueError("scenarios is empty; name at least one")
    distributions = []
    for name, weight in scenarios.items():
        sized = re.fullmatch(r"(.+)-([0-9]+)", str(name))
        scenario, given = (sized[1], int(sized[2])) if sized else (name, num_nodes)
        MIRoutingEnv(scenario=scenario, num_nodes=given)
        if not (isinstance(weight, numbers.Real) and 0 < float(weight) < math.inf):
            raise ValueError(f"the weight of scenario {name} must be positive, got {weight!r}")
        size = int(given or USUAL_NODES)
        problem = functools.partial(make_problem, scenario, num_nodes=size, rate_curve=curve)
        distributions.append(ProblemDistribution(name, problem, size, float(weight)))
    return distributions


def by_size(distributions: Iterable[ProblemDistribution]) -> list[list[ProblemDistribution]]:
    """Group the distributions that can share a vector environment."""
    groups: dict[int, list[ProblemDistribution]] = {}
    for distribution in distributions:
        groups.setdefault(distribution.num_nodes, []).append(distribution)
    return list(groups.values())


def pick(weights: Sequence[float], rng: np.random.Generator) -> int:
    """Draw an index by its weight."""
    shares = np.cumsum(weights)
    return int(np.searchsorted(shares, rng.random() * shares[-1]))


def pick_distribution(
    distributions: Sequence[ProblemDistribution], rng: np.random.Generator
) -> ProblemDistribution:
    """Draw a distribution by its weight."""
    return distributions[pick([distribution.weight for distribution in distributions], rng)]


def describe(distribution: ProblemDistribution) -> dict[str, float | str]:
    """Return what tells this distribution from any other, as plain JSON values."""
    problem = distribution.problem(0)
    limits = problem.node_bandwidth, problem.node_energy, problem.network.psd
    arrays = [problem.network.spectral_efficiency, *(a for a in limits if a is not None)]
    sample = repr(problem).encode() + b"".join(a.astype("<f4").tobytes() for a in arrays)
    digest = hashlib.sha256(sample).hexdigest()[:12]
    return {"weight": distribution.weight, "num_nodes": distribution.num_nodes, "sample": digest}


def quick_to_prove(problem: Problem) -> bool:
    """Whether ``exact`` is the teacher."""
    return is_chain_problem(problem) and problem.network.num_nodes <= EXACT_NODES


def teach(problems: Iterable[Problem], lp_solves: int) -> abc.Generator[Answer, None, None]:
    """Yield the teacher's answers in turn: proven where that is quick, else searched for.

    Threads work a few problems ahead. Closing the generator stops them.
    """
    ahead: deque[tuple[Effort, Future[Answer]]] = deque()
    with ThreadPoolExecutor(THREADS) as pool:
        try:
            for problem in problems:
                limit = None if quick_to_prove(problem) else lp_solves
                effort = Effort(problem, max_lp_solves=limit)
                ahead.append((effort, pool.submit(_answer, effort)))
                if len(ahead) > 2 * THREADS:
                    yield ahead[0][1].result()
                    ahead.popleft()
            yield from (answer.result() for _, answer in ahead)
        finally:
            for effort, _ in ahead:
                effort.deadline = 0.0


def _answer(effort: Effort) -> Answer:
    solver = exact if quick_to_prove(effort.problem) else search
    schedule = solver(effort.problem, effort, np.random.default_rng(0)).schedule
    return schedule.route, order_cost(schedule)


def with_demonstrations(
    folder: Path,
    distribution: ProblemDistribution,
    use: str,
    seeds: Sequence[int],
    lp_solves: int,
    tick: Callable[[], None],
) -> ProblemDistribution:
    """Return ``distribution`` with a demonstration per seed. ``folder`` keeps them for later."""
    file = folder / f"lessons-{use}-{distribution.name}.json.gz"
    known = read_demonstrations(file) if file.exists() else []
    saved = len(known)
    answers = teach(map(distribution.problem, seeds[saved:]), lp_solves)
    try:
        for i, seed in enumerate(seeds):
            if i >= len(known):
                known.append(Demonstration(seed, *next(answers)))
            if len(known) >= saved + max(DEMONSTRATIONS_PER_SAVE, saved // 4):
                write_versioned(file, *_FORMAT, {"lessons": known})
                saved = len(known)
            tick()
    finally:
        answers.close()
        if len(known) > saved:
            write_versioned(file, *_FORMAT, {"lessons": known})
    return distribution._replace(demonstrations=known)


def read_demonstrations(file: Path) -> list[Demonstration]:
    """Read one of a run's ``lessons-*.json.gz``."""
    with read_versioned(file, *_FORMAT) as saved:
        stored = from_record(list[tuple[int, Order, float]], saved["lessons"], "lessons")
        return [Demonstration(*fields) for fields in stored]
