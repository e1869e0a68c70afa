"""Files: networks as people have them, and problems and schedules as versioned JSON."""

from mi_gym.io.rate_tables import read_rate_curve
from mi_gym.io.reader import NetworkFile, read_network, read_network_file
from mi_gym.io.request import LAYOUTS, UNITS
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.io.stored.problems import (
    load_problem,
    problem_from_record,
    problem_record,
    save_problem,
    schedule_from_record,
    schedule_record,
)
from mi_gym.io.stored.versioned import read_versioned, write_versioned

__all__ = [
    "LAYOUTS",
    "UNITS",
    "NetworkFile",
    "atomic_write",
    "load_problem",
    "problem_from_record",
    "problem_record",
    "read_network",
    "read_network_file",
    "read_rate_curve",
    "read_versioned",
    "save_problem",
    "schedule_from_record",
    "schedule_record",
    "write_versioned",
]
