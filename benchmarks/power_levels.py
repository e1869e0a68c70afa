"""What power levels buy, and how the solvers cope: ``python -m benchmarks.power_levels [FOLDER]``.

It writes power-curve.png and power-timeline.png to the folder, by default the present one.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from baselines import delay_energy_curve, solve
from mi_gym import Problem, allocate, make_problem, shortest_route
from mi_gym.plotting import PALETTE, plot_timeline, save_figure

BANDS = {
    "1 Hz shared by all": {},
    "1 Hz for each node": {"total_bandwidth": None, "node_bandwidth": 1.0},
}
SOLVERS = "dijkstra-mi", "swap", "greedy", "learned", "search@64", "search"
SEEDS = range(100, 120)


def draw_curves(problem: Problem) -> Figure:
    """Draw the least energy against the delay, with and without the problem's levels."""
    figure = Figure((8.5, 3.6), layout="constrained")
    for ax, (title, bands) in zip(figure.subplots(1, 2, sharey=True), BANDS.items(), strict=True):
        free = problem.replace(total_energy=None, **bands)
        for label, variant, colour, marker in [
            ("six levels, 0 to -15 dB", free, PALETTE[0], "o"),
            ("full power only", free.replace(power_levels=None), PALETTE[1], "x"),
        ]:
            curve = delay_energy_curve(variant, "search@1000", num_points=16)
            delays, energies = [point.delay for point in curve], [point.energy for point in curve]
            ax.loglog(delays, energies, marker=marker, ms=4 + 3 * (marker == "x"), color=colour)
            ax.lines[-1].set_label(label)
            ends = (f"{point.delay:.1f} s, {point.energy:.2f} J" for point in (curve[0], curve[-1]))
            print(f"{title}, {label}: from", " to ".join(ends))
        ax.set(title=title, xlabel="delay (s)")
        for axis in ax.xaxis, ax.yaxis:
            axis.get_major_locator().set_params(subs=(1, 2, 5))
            axis.set_major_formatter(ScalarFormatter())
            axis.set_minor_formatter(NullFormatter())
        ax.grid(alpha=0.3)
    figure.axes[0].set_ylabel("energy (J)")
    figure.axes[0].legend()
    return figure


def tightened(problem: Problem) -> Problem:
    """Leave a tenth more energy than Dijkstra's route needs at the lowest level."""
    least = allocate(problem.replace(objective="energy"), shortest_route(problem)).energy
    return problem.replace(total_energy=1.1 * least)


def compare_solvers() -> None:
    """Print the mean gap to the best that any of the solvers found."""
    problems = [make_problem("power", seed) for seed in SEEDS]
    print("| budget |", " | ".join(f"`{name}`" for name in SOLVERS), "|")
    for label, variants in ("the scenario's", problems), ("tight", map(tightened, problems)):
        values = np.array(
            [[solve(problem, name).value for name in SOLVERS] for problem in variants]
        )
        gaps = (values / values.min(axis=1, keepdims=True) - 1).mean(axis=0)
        print(f"| {label} |", " | ".join(f"{gap:.1%}" for gap in gaps), "|")


def main(folder: str = ".") -> None:
    problem = make_problem("power", seed=0)
    save_figure(draw_curves(problem), Path(folder, "power-curve.png"))
    save_figure(
        plot_timeline(solve(problem, "search").schedule), Path(folder, "power-timeline.png")
    )
    compare_solvers()


if __name__ == "__main__":
    main(*sys.argv[1:])
