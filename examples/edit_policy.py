"""Train mi-gym's own policy class with MaskablePPO, then use it on a larger network."""

import itertools
import os

import gymnasium
from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

import baselines
import mi_gym
from baselines.learned import EditPolicy, SB3VecEnv

envs = gymnasium.make_vec("mi_gym:MIRouting-v0", num_envs=32, num_nodes=12, max_edits=8)
scaled = VecNormalize(SB3VecEnv(envs), norm_obs=False)
run = 0  # copy i is seeded seed + i, so the seeds of several runs must lie far apart
model = MaskablePPO(
    EditPolicy, scaled, n_steps=16, n_epochs=2, learning_rate=2e-3, gamma=0.8, seed=1000 * run
)
model.learn(4096)
names = (f"edit_policy-{n}.zip" if n > 1 else "edit_policy.zip" for n in itertools.count(1))
path = next(name for name in names if not os.path.exists(name))  # keep earlier models
model.save(path)

problem = mi_gym.make_problem("paper", seed=1, num_nodes=50)
for solver in "random", path, "exact":
    result = baselines.solve(problem, solver, max_lp_solves=64)
    print(f"{solver:16} {result.delay:.2f} s")
