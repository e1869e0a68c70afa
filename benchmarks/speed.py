"""Time ``allocate`` and the environments against the literal LP: ``python -m benchmarks.speed``.

Further tables time the shortlist, snapshots, forwarding and rate curves against a plain step, and
every environment and solver at 50 nodes against 500.
"""

import argparse
import math
import time
from collections.abc import Callable, Sequence

import gymnasium
import numpy as np

import mi_gym
from baselines import make_agent, rollout
from benchmarks import sizes
from benchmarks.baseline import ReducedHighspy, literal_linprog
from mi_gym import Problem, RateCurve, allocate
from mi_gym.channel.rate_curve import cutoff_of

Case = tuple[Problem, tuple[int, ...]]
ENV_ID = "mi_gym:MIRouting-v0"
SHORTLIST_ID = "mi_gym:MIRoutingShortlist-v0"
FORWARDING_ID = "mi_gym:MIForwarding-v0"
FADING_ID = "mi_gym:MIFadingRouting-v0"
CURVES = {
    "QPSK": RateCurve(modulation="qpsk"),
    "16-QAM, gap": RateCurve(modulation="16-qam", gap_db=3),
    "points": RateCurve(points=[(-20, 0.01), (-2, 0.5), (4, 1.0), (15, 3.2)]),
}
CASES, ROUNDS = 60, 5
# Five rounds of the kernel take milliseconds, which one hiccup of the machine can spoil.
LEAST_SECONDS = 1.0


def microseconds(
    solve: Callable[[Problem, tuple[int, ...]], object], cases: Sequence[Case]
) -> float:
    """Return the mean time of a call, as the median of several rounds."""
    solve(*cases[0])
    rounds: list[float] = []
    while len(rounds) < ROUNDS or sum(rounds) < LEAST_SECONDS:
        began = time.perf_counter()
        for case in cases:
            solve(*case)
        rounds.append(time.perf_counter() - began)
    return 1e6 * float(np.median(rounds)) / len(cases)


def baseline(cases: Sequence[Case]) -> float:
    """Time the literal LP, once it is shown to give the same answers."""
    for case in cases:
        if not math.isclose(literal_linprog(*case), allocate(*case).delay, rel_tol=1e-6):
            raise AssertionError(f"the baseline disagrees on {case}")
    return microseconds(literal_linprog, cases)


def sensible_orders(length: int) -> list[Case]:
    """Random nodes of 60-node ``paper`` networks, in the order in which a flood reaches them."""
    cases: list[Case] = []
    rng = np.random.default_rng(length)
    while len(cases) < CASES:
        problem = mi_gym.make_problem("paper", int(rng.integers(2**30)), 60)
        flood = mi_gym.flooding_order(problem)
        if len(flood) >= length:
            chosen = np.sort(rng.choice(range(1, len(flood) - 1), length - 2, replace=False))
            cases.append((problem, (flood[0], *(flood[i] for i in chosen), flood[-1])))
    return cases


def with_binding_energy(cases: list[Case]) -> list[Case]:
    """Give each node a band, and spread the budgets between the least and the flood's energy."""
    bound = []
    for (shared, order), share in zip(cases, np.linspace(0.02, 0.9, len(cases)), strict=True):
        problem = Problem(shared.network, node_bandwidth=1.0)
        least, most = allocate(shared, order).energy, allocate(problem, order).energy
        bound.append((problem.replace(total_energy=least + share * (most - least)), order))
    return bound


def random_actions(rng: np.random.Generator, masks: np.ndarray) -> list[int]:
    return [int(rng.choice(mask[:-1].nonzero()[0])) for mask in masks]


def time_single(scenario: str, episodes: int = 300) -> tuple[float, list[Case]]:
    """Return the mean time of ``env.step``, wrappers included, and a sample of its orders."""
    env, rng = gymnasium.make(ENV_ID, scenario=scenario), np.random.default_rng(0)
    spent, seen = [], []
    for episode in range(episodes + 1):
        (_, info), over = env.reset(seed=episode), False
        while not over:
            (action,) = random_actions(rng, info["action_mask"][None])
            began = time.perf_counter()
            _, _, over, _, info = env.step(action)
            if episode:  # the first warms up
                spent.append(time.perf_counter() - began)
                seen.append((env.unwrapped.problem, info["order"]))
    return 1e6 * float(np.mean(spent)), [seen[i] for i in rng.choice(len(seen), 3 * CASES)]


