"""Solvers and agents for mi-gym, and the benchmark that ranks them."""

from baselines import learned as learned
from baselines.agents.rollout import Episode, rollout
from baselines.bench.published import leaderboard
from baselines.bench.reporting.report import Report, load_report
from baselines.bench.run import benchmark
from baselines.common.errors import NotApplicableError
from baselines.datasets.minari import record_demonstrations
from baselines.solve import make_agent, solve
from baselines.solvers.effort import Effort
from baselines.solvers.episode import Agent
from baselines.solvers.registry import SOLVERS
from baselines.solvers.result import Result
from baselines.solvers.storage import load_results, save_results
from baselines.tradeoff import delay_energy_curve

__all__ = [
    "SOLVERS",
    "Agent",
    "Effort",
    "Episode",
    "NotApplicableError",
    "Report",
    "Result",
    "benchmark",
    "delay_energy_curve",
    "leaderboard",
    "load_report",
    "load_results",
    "make_agent",
    "record_demonstrations",
    "rollout",
    "save_results",
    "solve",
]
