"""How times grow with the network: the tables of ``python -m benchmarks.speed --sizes``."""

import functools
import time
from collections.abc import Callable
from unittest import mock

import gymnasium
import numpy as np

import baselines
import mi_gym
from baselines.learned.policy.agent import PolicyAgent
from baselines.solvers import registry
from mi_gym.envs import registration
from mi_gym.envs.types import Info

SIZES = 50, 500
SCENARIO, SEED = "shadowed", 0
MAX_LP_SOLVES, TIME_LIMIT = 64, 3.0
LEAST_SECONDS = 0.1
WIDE = "wide-multicast", "wide-battery", "wide-broadcast"


def cpu_seconds(call: Callable[[], object]) -> float:
    """Return the mean CPU time of a call, which is repeated if it is quick."""
    began, calls = time.process_time(), 0
    while (spent := time.process_time() - began) < LEAST_SECONDS or not calls:
        call()
        calls += 1
    return spent / calls


def play(env: gymnasium.Env, steps: int) -> tuple[float, float, list[mi_gym.Schedule]]:
    """Return the CPU time of a reset and of a random step, and any schedules that were visited."""
    rng, resets, spent, seen, over = np.random.default_rng(SEED), [], 0.0, [], True
    for _ in range(steps):
        if over:
            began = time.process_time()
            _, info = env.reset(seed=SEED + len(resets))
            resets.append(time.process_time() - began)
        action = rng.choice(np.flatnonzero(info["action_mask"]))
        began = time.process_time()
        _, _, over, _, info = env.step(action)
        spent += time.process_time() - began
        if "order" in info:
            seen.append(env.unwrapped.schedule)
    return float(np.mean(resets)), spent / steps, seen


def time_environment(size: int, name: str, **arguments: str) -> tuple[float, float]:
    return play(gymnasium.make(name, scenario=SCENARIO, num_nodes=size, **arguments), 50)[:2]


def time_allocate(size: int, scenario: str) -> float:
    problem = mi_gym.make_problem(scenario, SEED, size)
    return cpu_seconds(functools.partial(mi_gym.allocate, problem, mi_gym.flooding_order(problem)))


def time_solver(size: int, solver: registry.Solver) -> float:
    """Return the CPU time of a run, or of one message for a solver that routes each anew."""
    problem = mi_gym.make_problem(SCENARIO, SEED, size)
    if solver.name == "flooding":  # it needs a band for each node
        problem = problem.replace(total_bandwidth=None, node_bandwidth=1.0)
    task = problem if solver.kind == "known" else mi_gym.FadingProblem(problem, 6.0)
    limits, results = {"max_lp_solves": MAX_LP_SOLVES, "time_limit": TIME_LIMIT}, []
    try:
        spent = cpu_seconds(lambda: results.append(baselines.solve(task, solver.name, **limits)))
    except baselines.NotApplicableError:  # fewer than two messages within the limits
        return np.nan
    return spent / (len(results[-1].estimate.delays) if solver.kind == "forwarding" else 1)


def show(labels: list[str], measure: Callable[[int], float | tuple[float, ...]]) -> None:
    columns = []
    for size in SIZES:
        measure(size)  # compiles; long orders have kernels of their own
        columns.append(np.atleast_1d(measure(size)))
    for label, small, large in zip(labels, *columns, strict=True):
        row = f"| {label} | {1e3 * small:,.3f} | {1e3 * large:,.3f} | {large / small:,.0f}x |"
        print(row.replace("nanx", "").replace("nan", "over its limits"), flush=True)


def compare_sizes() -> None:
    print(f"On `{SCENARIO}`; solvers stop after {MAX_LP_SOLVES} LPs or {TIME_LIMIT:g} s.\n")
    print(f"| task | {SIZES[0]} nodes (ms) | {SIZES[1]} nodes (ms) | ratio |\n|---|--:|--:|--:|")
    cases = [(each.id, {}) for each in registration.TABLE]
    cases += [(each.id, {"observation": "graph"}) for each in registration.TABLE[:2]]
    for name, arguments in cases:
        labels = [", ".join([f"`{name}`", *arguments.values(), call]) for call in ("reset", "step")]
        show(labels, functools.partial(time_environment, name=name, **arguments))
    for scenario in SCENARIO, "budget", "battery", "power":
        label = f"`allocate`, the flooding order, `{scenario}`"
        show([label], functools.partial(time_allocate, scenario=scenario))
    for solver in registry.TABLE:
        label = f"`{solver.name}`, {solver.kind}" + ", per message" * (solver.kind == "forwarding")
        show([label], functools.partial(time_solver, solver=solver))


def compare_shortlist_with_its_lps(sizes: tuple[int, ...] = (50, 200, 500, 1000)) -> None:
    print("| shortlist step, in its own LPs |", " | ".join(f"{size} nodes" for size in sizes), "|")
    print("|---|" + "--:|" * len(sizes))
    for scenario in WIDE:
        ratios = []
        for size in sizes:
            env = gymnasium.make(registration.SHORTLIST.id, scenario=scenario, num_nodes=size)
            (first,) = play(env, 1)[2]  # compiles
            mi_gym.allocate(first.problem, first.order)
            _, step, seen = play(env, 20_000 // size)
            began = time.process_time()
            for schedule in seen:
                mi_gym.allocate(schedule.problem, schedule.order)
            ratios.append(f"{step * len(seen) / (time.process_time() - began):.1f}")
        print(f"| `{scenario}` |", " | ".join(ratios), "|", flush=True)


def time_learned(problem: mi_gym.Problem) -> tuple[float, int, float]:
    """Return the CPU time and the LPs of a default run, and the time of one LP on its orders."""
    orders, act = [], PolicyAgent.act

    def noting(agent: PolicyAgent, observation: object, info: Info) -> int:
        orders.append(info["order"])
        return act(agent, observation, info)

    baselines.solve(problem, "learned@8")  # compiles
    with mock.patch.object(PolicyAgent, "act", noting):
        began = time.process_time()
        count = baselines.solve(problem, "learned").lp_solves
        spent = time.process_time() - began
    sample = orders[::4]
    mi_gym.allocate(problem, sample[0])
    lps = cpu_seconds(lambda: [mi_gym.allocate(problem, order) for order in sample])
    return spent, count, lps / len(sample)


def compare_learned_with_its_lps(sizes: tuple[int, ...] = (500, 1000)) -> None:
    print("| `learned` | nodes | LPs | CPU s | a step, in its own LPs |\n|---|--:|--:|--:|--:|")
    for scenario in WIDE:
        for size in sizes:
            spent, count, lp = time_learned(mi_gym.make_problem(scenario, SEED, size))
            row = f"| `{scenario}` | {size} | {count} | {spent:.1f} | {spent / count / lp:.1f} |"
            print(row, flush=True)