def time_vector(copies: int = 64, steps: int = 2020) -> tuple[float, list[Case]]:
    """As :func:`time_single`, per copy, with the automatic resets included."""
    envs, rng = gymnasium.make_vec(ENV_ID, num_envs=copies), np.random.default_rng(0)
    _, info = envs.reset(seed=0)
    spent, seen = [], []
    for _ in range(steps + 1):
        actions = np.array(random_actions(rng, info["action_mask"]))
        began = time.perf_counter()
        *_, info = envs.step(actions)
        spent.append(time.perf_counter() - began)
        order = info["order"][0]
        seen.append((envs.call("problem")[0], tuple(order[order >= 0].tolist())))
    return 1e6 * float(np.mean(spent[1:])) / copies, [seen[i] for i in rng.choice(steps, 3 * CASES)]


def time_episode(env: gymnasium.Env, seed: int, rng: np.random.Generator) -> tuple[float, float]:
    """Return the mean time of a random step, and of a snapshot with its restore."""
    (_, info), over, core = env.reset(seed=seed), False, env.unwrapped
    spent = []
    while not over:
        mask = info["action_mask"]
        action = rng.integers(len(mask)) if mask.all() else random_actions(rng, mask[None])[0]
        began = time.perf_counter()
        _, _, over, _, info = env.step(action)
        stepped = time.perf_counter()
        core.restore(core.snapshot())
        spent.append((stepped - began, time.perf_counter() - stepped))
    return tuple(1e6 * np.mean(spent, axis=0))


def compare_with_plain_steps(episodes: int = 100) -> None:
    """Play each problem in both environments in turn, so that both meet the same machine."""
    print(
        "| scenario | plain step (us) | shortlist step | snapshot and restore | on the shortlist |"
    )
    print("|---|--:|--:|--:|--:|")
    for scenario in "paper", "shadowed", "budget", "battery", "multicast":
        envs = [gymnasium.make(name, scenario=scenario) for name in (ENV_ID, SHORTLIST_ID)]
        rng = np.random.default_rng(0)
        times = [[time_episode(env, seed, rng) for env in envs] for seed in range(episodes + 1)]
        (plain, saving), (shortlist, saving_more) = np.mean(times[1:], axis=0)  # the first warms up
        ratios = " | ".join(f"{spent / plain:.2f}x" for spent in (shortlist, saving, saving_more))
        print(f"| `{scenario}` | {plain:.1f} | {ratios} |", flush=True)


def time_replays(env: gymnasium.Env, plays: dict[int, tuple[int, ...]]) -> tuple[float, int]:
    """Return the microseconds that each seed's actions take, resets included, and their number."""
    began = time.perf_counter()
    for seed, actions in plays.items():
        env.reset(seed=seed)
        for action in actions:
            env.step(action)
    return 1e6 * (time.perf_counter() - began), sum(map(len, plays.values()))


def compare_forwarding(rounds: int = 100) -> None:
    """Alternate between an episode of edits and ten of forwarding, played by ``lookahead``."""
    print("| scenario | plain step (us) | forwarding step with resets | with `nodes` |")
    print("|---|--:|--:|--:|")
    for scenario in "paper", "shadowed":
        plain, rng = gymnasium.make(ENV_ID, scenario=scenario), np.random.default_rng(0)
        envs = [
            gymnasium.make(FORWARDING_ID, scenario=scenario, observation=observation)
            for observation in ("summary", "nodes")
        ]
        steps, forwarding = [], []
        for first in range(0, 10 * rounds + 1, 10):
            plays = {
                seed: rollout(envs[0], make_agent("lookahead"), seed).actions
                for seed in range(first, first + 10)
            }
            steps.append(time_episode(plain, first, rng)[0])
            forwarding.append([time_replays(env, plays) for env in envs])
        step, (spent, count) = np.mean(steps[1:]), np.sum(forwarding[1:], axis=0).T
        ratios = " | ".join(f"{ratio:.2f}x" for ratio in spent / count / step)
        print(f"| `{scenario}` | {step:.1f} | {ratios} |", flush=True)


