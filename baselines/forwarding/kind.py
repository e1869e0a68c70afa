"""The kind of problem in which messages are forwarded, and scored against their own optima."""

import functools
import statistics
from dataclasses import replace

from baselines.fading import kind as fading
from baselines.fading.kind import FADING
from baselines.fading.result import SCORING_SEED, FadingResult, Messages, simulate
from baselines.fading.solve import Rng
from baselines.forwarding.solve import forward_each
from baselines.solvers.effort import Effort
from baselines.solvers.episode import Agent, TrainedPolicy
from baselines.solvers.kind import Kind
from baselines.solvers.known_links import KNOWN
from baselines.solvers.registry import (
    DECODED_LINKS,
    EVERY_LINK,
    LOCAL_LINKS,
    Solver,
    require_options,
    solvers_of,
)
from baselines.solvers.result import Order
from mi_gym import Problem, RateCurve, allocate, check_schedule
from mi_gym.envs import registration

MESSAGES = 128  # over each network of the benchmark


def _instance(
    scenario: str, seed: int, num_nodes: int, rate_curve: RateCurve | None = None
) -> Messages:
    # With one seed for all, each network's source and destination would meet the same few fades.
    faded = fading.instance(scenario, seed, num_nodes, rate_curve)
    return Messages(faded, MESSAGES, SCORING_SEED + seed)


class Forwarding(Kind[Messages, FadingResult]):
    """Each message is routed anew. A method that chooses a priority list sends them all by it."""

    name = "forwarding"
    problem_type = Messages
    environments = (registration.FORWARDING,)
    knows, ranks = DECODED_LINKS, (LOCAL_LINKS, EVERY_LINK)
    baselines = "lookahead", "distributed-1", "distributed-2"
    sets = {  # noqa: RUF012
        f"forwarding-{name}": functools.partial(_instance, name) for name in ("shadowed", "paper")
    }

    def medians(self, problem: Messages) -> Problem:
        return problem.faded.problem

    def with_curve(self, problem: Messages, curve: RateCurve | None) -> Messages:
        return replace(problem, faded=FADING.with_curve(problem.faded, curve))

    def solver(self, name: str) -> Solver:
        return solvers_of(self.name).get(name) or FADING.solver(name)

    def run(self, solver: Solver, problem: Messages, effort: Effort, rng: Rng) -> FadingResult:
        if solver.serves(self.name):
            return solver(problem, effort, rng)
        return _following(problem, FADING.run(solver, problem.faded, effort, rng))

    def play(
        self,
        problem: Messages,
        agent: Agent,
        label: str,
        effort: Effort,
        seed: int,
        start: Order | None,
    ) -> FadingResult:
        """Let an agent forward or, if it is made for another environment, choose a list."""
        asked = registration.asked_by(agent)
        if asked not in (None, registration.FORWARDING) or isinstance(agent, TrainedPolicy):
            return _following(
                problem, FADING.play(problem.faded, agent, label, effort, seed, start)
            )
        require_options(label, {"start": start}, ())
        return forward_each(problem, agent, label, effort, seed)

    def check(self, problem: Messages, result: FadingResult) -> dict[str, float]:
        return {"standard_error": result.standard_error}

    def value(self, problem: Messages, order: Order) -> float:
        return _mean_optimum(problem)

    def prove(self, problem: Messages) -> Order:
        """There is no one order, and :meth:`value` proves each draw's."""
        return ()

    def checksum(self, problem: Messages) -> float:
        """Count the first draw in, so that a NumPy that draws other fades is noticed."""
        return problem.count + float(next(problem.draws()).network.spectral_efficiency.sum())

    def digest(self, problem: Messages) -> str:
        return f"{FADING.digest(problem.faded)}, {problem.count} of {problem.seed}"


def _following(messages: Messages, listed: FadingResult) -> FadingResult:
    """Score a list on the draws of ``messages``."""
    return replace(listed, _measured=simulate(listed, messages.count, messages.seed))


@functools.lru_cache(maxsize=1)
def _mean_optimum(messages: Messages) -> float:
    optima = []
    for draw in messages.draws():
        if (order := KNOWN.prove(draw)) is None:
            raise ValueError("exact cannot prove the optimum of every draw; use fewer nodes")
        check_schedule(schedule := allocate(draw, order))
        optima.append(schedule.delay)
    return statistics.fmean(optima)


FORWARDING = Forwarding()
