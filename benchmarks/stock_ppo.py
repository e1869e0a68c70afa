"""Train stock PPO as the examples do, for the leaderboard.

A model that is already in its folder is not trained again.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnvWrapper

from examples import forwarding_ppo, ppo
from mi_gym import FORWARDING_SUMMARY

WIDE_NODES, WIDE_STEPS = 100, 200_000
# The first is the verdict of lookahead, and the others hold that of a simpler rule.
_VERDICTS = "verdict", "node_hop1_total", "sender_hop1_total"
IS_VERDICT = np.isin(FORWARDING_SUMMARY, _VERDICTS)


class WithoutVerdict(VecEnvWrapper):
    """Shows 0 in place of each rule's verdict."""

    def reset(self) -> np.ndarray:
        return self.venv.reset() * ~IS_VERDICT

    def step_wait(self) -> tuple:
        observations, *rest = self.venv.step_wait()
        return observations * ~IS_VERDICT, *rest


def kept(path: Path, train: Callable[[], Any], save: Callable[[Any, Path], None] = PPO.save) -> str:
    if not path.exists():
        torch.set_num_threads(1)
        path.parent.mkdir(parents=True, exist_ok=True)
        began = time.process_time()
        save(train(), partial := path.with_suffix(".partial"))
        partial.replace(path)
        print(f"{path.stem}: {(time.process_time() - began) / 60:.1f} CPU minutes", flush=True)
    return str(path)


def on_shortlist(scenario: str, out: Path, seed: int = 0, from_steiner: bool = False) -> str:
    """Return the file of a model that was trained on ``MIRoutingShortlist-v0``."""
    size, steps = (WIDE_NODES, WIDE_STEPS) if "wide" in scenario else (50, ppo.PUBLISHED_STEPS)

    def train() -> PPO:
        envs = ppo.make_envs(scenario, size, "steiner" if from_steiner else "dijkstra")
        return PPO("MlpPolicy", envs, seed=seed, device="cpu", **ppo.SETTINGS).learn(steps)

    return kept(out / f"shortlist-{scenario}-{seed}{'-steiner' * from_steiner}.zip", train)


def on_forwarding(scenario: str, out: Path, seed: int = 0, with_verdict: bool = True) -> str:
    """Return the file of a model that was trained on ``MIForwarding-v0``."""

    def train() -> PPO:
        envs = forwarding_ppo.make_envs(scenario)
        model = forwarding_ppo.make_model(envs if with_verdict else WithoutVerdict(envs), seed)
        model.learn(forwarding_ppo.PUBLISHED_STEPS)
        if not with_verdict:  # so that it ignores the entries when it is scored, too
            model.policy.mlp_extractor.policy_net[0].weight.data[:, IS_VERDICT] = 0
        return model

    return kept(out / f"forwarding-{scenario}-{seed}{'' if with_verdict else '-blind'}.zip", train)