def cpu_per_step(env: gymnasium.Env, seed: int) -> float:
    """Return the CPU seconds of a random step, with its share of the reset."""
    rng, began = np.random.default_rng(seed), time.process_time()
    (_, info), over = env.reset(seed=seed), False
    spent, steps = time.process_time() - began, 0
    while not over:
        mask = info["action_mask"]
        action = rng.integers(len(mask)) if mask.all() else random_actions(rng, mask[None])[0]
        began = time.process_time()
        _, _, over, _, info = env.step(action)
        spent, steps = spent + time.process_time() - began, steps + 1
    return spent / steps


def compare_curves(episodes: int = 100) -> None:
    """Play each problem with ideal radios and then under each curve."""
    print("| environment | scenario | ideal step with resets (us) |", " | ".join(CURVES), "|")
    print("|---|---|--:|" + "--:|" * len(CURVES))
    cases = [(name, s) for name in (ENV_ID, SHORTLIST_ID) for s in ("shadowed", "budget", "power")]
    for name, scenario in [*cases, (FADING_ID, "shadowed"), (FORWARDING_ID, "shadowed")]:
        fades = name in (FADING_ID, FORWARDING_ID)
        curves = [None, *(curve for curve in CURVES.values() if not (fades and cutoff_of(curve)))]
        envs = [gymnasium.make(name, scenario=scenario, rate_curve=curve) for curve in curves]
        times = [[cpu_per_step(env, seed) for env in envs] for seed in range(episodes + 1)]
        ideal, *others = np.mean(times[1:], axis=0)  # the first warms up
        ratios = " | ".join(f"{spent / ideal:.2f}x" for spent in others)
        print(f"| `{name.partition(':')[2]}` | `{scenario}` | {1e6 * ideal:.1f} | {ratios} |")


def show(task: str, ours: float, literal: float, highspy: float | None = None) -> None:
    reduced = "" if highspy is None else f"{highspy:,.0f} ({highspy / ours:.1f}x)"
    print(
        f"| {task} | {ours:,.1f} | {literal:,.0f} | {literal / ours:.0f}x | {reduced} |", flush=True
    )


def compare_with_literal_lp() -> None:
    print("| task | mi-gym (us) | literal LP (us) | ratio | highspy, reduced LP (us) |")
    print("|---|--:|--:|--:|--:|")
    for length in 13, 30:
        cases, reduced = sensible_orders(length), ReducedHighspy()
        if not all(math.isclose(reduced(*c), allocate(*c).delay, rel_tol=1e-6) for c in cases):
            raise AssertionError("highspy disagrees")
        times = microseconds(allocate, cases), baseline(cases), microseconds(reduced, cases)
        show(f"`allocate`, total bandwidth, {length} nodes", *times)
    for length in 13, 40:
        cases = with_binding_energy(sensible_orders(length))
        times = microseconds(allocate, cases), baseline(cases), None
        show(f"`allocate`, node bandwidth and energy, {length} nodes", *times)
    for scenario in "paper", "budget", "power":
        ours, cases = time_single(scenario)
        show(f"`env.step`, `{scenario}`", ours, baseline(cases))
    ours, cases = time_vector()
    show("vector step per copy, 64 copies, `paper`", ours, baseline(cases))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shortlist", action="store_true", help="leave the literal LP out")
    parser.add_argument("--curves", action="store_true", help="time only the rate curves")
    parser.add_argument("--sizes", action="store_true", help="time only the growth with size")
    options = parser.parse_args()
    if not (options.curves or options.shortlist):
        sizes.compare_sizes()
        print()
        sizes.compare_shortlist_with_its_lps()
        print()
        sizes.compare_learned_with_its_lps()
        print()
    if options.sizes:
        return
    compare_curves()
    if options.curves:
        return
    print()
    if not options.shortlist:
        compare_with_literal_lp()
        print()
    compare_with_plain_steps()
    print()
    compare_forwarding()


if __name__ == "__main__":
    main()
