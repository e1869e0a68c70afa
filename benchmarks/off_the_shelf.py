"""Train and score stock PPO as examples/ppo.py does: ``python -m benchmarks.off_the_shelf DIR``.

Models are kept in DIR, and one that is already there is not trained again.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from sb3_contrib import MaskablePPO
from scipy import stats
from stable_baselines3 import PPO

from baselines import Agent, make_agent, solve
from baselines.bench.suite import load_suite
from examples.ppo import SETTINGS, make_envs
from mi_gym._arguments import Floats
from mi_gym.wrappers import SHORTLIST_SLOTS, ShortlistEdits

LP_SOLVES, UNIFORM_RUNS = 64, 10
# The scenario and seed of each model, which is trained on 50 nodes. Copy i of the environment is
# seeded seed + i, so the seeds lie far apart.
RUNS = (
    *(("shadowed", seed) for seed in (0, 100, 200)),
    *((scenario, 0) for scenario in ("paper", "budget", "battery", "multicast")),
)


class Uniform:
    """Chooses among the slots of the shortlist with equal probability."""

    wrap = ShortlistEdits

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        self._rng = np.random.default_rng(seed)

    def act(self, observation: Any, info: dict[str, Any]) -> int:
        return int(self._rng.integers(len(SHORTLIST_SLOTS)))


def trained(folder: Path, scenario: str, seed: int, steps: int, *, bare: bool) -> Agent:
    path = folder / f"{'bare' if bare else 'shortlist'}-{scenario}-{steps}-{seed}.zip"
    if not path.exists():
        began = time.process_time()
        if bare:
            envs = make_envs(scenario, "mi_gym:MIRouting-v0")
            model = MaskablePPO("MultiInputPolicy", envs, seed=seed, device="cpu", **SETTINGS)
        else:
            model = PPO("MlpPolicy", make_envs(scenario), seed=seed, device="cpu", **SETTINGS)
        model.learn(steps).save(partial := path.with_suffix(".partial"))
        partial.replace(path)
        print(f"{path.stem}: {(time.process_time() - began) / 60:.1f} CPU minutes", flush=True)
    return make_agent(path)


def gaps(agent: str | Agent, name: str, runs: int = 1) -> Floats:
    """Return the gaps in per cent on a set of the suite, one row per run; inf if infeasible."""
    found = []
    for instance in load_suite().select([name], None):
        problem, seeds = instance.problem(), [runs * instance.index + run for run in range(runs)]
        values = [solve(problem, agent, seed=s, max_lp_solves=LP_SOLVES).value for s in seeds]
        found.append(100 * (np.array(values) / instance.value - 1))
    return np.transpose(found)


def cell(found: Floats) -> str:
    feasible = np.isfinite(found)
    mean = f"{found[feasible].mean():.2f}%" if feasible.any() else "-"
    return mean if feasible.all() else f"{mean} ({feasible.mean():.0%} feasible)"


def advantage(ours: Floats, uniform: Floats) -> str:
    """Describe the paired difference of the means, on the instances where all runs are feasible."""
    both = np.isfinite(ours).all(axis=0) & np.isfinite(uniform).all(axis=0)
    lead = uniform[:, both].mean(axis=0) - ours[:, both].mean(axis=0)
    low, high = stats.bootstrap([lead], np.mean, rng=0).confidence_interval
    return f"{lead.mean():.2f} ({low:.2f} to {high:.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--steps", type=int, default=400_000, help="for PPO on the shortlist")
    parser.add_argument("--bare-steps", type=int, default=150_000, help="for MaskablePPO")
    options = parser.parse_args()
    folder = options.folder
    folder.mkdir(parents=True, exist_ok=True)
    models = {run: trained(folder, *run, options.steps, bare=False) for run in RUNS}
    print(f"Suite {load_suite().label}, {LP_SOLVES} LPs")
    print("| set | no edit | uniform choice | PPO | PPO's lead over uniform |")
    print("|---|--:|--:|--:|--:|")
    sets = [(scenario, 50) for scenario, seed in RUNS if seed == 0]
    for scenario, size in [*sets, ("shadowed", 100), ("paper", 100)]:
        name = f"{scenario}-{size}"
        uniform = gaps(Uniform(), name, UNIFORM_RUNS)
        ours = [gaps(model, name) for run, model in models.items() if run[0] == scenario]
        cells = (
            f"`{name}`",
            cell(gaps("dijkstra-mi", name)),
            cell(uniform),
            ", ".join(map(cell, ours)),
            ", ".join(advantage(own, uniform) for own in ours),
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    for scenario, size in sets:
        name, model = (
            f"{scenario}-{size}",
            trained(folder, scenario, 0, options.bare_steps, bare=True),
        )
        print(f"MaskablePPO on MIRouting-v0, {name}: {cell(gaps(model, name))}", flush=True)


if __name__ == "__main__":
    main()
