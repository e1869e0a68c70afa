"""Solvers for :class:`mi_gym.FadingProblem`. Run them with :func:`baselines.solve`."""

from baselines.fading.chart import plot_delays
from baselines.fading.result import FadingResult, score

__all__ = ["FadingResult", "plot_delays", "score"]
