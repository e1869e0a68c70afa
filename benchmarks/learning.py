"""Learning curves beside ``search`` and ``swap``: ``python -m benchmarks.learning RUN ...``.

Each RUN is a folder of ``mi-gym train`` on 50-node scenarios. The two solvers are measured on the
first run's validation problems, against the same references.
"""

import argparse
import csv
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from baselines import solve
from baselines.common.styles import LOOKS, looks
from baselines.learned.policy.defaults import LP_SOLVES
from baselines.learned.training.episodes import WORST_GAP
from baselines.learned.training.problems import read_demonstrations
from mi_gym import make_problem
from mi_gym.plotting import save_figure

SCENARIOS = "shadowed", "budget"
LINEAR_BELOW = 0.1  # per cent


def solver_gap(run: Path, scenario: str, solver: str, max_lp_solves: int | None) -> float:
    """Return a solver's mean gap in per cent, counted as validation counts it."""
    gaps = []
    for seed, _, cost in read_demonstrations(run / f"lessons-validation-{scenario}.json.gz"):
        result = solve(make_problem(scenario, seed), solver, seed=seed, max_lp_solves=max_lp_solves)
        gaps.append(min(result.value / cost - 1, WORST_GAP))
    return 100 * float(np.mean(gaps))


def draw_run(ax: Axes, run: Path, scenario: str, color: str) -> None:
    """Draw a run's stages one after the other."""
    with (run / "curve.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    done: dict[str, float] = {}
    steps = []
    for row in rows:
        done[row["stage"]] = float(row["steps"]) / 1e3
        steps.append(sum(done.values()))
    gaps = [100 * float(row[f"gap_{scenario}"]) for row in rows]
    ax.plot(steps, gaps, "o-", color=color, linewidth=1, markersize=4, label=run.name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, nargs="+", metavar="RUN")
    parser.add_argument("--out", default="learning.png", help="the figure's file")
    options = parser.parse_args()
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots(1, len(SCENARIOS), sharey=True)
    colours = looks(run.name for run in options.runs)
    for ax, scenario in zip(axes, SCENARIOS, strict=True):
        for run in options.runs:
            draw_run(ax, run, scenario, colours[run.name].colour)
        for solver, cap, style in ("search", LP_SOLVES, "--"), ("swap", None, ":"):
            gap = solver_gap(options.runs[0], scenario, solver, cap)
            label = f"{solver}@{cap}" if cap else solver
            ax.axhline(gap, color=LOOKS[solver].colour, linestyle=style, label=label)
        ax.set_yscale("symlog", linthresh=LINEAR_BELOW)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.set(title=scenario, xlabel="environment steps (thousands)", ylim=(-0.01, 50))
        ax.grid(alpha=0.3)
    axes[0].set_ylabel(f"validation gap at {LP_SOLVES} LPs (%)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    save_figure(figure, options.out)


if __name__ == "__main__":
    main()
