"""The solvers whose answers imitation aims at, and validation compares with."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.exact import exact
from baselines.solvers.search import search
from mi_gym import Problem, order_cost

# Up to this size ``exact`` is quicker than ``search`` wherever its chain search applies.
EXACT_NODES = 120
THREADS = 2

# A route and its cost.
Answer = tuple[tuple[int, ...], float]


def quick_to_prove(problem: Problem) -> bool:
    """Whether ``exact`` is the teacher."""
    return is_chain_problem(problem) and problem.network.num_nodes <= EXACT_NODES


def teach(problems: Iterable[Problem], lp_solves: int) -> Generator[Answer, None, None]:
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
