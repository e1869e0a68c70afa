"""Moved to ``reporting``."""

from baselines.bench.reporting.report import Report, load_report

__all__ = ["Report", "load_report"]
