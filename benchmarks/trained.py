"""The leaderboard's trained methods. Each takes a scenario, a folder and a seed.

A model that is already in the folder is not trained again.
"""

import functools
from pathlib import Path
from typing import Any

import numpy as np
import torch

import baselines
from benchmarks import stock_ppo
from examples import heat_map
from mi_gym import Problem

LP_SOLVES = 64
_loaded = functools.cache(baselines.make_agent)


def ppo(scenario: str, out: Path, seed: int) -> str:
    return f"{stock_ppo.on_shortlist(scenario, out, seed)}@{LP_SOLVES}"


def ppo_from_steiner(scenario: str, out: Path, seed: int) -> Any:
    model = stock_ppo.on_shortlist(scenario, out, seed, from_steiner=True)
    return functools.partial(_from_steiner, solver=model)


def uniform_from_steiner(*_: Any) -> Any:
    return functools.partial(_from_steiner, solver="uniform")


def _from_steiner(problem: Problem, effort: Any, rng: np.random.Generator, solver: str) -> None:
    """Steiner's own LP is one of the 64."""
    player = solver if solver in baselines.SOLVERS else _loaded(solver)
    effort.run(player, start=effort.run("steiner").order, max_lp_solves=LP_SOLVES - 1)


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
