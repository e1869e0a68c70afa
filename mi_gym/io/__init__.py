"""Files: networks as people have them, and problems as versioned JSON."""

from mi_gym.io.rate_tables import read_rate_curve
from mi_gym.io.reader import NetworkFile, read_network, read_network_file
from mi_gym.io.request import LAYOUTS, UNITS
from mi_gym.io.stored.problems import load_problem, save_problem

__all__ = [
    "LAYOUTS",
    "UNITS",
    "NetworkFile",
    "load_problem",
    "read_network",
    "read_network_file",
    "read_rate_curve",
    "save_problem",
]
