"""Moved to ``running``."""

from baselines.bench.running.journal import Journal

__all__ = ["Journal"]
