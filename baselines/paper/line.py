"""Fig. 1 and section IV-E: the gain from cooperation on a line of evenly spaced nodes."""

import math

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import solve_triangular
from scipy.optimize import bisect

from baselines.common.styles import LOOKS
from baselines.paper.charts import new_chart
from baselines.paper.findings import Findings, Measurement
from baselines.solve import solve
from mi_gym import Network, Problem

HOPS = 100
FAINT_POWER, TOP_POWER = 1e-9, 100.0
PAPER_BREAKS = {1: "8", 2: "24", 3: "47", 4: "78"}  # by the length of hop that ends there
LIMIT = math.pi**2 / 6


def line_network(quick: bool) -> Findings:
    breaks = [break_point(length) for length in PAPER_BREAKS]
    even = np.linspace(0, TOP_POWER, 11 if quick else 101)[1:]
    powers = np.unique([FAINT_POWER, 1.0, *breaks, *even])
    problems = [line_problem(power) for power in powers]
    multihop = np.array([solve(problem, "dijkstra").delay for problem in problems])
    by_lp = multihop / [solve(problem, "swap").delay for problem in problems]
    by_formula = multihop / [closed_form_delay(problem) for problem in problems]
    gains = dict(zip(powers, by_lp, strict=True))
    many = 400 if quick else 2000
    long_line = line_problem(FAINT_POWER, many)
    long_gain = solve(long_line, "dijkstra").delay / closed_form_delay(long_line)
    mismatch = np.abs(by_formula / by_lp - 1).max()

    rows = [
        Measurement("Fig. 1", f"break point {length}, W", paper, power)
        for (length, paper), power in zip(PAPER_BREAKS.items(), breaks, strict=True)
    ]
    rows += [
        Measurement("Fig. 1", "gain as P tends to 0", "", gains[FAINT_POWER], ".4f"),
        Measurement("Fig. 1", "gain at 1 W", "", gains[1.0], ".4f"),
        Measurement("Fig. 1", "gain at 100 W", "", gains[TOP_POWER], ".4f"),
        Measurement(
            "IV-E", f"gain as P tends to 0, N = {many}", "tends to 1.6449", long_gain, ".4f"
        ),
        Measurement(
            "IV-E", "closed form against LP, largest relative difference", "0", mismatch, ".0e"
        ),
    ]
    return Findings(rows, {"fig1-line.png": _draw(powers, by_lp, by_formula, breaks)})


def line_problem(power: float, hops: int = HOPS) -> Problem:
    """Nodes a unit apart; with a total bandwidth of 1 Hz, the PSD is the power."""
    positions = np.column_stack([np.arange(hops + 1), np.zeros(hops + 1)])
    return Problem(Network.from_positions(positions, psd=power))


def closed_form_delay(problem: Problem) -> float:
    """Solve the triangular system under eq. 10: each node sends until the next decodes."""
    heard = problem.network.spectral_efficiency[:-1, 1:].T
    areas = solve_triangular(heard, np.full(len(heard), problem.required_bits), lower=True)
    return float(areas.sum() / problem.total_bandwidth)


def break_point(length: int) -> float:
    """Return the power above which most of Dijkstra's hops are longer than ``length``."""

    def difference(power: float) -> float:
        hops = np.diff(solve(line_problem(power), "dijkstra").order)
        return float(np.median(hops)) - length - 0.5

    return bisect(difference, FAINT_POWER, TOP_POWER, xtol=1e-4)


def _draw(
    powers: np.ndarray, by_lp: np.ndarray, by_formula: np.ndarray, breaks: list[float]
) -> Figure:
    figure, (ax,) = new_chart(
        f"Fig. 1: cooperative gain on a line of {HOPS + 1} nodes",
        ("transmit power $P W_T$ (W)", "gain: Dijkstra's delay over cooperative delay"),
    )
    blue, vermilion = LOOKS["swap"].colour, LOOKS["dijkstra"].colour
    ax.plot(powers, by_formula, color=blue, label="closed form")
    every = max(1, len(powers) // 20)
    ax.plot(powers, by_lp, "o", color=blue, mfc="white", ms=4, markevery=every, label="swap (LP)")
    at_breaks = np.interp(breaks, powers, by_lp)
    ax.plot(breaks, at_breaks, "D", color=vermilion, ms=5, label="Dijkstra's route changes")
    for power, gain in zip(breaks, at_breaks, strict=True):
        ax.annotate(f"{power:.1f} W", (power, gain), (6, -12), textcoords="offset points")
    ax.axhline(LIMIT, color="0.4", linestyle="--", label=r"$\pi^2/6$: faint power, endless line")
    ax.legend(loc="center right", fontsize=9)
    return figure
