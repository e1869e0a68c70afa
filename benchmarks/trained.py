"""The leaderboard's trained methods. Each takes a scenario, a folder and a seed.

A model that is already in the folder is not trained again.
"""

import functools
from pathlib import Path
from typing import Any

import torch

from benchmarks import stock_ppo
from examples import heat_map

ppo = stock_ppo.on_shortlist
ppo_from_steiner = functools.partial(ppo, from_steiner=True)  # the model records its start


def heat_map_scores(scenario: str, out: Path, seed: int) -> Any:
    path = stock_ppo.kept(
        out / f"heat-map-{seed}.pt",
        lambda: heat_map.train(heat_map.PUBLISHED_NETWORKS, seed).state_dict(),
        torch.save,
    )
    model = heat_map.HeatMap()
    model.load_state_dict(torch.load(path, weights_only=True))
    return heat_map.as_solver(model)


def forwarding_ppo(family: str, out: Path, seed: int, with_verdict: bool = True) -> str:
    return stock_ppo.on_forwarding(family.removeprefix("forwarding-"), out, seed, with_verdict)


forwarding_ppo_without_verdict = functools.partial(forwarding_ppo, with_verdict=False)
