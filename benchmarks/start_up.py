"""A cold first step and warm steps, beside another checkout's.

``python -m benchmarks.start_up OTHER [SCENARIO]``, where OTHER is the folder of that checkout.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROUNDS = 60

# After its first step, the process times one of its tasks for each line that it is sent.
PROGRAM = """
import sys, time, gymnasium, numpy as np, mi_gym
env = gymnasium.make("MIRouting-v0", scenario=sys.argv[1]); env.reset(seed=0); env.step(51)
print(flush=True)
tasks = {}
for scenario in "paper", "budget", "battery":
    env, rng = mi_gym.MIRoutingEnv(scenario=scenario), np.random.default_rng(0)
    info, actions = env.reset(seed=0)[1], []
    for _ in range(99):
        actions.append(int(rng.choice(np.flatnonzero(info["action_mask"][:-1]))))
        info = env.step(actions[-1])[-1]
    tasks[f"step, `{scenario}`"] = lambda env=env: env.reset(seed=0), env.step, actions
for size in 5, 13, 30:
    shared = mi_gym.make_problem("paper", 1, size).replace(destinations=range(1, size))
    order = mi_gym.flooding_order(shared)
    budget = 1.05 * mi_gym.allocate(shared, order).energy
    own = shared.replace(total_bandwidth=None, node_bandwidth=1.0, total_energy=budget)
    for kind, problem in ("total", shared), ("node", own):
        solve = lambda order, problem=problem: mi_gym.allocate(problem, order)
        tasks[f"`allocate`, {kind} bandwidth, {size} nodes"] = int, solve, [order] * 50
print(*tasks, sep=";", flush=True)
for line in sys.stdin:
    prepare, work, inputs = tasks[line.strip()]
    prepare()
    began = time.thread_time()
    for given in inputs:
        work(given)
    print((time.thread_time() - began) / len(inputs), flush=True)
"""


def start(checkout: Path, scenario: str, cache: str) -> tuple[subprocess.Popen, float]:
    """Start a process with an empty cache; return it and the seconds to its first step."""
    variables = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache}
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", PROGRAM, scenario],
        env=variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    if not process.stdout.readline():
        raise SystemExit(f"{checkout} could not make a step")
    return process, time.perf_counter() - began


def ask(process: subprocess.Popen, task: str) -> float:
    print(task, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(other: str, scenario: str = "paper") -> None:
    with tempfile.TemporaryDirectory() as cache:
        sides = []
        for checkout in Path(__file__).resolve().parents[1], Path(other).resolve():
            process, seconds = start(checkout, scenario, cache)
            tasks = process.stdout.readline().strip().split(";")
            sides.append((process, seconds))
        (ours, cold), (theirs, other_cold) = sides
        print("| task | this checkout | the other | ratio |\n|---|--:|--:|--:|")
        print(f"| cold first step | {cold:.1f} s | {other_cold:.1f} s | {cold / other_cold:.2f} |")
        for task in tasks:
            times = 1e6 * np.array([(ask(ours, task), ask(theirs, task)) for _ in range(ROUNDS)])
            first, second = np.median(times, axis=0)
            ratio = np.median(times[:, 0] / times[:, 1])
            print(f"| {task} | {first:.1f} µs | {second:.1f} µs | {ratio:.2f} |")
        for process in ours, theirs:
            process.communicate()


if __name__ == "__main__":
    main(*sys.argv[1:])
