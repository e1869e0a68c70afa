"""Growth with size, memory over a long run, and start-up: ``python -m benchmarks.scaling``."""

import subprocess
import sys
import time
import tracemalloc

import gymnasium
import numpy as np
import psutil

from benchmarks.speed import ENV_ID, random_actions
from mi_gym import allocate

FIRST_STEP = f"import gymnasium; e = gymnasium.make('{ENV_ID}'); e.reset(seed=0); e.step(51)"


def play(env: gymnasium.Env, steps: int) -> tuple[list[float], list[float]]:
    """Make random legal edits; return the time of each step, and of its LP alone."""
    rng, (_, info) = np.random.default_rng(0), env.reset(seed=0)
    whole, lp = [], []
    for _ in range(steps):
        (action,) = random_actions(rng, info["action_mask"][None])
        began = time.perf_counter()
        _, _, over, _, info = env.step(action)
        stepped = time.perf_counter()
        allocate(env.unwrapped.problem, info["order"])
        lp.append(time.perf_counter() - stepped)
        whole.append(stepped - began)
        if over:
            _, info = env.reset()
    return whole, lp


def growth() -> None:
    print(
        "| nodes | step (us) | its LP alone (us) | observation and mask (kB) | peak memory (kB) |"
    )
    print("|--:|--:|--:|--:|--:|")
    play(gymnasium.make(ENV_ID), 10)
    for size in 50, 200, 500:
        whole, lp = play(gymnasium.make(ENV_ID, num_nodes=size), 2000)
        tracemalloc.start()
        env = gymnasium.make(ENV_ID, num_nodes=size)
        play(env, 2 * size)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        observation, info = env.reset()
        shown = sum(array.nbytes for array in (*observation.values(), info["action_mask"]))
        print(
            f"| {size} | {1e6 * np.mean(whole):,.0f} | {1e6 * np.mean(lp):,.0f} "
            f"| {shown / 1e3:,.0f} | {peak / 1e3:,.0f} |"
        )


def long_run() -> None:
    env, resident = gymnasium.make(ENV_ID), []
    for _ in range(100):
        play(env, 10_000)
        resident.append(psutil.Process().memory_info().rss / 1e6)
    for count in 1, 25, 50, 100:
        print(f"Resident MB after {10_000 * count:,} steps: {resident[count - 1]:.1f}")


def start_up() -> None:
    seconds = []
    for _ in range(5):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-c", FIRST_STEP], check=True)
        seconds.append(time.perf_counter() - began)
    print(f"New interpreter to first step, warm cache: {np.median(seconds):.2f} s")


if __name__ == "__main__":
    growth()
    start_up()
    long_run()
