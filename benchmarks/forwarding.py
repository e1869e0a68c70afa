"""The tables of docs/forwarding.md: ``python -m benchmarks.forwarding TABLE``.

``sets`` compares the solvers on the benchmark's forwarding sets, ``ppo`` trains and scores stock
PPO, ``times`` times a decision, and ``elsewhere`` tries other sizes and other fading. Models and
rows are kept in ``--out``, beside the leaderboard's, and what is already there is not made again.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from scipy import stats

import baselines
import mi_gym
from baselines.bench.suite import FIRST_SEED
from baselines.fading.result import SCORING_SEED, Messages
from benchmarks import stock_ppo
from benchmarks.leaderboard import FOLDER
from mi_gym.lowlevel import Floats

SCENARIOS = "shadowed", "paper"
RIVALS = "distributed-1", "distributed-2", "lookahead"
SEEDS = 0, 1000, 2000  # copy i of the environment is seeded seed + i, so they lie far apart
# Nodes, dB, networks, and messages over each.
ELSEWHERE = (
    (20, 6, 100, 16),
    (100, 6, 50, 8),
    (200, 6, 50, 8),
    (50, 0, 100, 2),
    (50, 3, 50, 16),
    (50, 10, 50, 16),
)
MOST_FOR_MONTE_CARLO = 100  # nodes


def mean_with_interval(values: Floats, sign: str = "") -> str:
    half = stats.sem(values) * stats.t.ppf(0.975, len(values) - 1)
    return f"{values.mean():{sign}z.2f} ± {half:.2f}"


def gaps(solvers: dict[str, str], scenario: str, out: Path) -> dict[str, Floats]:
    """Return each solver's gap on each network of a set, in per cent."""
    name = f"forwarding-{scenario}-50"
    rows = baselines.benchmark(solvers, sets=name, jobs=0, out=out / name, resume=True).rows
    labels = dict.fromkeys(row.solver for row in rows)
    return {s: 100 * np.array([row.gap for row in rows if row.solver == s]) for s in labels}


def sets(scenarios: list[str], out: Path) -> None:
    for scenario in scenarios:
        found = gaps({name: name for name in ("monte-carlo", "learned-forwarding")}, scenario, out)
        for rival in "lookahead", "monte-carlo":
            change = mean_with_interval(found["learned-forwarding"] - found[rival], "+")
            print(f"{scenario}: learned-forwarding less {rival}: {change}")


def ppo(scenarios: list[str], out: Path) -> None:
    print(f"| set | seed | verdict | {' | '.join(f'less `{r}`' for r in RIVALS)} |")
    for scenario in scenarios:
        for seed, with_verdict in *((seed, True) for seed in SEEDS), (SEEDS[0], False):
            label = "ppo" + f"-{seed}" * bool(seed) + "-blind" * (not with_verdict)
            model = stock_ppo.on_forwarding(scenario, out, seed, with_verdict)
            found = gaps({label: model}, scenario, out)
            changes = [mean_with_interval(found[label] - found[rival], "+") for rival in RIVALS]
            cells = f"`{scenario}`", seed, "shown" if with_verdict else "hidden", *changes
            print("|", " | ".join(map(str, cells)), "|", flush=True)


def times(scenarios: list[str], out: Path) -> None:
    """Let every agent decide in the same states, those that ``lookahead`` leads to."""
    names = "monte-carlo", "learned-forwarding", "lookahead"
    for scenario in scenarios:
        env, spent = mi_gym.MIForwardingEnv(scenario=scenario), {name: [] for name in names}
        agents = {name: baselines.make_agent(name) for name in names}
        for seed in range(41):
            states = []
            (observation, info), over = env.reset(seed=seed), False
            for agent in agents.values():
                agent.reset(env, seed)
            while not over:
                states.append((env.snapshot(), observation, info))
                observation, _, over, _, info = env.step(agent.act(observation, info))
            for name, agent in agents.items():
                for snapshot, observation, info in states:
                    env.restore(snapshot)
                    began = time.perf_counter()
                    agent.act(observation, info)
                    if seed:  # the first warms up
                        spent[name].append(time.perf_counter() - began)
        means = {name: 1e6 * np.mean(values) for name, values in spent.items()}
        cells = (
            f"`{name}` {mean:,.0f} us (1/{means[names[0]] / mean:.0f})"
            for name, mean in means.items()
        )
        print(f"{scenario}: {', '.join(cells)}", flush=True)


def elsewhere(scenarios: list[str], out: Path) -> None:
    """Gaps are to ``lookahead``, since ``exact`` takes seconds a draw at 200 nodes."""
    names = "distributed-1", "distributed-2", "monte-carlo", "learned-forwarding"
    print(f"| scenario | nodes | dB | {' | '.join(f'`{name}`' for name in names)} |")
    for scenario in scenarios:
        for size, fading_db, networks, count in ELSEWHERE:
            seeds = range(FIRST_SEED, FIRST_SEED + networks)
            medians = (mi_gym.make_problem(scenario, seed, size) for seed in seeds)
            problems = [
                Messages(mi_gym.FadingProblem(problem, fading_db), count, SCORING_SEED + seed)
                for problem, seed in zip(medians, seeds, strict=True)
            ]

            def delays(name: str, problems: list[Messages] = problems) -> Floats:
                return np.array([baselines.solve(problem, name).delay for problem in problems])

            control = delays("lookahead")
            cells = [
                "not run"
                if name == "monte-carlo" and size > MOST_FOR_MONTE_CARLO
                else mean_with_interval(100 * (delays(name) / control - 1), "+")
                for name in names
            ]
            print(f"| `{scenario}` | {size} | {fading_db} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    tables = {table.__name__: table for table in (sets, ppo, times, elsewhere)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--scenario", choices=SCENARIOS, action="append")
    parser.add_argument("--out", type=Path, default=FOLDER)
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    tables[given.table](given.scenario or list(SCENARIOS), given.out)


if __name__ == "__main__":
    main()
