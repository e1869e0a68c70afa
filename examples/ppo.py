"""Train stock PPO on the shortlist, then score it on networks that it has never seen.

    python examples/ppo.py [STEPS [RUN]]

It needs the learn extra. The leaderboard's figures are for 400000 steps. The model is saved as
ppo.zip or, if that exists, as ppo-2.zip and so on.
"""

import itertools
import os
import sys
import tempfile

import gymnasium
import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

import baselines
import mi_gym
from baselines.learned import SB3VecEnv

PUBLISHED_STEPS = 400_000
# Copy i of the environment is seeded seed + i, so seeds 0 and 1 would share nearly all problems.
SEED_SPACING = 1000
SETTINGS = {"n_steps": 64, "batch_size": 512, "n_epochs": 4, "learning_rate": 1e-3, "gamma": 0.9}


def make_envs(scenario, num_nodes=50, start="dijkstra"):
    # 63 edits and the start make 64 LPs. Gains are small, so the rewards are scaled up.
    task = {"scenario": scenario, "num_nodes": num_nodes, "max_edits": 63, "reward": "log"}
    envs = gymnasium.make_vec("mi_gym:MIRoutingShortlist-v0", 32, start=start, **task)
    return VecNormalize(SB3VecEnv(envs), norm_obs=False, gamma=SETTINGS["gamma"])


def delays(solver, lp_solves):
    unseen = range(2**30, 2**30 + 50)  # the first validation seeds
    problems = {seed: mi_gym.make_problem("shadowed", seed) for seed in unseen}
    results = [
        baselines.solve(problem, solver, seed=seed, max_lp_solves=lp_solves)
        for seed, problem in problems.items()
    ]
    return np.array([result.delay for result in results])


if __name__ == "__main__":
    seed = SEED_SPACING * (int(sys.argv[2]) if sys.argv[2:] else 0)
    model = PPO("MlpPolicy", make_envs("shadowed"), seed=seed, device="cpu", **SETTINGS)
    with tempfile.TemporaryDirectory() as folder:
        model.save(f"{folder}/untrained.zip")
        untrained = baselines.make_agent(f"{folder}/untrained.zip")
    model.learn(int(sys.argv[1]) if sys.argv[1:] else 50_000)
    names = (f"ppo-{n}.zip" if n > 1 else "ppo.zip" for n in itertools.count(1))
    path = next(name for name in names if not os.path.exists(name))  # keep earlier models
    model.save(path)

    best = delays("search", 200)
    print("Mean gap to a search of 200 LPs, after at most 8 LPs:")
    for name, found in (
        ("no edit", delays("dijkstra-mi", 8)),
        ("untrained", delays(untrained, 8)),
        ("trained", delays(baselines.make_agent(path), 8)),
    ):
        print(f"  {name:10} {np.mean(found / best - 1):.2%}")
    print(f"To score it in full: mi-gym bench --solver {path}@64 --set shadowed-50")
