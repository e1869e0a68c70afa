"""The distributions of delay of several methods, in one picture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from baselines.common.styles import looks
from baselines.fading.result import FadingResult
from baselines.solvers.registry import STATISTICS
from mi_gym.plotting.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 0.98  # the axis covers this share of every method's messages


def plot_delays(results: Sequence[FadingResult]) -> Figure:
    """Draw the share of messages that each method has delivered by each time, and its mean.

    Args:
        results: what :func:`baselines.solve` returned for one fading problem. Infeasible ones are
            left out. A method that knows more than the statistics gets a dashed line.

    Returns:
        A Matplotlib figure, for :func:`mi_gym.plotting.save_figure`.
    """
    if not all(isinstance(result, FadingResult) for result in results):
        raise ValueError("results must hold what solve() returns for a mi_gym.FadingProblem")
    if not (results := [result for result in results if result.feasible]):
        raise ValueError("there is no feasible result to draw")
    figure = new_figure(9.0, 4.6)
    ax = figure.subplots()
    lines, look = [], looks(result.solver for result in results)
    for result in results:
        colour, marker = look[result.solver]
        delays = np.sort(result.estimate.delays)
        at_mean = int(np.searchsorted(delays, result.delay))
        shares = np.arange(1, len(delays) + 1) / len(delays)
        lines += ax.plot(
            np.insert(delays, at_mean, result.delay),
            np.insert(shares, at_mean, at_mean / len(delays)),
            "-" if result.knows == STATISTICS else "--",
            color=colour,
            marker=marker,
            markevery=[at_mean],
        )
    times = np.array([[*np.quantile(r.estimate.delays, [0, _SHOWN]), r.delay] for r in results])
    ax.set(xlim=(0.95 * times.min(), 1.05 * times.max()), ylim=(0, 1.01))
    ax.set(xlabel="delay (s)", ylabel="share of messages delivered")
    ax.set_title(f"Delay under {results[0].problem.fading_db:g} dB of fading; markers are means")
    ax.grid(alpha=0.3)
    labels = [f"{r.solver}: {r.delay:.4g} s\nknows {r.knows}" for r in results]
    legend = figure.legend(lines, labels, loc="outside right center", frameon=False, handlelength=3)
    for text in legend.get_texts():
        text.update({"parse_math": False, "usetex": False, "size": 9})  # a label may be a path
    return figure
