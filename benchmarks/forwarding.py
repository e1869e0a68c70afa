"""The forwarding solvers beyond the leaderboard: ``python -m benchmarks.forwarding TABLE``.

``times`` times a decision, and ``elsewhere`` tries other sizes and other fading.
"""

import argparse
import time

import numpy as np
from scipy import stats

import baselines
import mi_gym
from baselines.bench.suite import FIRST_SEED
from baselines.fading.result import SCORING_SEED, Messages
from mi_gym.arguments import Floats

SCENARIOS = "shadowed", "paper"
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


def times(scenarios: list[str]) -> None:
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


def elsewhere(scenarios: list[str]) -> None:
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
    tables = {table.__name__: table for table in (times, elsewhere)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--scenario", choices=SCENARIOS, action="append")
    given = parser.parse_args()
    tables[given.table](given.scenario or list(SCENARIOS))


if __name__ == "__main__":
    main()
