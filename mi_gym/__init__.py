"""Routing with mutual-information accumulation: the problem, its LP and its environment."""

from mi_gym import environments
from mi_gym import multi_agent as multi_agent
from mi_gym import wrappers as wrappers
from mi_gym.checker import check_schedule
from mi_gym.curves import RateCurve
from mi_gym.edits import Drop, Edit, Insert, Stop, Swap, apply_edit, edits_between, legal_edits
from mi_gym.env.features import GLOBAL_FEATURES, NODE_FEATURES
from mi_gym.env.rewards import Transition, order_cost
from mi_gym.env.single import MIRoutingEnv
from mi_gym.env.vector import MIRoutingVectorEnv
from mi_gym.fading.env import MIFadingRoutingEnv
from mi_gym.fading.estimate import DelayEstimate, expected_delay
from mi_gym.fading.problem import FadingProblem
from mi_gym.forwarding.env import MIForwardingEnv
from mi_gym.forwarding.observation import FORWARDING_NODES, FORWARDING_SUMMARY
from mi_gym.io import load_problem, read_network, save_problem
from mi_gym.lp import allocate
from mi_gym.network import Network
from mi_gym.orders import flooding_order, shortest_route
from mi_gym.pairs import RandomPairs
from mi_gym.problem import Problem
from mi_gym.scenarios import SCENARIOS, RandomNetworks, make_problem
from mi_gym.schedule import Schedule

__version__ = "0.4.0"

__all__ = [
    "FORWARDING_NODES",
    "FORWARDING_SUMMARY",
    "GLOBAL_FEATURES",
    "NODE_FEATURES",
    "SCENARIOS",
    "DelayEstimate",
    "Drop",
    "Edit",
    "FadingProblem",
    "Insert",
    "MIFadingRoutingEnv",
    "MIForwardingEnv",
    "MIRoutingEnv",
    "MIRoutingVectorEnv",
    "Network",
    "Problem",
    "RandomNetworks",
    "RandomPairs",
    "RateCurve",
    "Schedule",
    "Stop",
    "Swap",
    "Transition",
    "allocate",
    "apply_edit",
    "check_schedule",
    "edits_between",
    "expected_delay",
    "flooding_order",
    "legal_edits",
    "load_problem",
    "make_problem",
    "order_cost",
    "read_network",
    "save_problem",
    "shortest_route",
]

environments.register()
