"""Moved to ``training/run_folder.py``."""

import sys

from baselines.learned.training import run_folder

sys.modules[__name__] = run_folder
