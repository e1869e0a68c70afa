"""A cold first step and warm steps, beside another checkout's.

``python -m benchmarks.start_up OTHER [SCENARIO]``, where OTHER is the folder of that checkout.
A shared machine's speed drifts, so both sides share one core at the same time, and CPU time counts.
"""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

ROUNDS = 60

# After its first step, the process times one of its tasks for each line that it is sent.
PROGRAM = """
import sys, time, gymnasium, numpy as np, mi_gym
env = gymnasium.make("MIRouting-v0", scenario=sys.argv[1]); env.reset(seed=0); env.step(51)
print(time.process_time(), flush=True)
sys.stdin.readline() or sys.exit()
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


def start(checkout: Path, scenario: str, folder: str) -> tuple[subprocess.Popen, float]:
    """Start a process with an empty cache; return it and its CPU seconds to the first step."""
    cache = tempfile.mkdtemp(dir=folder)
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", PROGRAM, scenario],
        env=os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    return process, float(process.stdout.readline())


def ask(process: subprocess.Popen, task: str) -> str:
    print(task, file=process.stdin, flush=True)
    return process.stdout.readline().strip()


def main(other: str, scenario: str = "paper") -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        started = pool.submit(start, Path(other).resolve(), scenario, folder)
        runs = []
        while not runs or (len(runs) < 2 and not started.done()):  # to span the same time
            runs.append(start(Path(__file__).resolve().parents[1], scenario, folder))
        (theirs, other_cold), ours = started.result(), runs[0][0]
        cold = np.mean([seconds for _, seconds in runs])
        print("| task | this checkout | the other | ratio |\n|---|--:|--:|--:|")
        print(f"| cold first step | {cold:.1f} s | {other_cold:.1f} s | {cold / other_cold:.2f} |")
        ask(theirs, "go on")
        for task in ask(ours, "go on").split(";"):
            answers = [(ask(ours, task), ask(theirs, task)) for _ in range(ROUNDS)]
            times = 1e6 * np.array(answers, dtype=float)
            first, second = np.median(times, axis=0)
            ratio = np.median(times[:, 0] / times[:, 1])
            print(f"| {task} | {first:.1f} µs | {second:.1f} µs | {ratio:.2f} |")
        for process, _ in *runs, started.result():
            process.communicate()


if __name__ == "__main__":
    main(*sys.argv[1:])
