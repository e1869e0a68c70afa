"""The kind of problem whose links are known only by their statistics."""

from functools import partial
from operator import attrgetter

from baselines.common.errors import NotApplicableError
from baselines.fading.policy import FadingPolicy
from baselines.fading.result import FadingResult, hold, listed, score
from baselines.fading.solve import Rng, on_medians, plan_on_medians
from baselines.solvers.effort import Effort
from baselines.solvers.episode import Agent, TrainedPolicy, play
from baselines.solvers.kind import Kind
from baselines.solvers.known_links import KNOWN
from baselines.solvers.registry import STATISTICS, Solver, require_options, solvers_of
from baselines.solvers.result import Order
from baselines.solvers.stopping import in_time
from mi_gym import FadingProblem, Problem, RateCurve, make_problem
from mi_gym.envs import registration
from mi_gym.fading.problem import fading_with_curve


def instance(
    scenario: str, seed: int, num_nodes: int, rate_curve: RateCurve | None = None
) -> FadingProblem:
    """Return a problem of the benchmark."""
    return FadingProblem(make_problem(scenario, seed, num_nodes, rate_curve), fading_db=6.0)


class Fading(Kind[FadingProblem, FadingResult]):
    """A solver chooses one priority list, whose mean delay is then simulated.

    Solvers and policies for known links plan on the medians, and their route is the list.
    """

    name = "fading"
    problem_type = FadingProblem
    environments = (registration.FADING_ROUTING,)
    knows = STATISTICS
    sets = {"fading": partial(instance, "shadowed")}  # noqa: RUF012

    def medians(self, problem: FadingProblem) -> Problem:
        return problem.problem

    def with_curve(self, problem: FadingProblem, curve: RateCurve | None) -> FadingProblem:
        return fading_with_curve(problem, curve)

    def solver(self, name: str) -> Solver:
        return solvers_of(self.name).get(name) or KNOWN.solver(name)

    def run(self, solver: Solver, problem: FadingProblem, effort: Effort, rng: Rng) -> FadingResult:
        if solver.serves(self.name):
            return solver(problem, effort, rng)
        return on_medians(solver, problem, effort, rng)

    def play(
        self,
        problem: FadingProblem,
        agent: Agent,
        label: str,
        effort: Effort,
        seed: int,
        start: Order | None,
    ) -> FadingResult:
        """Return the list of a policy, or the best one that an agent visits in one episode."""
        if isinstance(agent, FadingPolicy):
            require_options(label, {"start": start}, ())
            order = agent.choose(problem)
        elif isinstance(agent, TrainedPolicy):
            explore = partial(agent.solve_within, problem.problem, label, start=start)
            order = plan_on_medians(problem, effort, partial(in_time, label, explore))
        else:
            usual = registration.FADING_ROUTING
            episode = partial(play, problem, agent, label, seed=seed, start=start, usual=usual)
            order = plan_on_medians(problem, effort, episode, attrgetter("order"))
        return listed(label, problem, effort, order)

    def accept_order(self, effort: Effort, order: Order | None, is_new: bool) -> None:
        """Take a function's list; if it has none, the route of its best schedule on the medians."""
        effort.lp_solves += is_new
        effort.history.clear()  # of values on the medians
        hold(effort, order or (effort.best.route if effort.best else ()))

    def best_so_far(
        self, problem: FadingProblem, label: str, effort: Effort
    ) -> FadingResult | None:
        return listed(label, problem, effort, effort.history[-1].order) if effort.history else None

    def check(self, problem: FadingProblem, result: FadingResult) -> dict[str, float]:
        """A list's value is simulated, and so is no claim of the solver's."""
        if result.knows != STATISTICS:
            raise NotApplicableError("it needs the present links")
        return {"standard_error": result.standard_error}

    def value(self, problem: FadingProblem, order: Order) -> float:
        return score(problem, order).mean

    def checksum(self, problem: FadingProblem) -> float:
        return problem.fading_db

    def digest(self, problem: FadingProblem) -> str:
        return f" at {problem.fading_db} dB"


FADING = Fading()
