"""Train stock PPO to forward, then score it beside the paper's protocols and the best rule.

    python examples/forwarding_ppo.py [STEPS [RUN]]

It needs the learn extra. By default it only shows that learning has begun; the published figures
are for 2000000 steps, which take some minutes.
"""

import itertools
import os
import sys

import gymnasium
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

import baselines
from baselines.learned import SB3VecEnv

PUBLISHED_STEPS = 2_000_000
# Copy i of the environment is seeded seed + i, so seeds 0 and 1 would share nearly all problems.
SEED_SPACING = 1000
SETTINGS = {
    "n_steps": 128,
    "batch_size": 2048,
    "n_epochs": 6,
    "gamma": 1.0,
    "gae_lambda": 0.75,
    "ent_coef": 0.2,  # most choices are plain, and this keeps it trying both in the close ones
}


def make_envs(scenario):
    envs = gymnasium.make_vec("mi_gym:MIForwarding-v0", 128, scenario=scenario)
    return VecNormalize(SB3VecEnv(envs), norm_obs=False, gamma=1.0)


def make_model(envs, seed):
    def falling(left):
        return 4e-3 * left

    return PPO("MlpPolicy", envs, learning_rate=falling, seed=seed, device="cpu", **SETTINGS)


if __name__ == "__main__":
    torch.set_num_threads(1)  # the network is too small to gain from more
    steps = int(sys.argv[1]) if sys.argv[1:] else 16_000
    seed = SEED_SPACING * (int(sys.argv[2]) if sys.argv[2:] else 0)
    model = make_model(make_envs("shadowed"), seed).learn(steps)
    names = (f"forwarding-{n}.zip" if n > 1 else "forwarding.zip" for n in itertools.count(1))
    path = next(name for name in names if not os.path.exists(name))  # keep earlier models
    model.save(path)
    instances = 100 if steps >= PUBLISHED_STEPS else 1
    print(baselines.benchmark(path, sets="forwarding-shadowed-50", instances=instances, jobs=0))
