"""The kind of problem in which every link is known: a :class:`mi_gym.Problem`."""

import math
from functools import partial

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.episode import Agent, TrainedPolicy, play
from baselines.solvers.kind import Kind
from baselines.solvers.registry import EVERY_LINK, LOCAL_LINKS, Solver, solvers_of
from baselines.solvers.result import TOLERANCE, Order, Result
from mi_gym import SCENARIOS, Problem, RateCurve, allocate, check_schedule, make_problem
from mi_gym.envs import registration
from mi_gym.model.problem import require_problem, with_curve

# What to do about a solver, an agent or a policy that was given known links by mistake.
ASK_FOR_FADING = "give it a mi_gym.FadingProblem, or add --unknown-fading-db to mi-gym solve"

_PROVABLE_NODES = 10  # up to here, ``exact`` proves any mix of limits
_PROOF_SECONDS = 300.0
_LONGEST_LITERAL = 100  # the literal LP has N^2 variables


class KnownLinks(Kind[Problem, Result]):
    """A solver chooses an order, and the LP gives its schedule."""

    name = "known"
    problem_type = Problem
    environments = registration.ROUTING, registration.SHORTLIST
    knows, ranks = EVERY_LINK, (LOCAL_LINKS,)
    has_curves = True
    sets = {name: partial(make_problem, name) for name in SCENARIOS}  # noqa: RUF012

    def medians(self, problem: Problem) -> Problem:
        return require_problem(problem)

    def with_curve(self, problem: Problem, curve: RateCurve | None) -> Problem:
        return with_curve(problem, curve)

    def solver(self, name: str) -> Solver:
        if name not in solvers_of(self.name):
            raise NotApplicableError(f"{name} is for fading problems; {ASK_FOR_FADING}")
        return solvers_of(self.name)[name]

    def run(
        self, solver: Solver, problem: Problem, effort: Effort, rng: np.random.Generator
    ) -> Result:
        return solver(problem, effort, rng)

    def play(
        self,
        problem: Problem,
        agent: Agent,
        label: str,
        effort: Effort,
        seed: int,
        start: Order | None,
    ) -> Result:
        if isinstance(agent, TrainedPolicy):
            return agent.solve_within(problem, label, effort, start)
        if registration.asked_by(agent) is registration.FORWARDING:
            raise NotApplicableError(
                f"{label} plays {registration.FORWARDING.id}; {ASK_FOR_FADING}"
            )
        return play(problem, agent, label, effort, seed, start)

    def best_so_far(self, problem: Problem, label: str, effort: Effort) -> Result | None:
        return effort.result(label) if effort.best else None

    def check(self, problem: Problem, result: Result) -> dict[str, float]:
        if result.schedule.problem != problem:
            raise ValueError("the schedule is for another problem")
        check_schedule(result.schedule)
        return {}

    def value(self, problem: Problem, order: Order) -> float:
        """Return the order's value, once the simulation and the literal LP have confirmed it."""
        if (schedule := allocate(problem, order)).feasible:
            check_schedule(schedule)
        if len(order) <= _LONGEST_LITERAL:
            literal = allocate(problem, order, method="highs").value
            if not math.isclose(schedule.value, literal, rel_tol=TOLERANCE):
                raise ValueError(
                    f"its order gives {schedule.value}, but {literal} in the literal LP"
                )
        return schedule.value

    def prove(self, problem: Problem) -> Order | None:
        if not is_chain_problem(problem) and problem.network.num_nodes > _PROVABLE_NODES:
            return None
        effort = Effort(problem, _PROOF_SECONDS)
        result = self.solver("exact")(problem, effort, np.random.default_rng(0))
        return result.order if result.optimal else None


KNOWN = KnownLinks()
