"""The solvers of fading problems, each a function ``(faded, effort, rng) -> FadingResult``."""

import copy
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.fading.policy import FadingPolicy
from baselines.fading.result import FadingResult, Messages, hold, listed
from baselines.fading.search import search
from baselines.fading.statistics import mean_links, nearer_nodes, path_times
from baselines.solvers.effort import Effort
from baselines.solvers.registry import Solver, solvers_of
from baselines.solvers.result import Order, Result
from mi_gym import DelayEstimate, FadingProblem, Problem, Schedule, shortest_route
from mi_gym.arguments import frozen

Rng = np.random.Generator
Sent = tuple[float, dict[str, int] | None]  # one message's delay and signalling


def by_distance(faded: FadingProblem, effort: Effort, rng: Rng) -> FadingResult:
    """List every node that is nearer than the source, by shortest path on the mean links."""
    problem = faded.problem
    links = mean_links(problem.network.spectral_efficiency, faded.fading_db, problem.rate_curve)
    to_go = path_times(links, problem.destinations[0], inward=True)
    return listed("by-distance", faded, effort, tuple(nearer_nodes(to_go, problem.source).tolist()))


def dijkstra(faded: FadingProblem, effort: Effort, rng: Rng) -> FadingResult:
    """Plain multihop on the medians' shortest route: each node hears only the hop before it."""
    route = listed("dijkstra", faded, effort, shortest_route(faded.problem))
    return replace(route, accumulates=False)


def searched(
    faded: FadingProblem, effort: Effort, rng: Rng, start: Order | None = None
) -> FadingResult:
    """Local search on simulated draws."""
    search(faded, effort, rng.spawn(1)[0], start)
    return listed("search", faded, effort, effort.history[-1].order)


def learned(faded: FadingProblem, effort: Effort, rng: Rng) -> FadingResult:
    """One pass of the shipped policy."""
    return listed("learned", faded, effort, FadingPolicy().choose(faded))


def on_medians(solver: Solver, faded: FadingProblem, effort: Effort, rng: Rng) -> FadingResult:
    """Let a solver for known links plan on the medians. Its route is the list."""
    route = plan_on_medians(faded, effort, partial(solver, faded.problem, rng=rng))
    return listed(solver.name, faded, effort, route)


def on_each_draw(
    name: str, problem: FadingProblem | Messages, effort: Effort, rng: Rng
) -> FadingResult:
    """Make no list, but give each message's links to a solver for known links."""
    solver = solvers_of("known")[name]

    def send(draw: Problem) -> Sent | None:
        with effort.part(draw) as left:
            result = solver(draw, left, copy.deepcopy(rng))
        is_cut_short = name == "exact" and not result.optimal  # and so no bound
        return None if is_cut_short else (result.delay, result.signalling)

    messages = problem if isinstance(problem, Messages) else Messages(problem)
    return send_each(name, solver.knows, messages, effort, send, messages is problem)


def send_each(
    label: str,
    knows: str,
    messages: Messages,
    effort: Effort,
    send: Callable[[Problem], Sent | None],
    needs_all: bool,
) -> FadingResult:
    """Send all the messages or, unless the result ``needs_all``, as many as the limits allow."""
    delays, signals = [], Counter[str]()
    for draw in messages.draws():
        if effort.exhausted or (sent := send(draw)) is None:
            break
        delays.append(sent[0])
        signals.update(sent[1])
    if len(delays) < (least := messages.count if needs_all else 2):
        few = "two" if least == 2 else f"all {least}"
        raise NotApplicableError(
            f"{label} solved fewer than {few} draws within its limits; raise them"
        )
    estimate = DelayEstimate(frozen(np.array(delays)))
    signalling = {name: total / len(delays) for name, total in signals.items()} or None
    return FadingResult(
        label, messages.faded, (), effort.lp_solves, (), knows, estimate, signalling
    )


median_optimum = partial(on_medians, solvers_of("known")["exact"])
distributed_1 = partial(on_each_draw, "distributed-1")
distributed_2 = partial(on_each_draw, "distributed-2")
exact = partial(on_each_draw, "exact")


def plan_on_medians(
    faded: FadingProblem,
    effort: Effort,
    run: Callable[[Effort], Result],
    as_list: Callable[[Schedule], Order] = attrgetter("route"),
) -> Order:
    """Return the list of the best schedule that ``run`` finds, with what is left of ``effort``."""
    with effort.part(faded.problem) as left:
        try:
            return as_list(run(left).schedule)
        except KeyboardInterrupt:
            if left.best:
                hold(effort, as_list(left.best))
            raise
