"""Fig. 4, and how often ``swap`` is optimal: many networks from the paper's ensemble."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from baselines.common.styles import LOOKS
from baselines.paper.charts import new_chart
from baselines.paper.findings import Findings, Measurement, mean_of
from baselines.solve import solve
from mi_gym import Problem, make_problem

NETWORKS, QUICK_NETWORKS = 500, 20
SAME_DELAY = 1e-7
PAPER_MEANS = {
    "dijkstra": "21.52",
    "dijkstra-mi": "",
    "distributed-1": "",
    "distributed-2": "",
    "swap": "12.54",
    "exact": "",
}
PAPER_GAPS = {"dijkstra": "about 70", "distributed-1": "below 2.5", "distributed-2": "below 4.2"}


def delay_distributions(quick: bool) -> Findings:
    problems = _draw_networks(quick, 50)
    delays = {name: _delays(problems, name) for name in PAPER_MEANS}
    gaps = {name: 100 * (delays[name] / delays["swap"] - 1) for name in delays}
    floods = [
        solve(problem.replace(total_bandwidth=None, node_bandwidth=1.0), "flooding")
        for problem in problems
    ]
    result = f"Fig. 4, {len(problems)} networks"
    rows = [
        mean_of(result, f"{name}: mean delay, s", paper, delays[name])
        for name, paper in PAPER_MEANS.items()
    ]
    rows += [
        mean_of(result, f"{name}: mean gap to swap, %", paper, gaps[name])
        for name, paper in PAPER_GAPS.items()
    ]
    rows += _optimality(result, 50, "", delays["swap"], delays["exact"])
    result = f"VI-B, {len(problems)} networks"
    rows += [
        mean_of(result, "flooding: mean delay, s", "", np.array([f.delay for f in floods])),
        mean_of(result, "flooding: mean energy, J", "", np.array([f.energy for f in floods])),
    ]
    return Findings(rows, {"fig4-delays.png": _draw(delays, gaps)})


def small_networks(quick: bool) -> Findings:
    problems = _draw_networks(quick, 15)
    swap, optimum = _delays(problems, "swap"), _delays(problems, "exact")
    result = f"IV-C, {len(problems)} networks"
    return Findings(_optimality(result, 15, "almost always", swap, optimum))


def _draw_networks(quick: bool, num_nodes: int) -> list[Problem]:
    seeds = range(QUICK_NETWORKS if quick else NETWORKS)
    return [make_problem("paper", seed, num_nodes) for seed in seeds]


def _delays(problems: Sequence[Problem], solver: str) -> np.ndarray:
    return np.array([solve(problem, solver).delay for problem in problems])


def _optimality(
    result: str, size: int, paper: str, swap: np.ndarray, optimum: np.ndarray
) -> list[Measurement]:
    gaps = swap / optimum - 1
    hits = gaps < SAME_DELAY
    return [
        mean_of(result, f"swap: optimal on {size} nodes, %", paper, 100 * hits, ".1f"),
        mean_of(result, f"swap: mean gap to the optimum on {size} nodes, %", "", 100 * gaps, ".3f"),
    ]


def _draw(delays: dict[str, np.ndarray], gaps: dict[str, np.ndarray]) -> Figure:
    figure, (left, right) = new_chart(
        f"Fig. 4: delay over {len(delays['swap'])} networks of 50 nodes",
        ("delay (s)", "share of networks at or below"),
        ("gap to swap (%)", "share of networks at or below"),
    )
    looks = {
        "swap": ("swap (centralized)", "-", 3.5),
        "exact": ("proven optimum", "-", 0.9),
        "distributed-2": ("distributed-2", "--", 1.5),
        "distributed-1": ("distributed-1", "-.", 1.5),
        "dijkstra-mi": ("Dijkstra with accumulation", ":", 2.0),
        "dijkstra": ("Dijkstra", (0, (6, 1, 1, 1, 1, 1)), 1.5),
    }
    for name, (label, dashes, width) in looks.items():
        look = {"color": LOOKS[name].colour, "linestyle": dashes, "linewidth": width}
        left.ecdf(delays[name], label=label).set(**look)
        if not name.startswith("dijkstra"):
            right.ecdf(gaps[name]).set(**look)
    for panel in left, right:
        panel.set_ylim(-0.02, 1.02)
    figure.legend(loc="outside lower center", ncols=6, fontsize=9, frameon=False)
    return figure
