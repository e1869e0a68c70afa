"""Routing with mutual-information accumulation: the problem, its LP and its environment."""

from mi_gym.checker import check_schedule
from mi_gym.edits import Drop, Edit, Insert, Stop, Swap, apply_edit, edits_between, legal_edits
from mi_gym.lp import allocate
from mi_gym.network import Network
from mi_gym.orders import flooding_order, shortest_route
from mi_gym.problem import Problem
from mi_gym.scenarios import SCENARIOS, make_problem
from mi_gym.schedule import Schedule

__version__ = "0.1.0"

__all__ = [
    "SCENARIOS",
    "Drop",
    "Edit",
    "Insert",
    "Network",
    "Problem",
    "Schedule",
    "Stop",
    "Swap",
    "allocate",
    "apply_edit",
    "check_schedule",
    "edits_between",
    "flooding_order",
    "legal_edits",
    "make_problem",
    "shortest_route",
]
