"""See that every call ends.

python -m benchmarks.endings lps        # small LPs at the very edge of their limits
python -m benchmarks.endings solvers    # every solver with time_limit=1, on large networks
"""

import argparse
import contextlib
import itertools
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import baselines
import mi_gym
from baselines.kinds import kind_of
from baselines.solvers.registry import solvers_of
from baselines.timing import Trial
from mi_gym import Network, Problem, allocate, check_schedule
from mi_gym.compiled.notice import watching_for_cold_start
from mi_gym.model.schedule import energies

SLOWEST_LP, SLOWEST_SOLVER = 2.0, 3.0  # seconds
LEVELS = tuple(10 ** (db / 10) for db in (0, -3, -6, -9, -12, -15))


def edge_cases(seed: int) -> Iterator[tuple[Problem, list[int]]]:
    """Yield one order under each limit in turn, set to the least that the order can do with."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(3, 9))
    links = np.log2(1 + 10 ** rng.uniform(-6, 4, (size, size)))
    bands: dict[str, Any] = {
        "total_bandwidth": 10 ** rng.uniform(4, 6),
        "node_bandwidth": 10 ** rng.uniform(4, 6, size),
    }
    bands.pop(("total_bandwidth", "node_bandwidth", "")[rng.integers(3)], None)
    levels = (1.0, *10 ** rng.uniform(-3, 0, rng.integers(1, 4)))
    network = Network(links, 10 ** rng.uniform(-10, -8, size))
    free = Problem(network, message_bits=1000, power_levels=levels, **bands)
    order = [0, *(1 + rng.permutation(size - 2)).tolist(), size - 1]
    thrifty, fast = allocate(free.replace(objective="energy"), order), allocate(free, order)
    batteries = np.zeros(size)
    batteries[order] = energies(thrifty)
    yield free.replace(total_energy=thrifty.energy), order
    yield free.replace(node_energy=batteries), order
    yield free.replace(max_delay=fast.delay, objective="energy"), order
    yield free.replace(max_delay=fast.delay, objective="footprint"), order


def lps(count: int) -> bool:
    """Time ``count`` such LPs, and check each answer."""
    allocate(*next(edge_cases(0)), method="highs")  # compiles and imports
    tally, slowest = Counter[str](), 0.0
    cases = itertools.chain.from_iterable(map(edge_cases, itertools.count()))
    for problem, order in itertools.islice(cases, count):
        began = time.perf_counter()
        try:
            schedule = allocate(problem, order)
        except ValueError:
            schedule = None
        slowest = max(slowest, time.perf_counter() - began)
        tally[_verdict(schedule)] += 1
    print(f"{dict(tally)}; the slowest took {slowest:.2f} s")
    return slowest <= SLOWEST_LP and not tally["rejected"]


def _verdict(schedule: mi_gym.Schedule | None) -> str:
    if schedule is None or not schedule.feasible:
        return "error" if schedule is None else "infeasible"
    try:
        check_schedule(schedule)
    except ValueError:
        return "rejected"
    return "checked"


def variants(problem: Problem) -> Iterator[tuple[Any, str]]:
    """Yield a scenario's problem, and those with per-node bands, power levels or fading."""
    banded = problem.replace(total_bandwidth=None, node_bandwidth=1.0)
    posed = {"as it is": problem, "bands": banded}
    posed["levels"] = problem.replace(power_levels=LEVELS)
    posed["bands, levels"] = banded.replace(power_levels=LEVELS)
    yield from {variant: name for name, variant in reversed(posed.items())}.items()
    with contextlib.suppress(ValueError):
        yield mi_gym.FadingProblem(problem), "fading"


def solvers(scenarios: list[str], sizes: list[int]) -> bool:
    """Print each run that is late or has no result, and then the totals."""
    tally, slowest = Counter[str](), 0.0
    small = mi_gym.make_problem("wide-multicast", 0, 160), mi_gym.make_problem("shadowed", 0, 160)
    for problem in (*small, mi_gym.FadingProblem(small[1])):
        for name in solvers_of(kind_of(problem).name):
            Trial(problem, partial(str, name)).warm_up()
    for size, scenario in itertools.product(sizes, scenarios):
        for problem, variant in variants(mi_gym.make_problem(scenario, 1, size)):
            for name in solvers_of(kind_of(problem).name):
                seconds, outcome = _timed(problem, name)
                slowest = max(slowest, seconds)
                tally[outcome] += 1
                tally["late"] += seconds > SLOWEST_SOLVER
                if seconds > SLOWEST_SOLVER or outcome == "no result in time":
                    print(
                        f"{scenario}-{size}, {variant}: {name} {seconds:.1f} s, {outcome}",
                        flush=True,
                    )
    print(f"{dict(tally)}; the slowest took {slowest:.2f} s")
    return not tally["late"]


def _timed(problem: Any, name: str) -> tuple[float, str]:
    for _ in range(3):  # again if it had to compile
        with watching_for_cold_start() as was_cold:
            began, outcome = time.perf_counter(), "result"
            try:
                baselines.solve(problem, name, time_limit=1)
            except baselines.NotApplicableError as error:
                outcome = "no result in time" if "within its" in str(error) else "not applicable"
            seconds = time.perf_counter() - began
        if not was_cold():
            break
    return seconds, outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["lps", "solvers"])
    parser.add_argument("--count", type=int, default=20_000, help="of the LPs")
    parser.add_argument("--scenarios", nargs="+", default=list(mi_gym.SCENARIOS))
    parser.add_argument("--nodes", type=int, nargs="+", default=[300, 1000])
    given = parser.parse_args()
    passed = lps(given.count) if given.what == "lps" else solvers(given.scenarios, given.nodes)
    raise SystemExit(not passed)


if __name__ == "__main__":
    main()
