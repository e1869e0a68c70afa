"""Routing with mutual-information accumulation: the problem, its LP and its environment."""

from mi_gym.network import Network
from mi_gym.orders import flooding_order, shortest_route
from mi_gym.problem import Problem
from mi_gym.schedule import Schedule

__version__ = "0.1.0"

__all__ = [
    "Network",
    "Problem",
    "Schedule",
    "flooding_order",
    "shortest_route",
]
