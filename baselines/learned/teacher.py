"""Moved to ``training/teacher.py``."""

from baselines.learned.training.teacher import teach

__all__ = ["teach"]
