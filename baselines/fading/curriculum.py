"""The problems that a fading policy is trained on."""

from collections.abc import Callable, Mapping

import numpy as np

from mi_gym import FadingProblem, Problem, RateCurve, make_problem, shortest_route
from mi_gym.arguments import number
from mi_gym.channel.snr import fade
from mi_gym.fading.draws import with_links
from mi_gym.fading.problem import fading_with_curve

# Draws a batch of problems. They may differ in size, but a batch costs as much as its largest.
Curriculum = Callable[[np.random.Generator, int], list[FadingProblem]]

SEEDS = 2**20, 2**31  # of scenarios: above those that people try by hand, below the benchmark's


def shipped_mix(rng: np.random.Generator, count: int) -> list[FadingProblem]:
    """Draw ``shadowed`` and ``paper`` networks of one size, some made more like measured ones."""
    size = int(rng.choice([10, 25, 50, 100], p=[0.05, 0.15, 0.75, 0.05]))
    problems = []
    for _ in range(count):
        scenario = "paper" if rng.random() < 0.12 else "shadowed"
        problem = make_problem(scenario, int(rng.integers(*SEEDS)), size)
        if rng.random() < 0.25:
            problem = _roughened(problem, rng)
        problems.append(FadingProblem(problem, 6.0 if rng.random() < 0.6 else rng.uniform(0, 10)))
    return problems


def _roughened(problem: Problem, rng: np.random.Generator) -> Problem:
    """Shift the SNR, give each sender its own power, and leave the weakest links unheard."""
    links = problem.network.spectral_efficiency
    links = fade(links, rng.uniform(-15, 25) + rng.normal(0, 2, (len(links), 1)))
    heard = links > np.quantile(links, rng.uniform(0, 0.9))
    route = shortest_route(problem)
    heard[route[:-1], route[1:]] = True
    return with_links(problem, links * heard)


def of_scenarios(weights: Mapping[str, float], num_nodes: int, fading_db: float) -> Curriculum:
    """Return a curriculum that draws each named scenario in proportion to its weight."""
    shares = np.array([number(f"the weight of {name}", weights[name]) for name in weights])
    for name in weights:  # refuse one that has other limits now, however rarely it is drawn
        FadingProblem(make_problem(name, 0, num_nodes), fading_db)

    def generator(rng: np.random.Generator) -> Problem:
        name = str(rng.choice(list(weights), p=shares / shares.sum()))
        return make_problem(name, int(rng.integers(*SEEDS)), num_nodes)

    return of_generator(generator, fading_db)


def under_curve(curriculum: Curriculum, curve: RateCurve | None) -> Curriculum:
    """Return a curriculum with the same networks, whose radios have this rate curve."""
    return lambda rng, count: [fading_with_curve(each, curve) for each in curriculum(rng, count)]


def of_generator(
    generator: Callable[[np.random.Generator], Problem], fading_db: float
) -> Curriculum:
    """Return a curriculum whose median links come from ``generator``, such as ``RandomPairs``."""
    return lambda rng, count: [FadingProblem(generator(rng), fading_db) for _ in range(count)]
