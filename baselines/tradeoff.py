"""The trade-off between delay and energy (the paper's Fig. 5), for any problem."""

from operator import attrgetter

import numpy as np

from baselines.solve import solve
from baselines.solvers.result import Order
from mi_gym import Problem, Schedule, allocate, shortest_route
from mi_gym.arguments import integer

# Points nearer than this share, in delay or in energy, are one point.
RESOLUTION = 1e-7


def delay_energy_curve(
    problem: Problem,
    solver: str = "swap",
    *,
    num_points: int = 20,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
) -> tuple[Schedule, ...]:
    """Return schedules from the fastest to the thriftiest: delay rises as energy falls.

    The solver finds the two ends, then minimises the delay under energy budgets between them.
    Every limit of ``problem`` holds at every point; its objective is ignored. Where energy buys no
    speed, as under one total bandwidth with equal PSDs (Theorem 1), there is a single point.

    Args:
        problem: the network, message and limits.
        solver: the name of a solver, usually ``"swap"``, ``"search"`` or ``"search@500"``.
        num_points: the most points to return.
        seed: passed to each run of the solver.
        time_limit: seconds for each run.
        max_lp_solves: the most LPs for each run.

    Raises:
        ValueError: an argument is wrong, or the solver finds no schedule within the limits.
    """
    num_points = integer("num_points", num_points, 2)
    shortest_route(problem)  # refuses a non-problem or an unreachable destination

    def order_for(variant: Problem) -> Order:
        return solve(
            variant, solver, seed=seed, time_limit=time_limit, max_lp_solves=max_lp_solves
        ).order

    by_delay, by_energy = problem.replace(objective="delay"), problem.replace(objective="energy")
    ends = [order_for(by_delay), order_for(by_energy)]
    fastest, thriftiest = _best(by_delay, ends), _best(by_energy, ends)
    if not (fastest.feasible and thriftiest.feasible):
        raise ValueError(
            f"{solver} found no schedule within the limits, so there is no curve; "
            "relax total_energy, node_energy or max_delay, or try the solver 'search'"
        )

    points = [_best(by_delay.replace(total_energy=thriftiest.energy), ends)]
    if fastest.energy > thriftiest.energy * (1 + RESOLUTION):
        # The curve is steepest near the least energy, so the budgets are closest there.
        shares = np.linspace(0, 1, num_points)[1:-1] ** 2
        for budget in thriftiest.energy * (fastest.energy / thriftiest.energy) ** shares:
            limited = by_delay.replace(total_energy=budget)
            # The last point's order is feasible here too, and covers for a solver that does worse.
            points.append(_best(limited, [order_for(limited), points[-1].order]))
    return _undominated([*points, fastest])


def _best(problem: Problem, orders: list[Order]) -> Schedule:
    schedules = [allocate(problem, order) for order in dict.fromkeys(orders)]
    return min(schedules, key=attrgetter("value"))


def _undominated(points: list[Schedule]) -> tuple[Schedule, ...]:
    curve: list[Schedule] = []
    for point in sorted(points, key=attrgetter("delay")):
        if not curve or point.energy < curve[-1].energy * (1 - RESOLUTION):
            if curve and point.delay <= curve[-1].delay * (1 + RESOLUTION):
                curve.pop()
            curve.append(point)
    return tuple(curve)
