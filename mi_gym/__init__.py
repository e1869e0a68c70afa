"""Routing with mutual-information accumulation: the problem, its LP and its environment."""

from mi_gym import multi_agent as multi_agent
from mi_gym import old_paths
from mi_gym import wrappers as wrappers
from mi_gym.channel.rate_curve import RateCurve
from mi_gym.envs import registration
from mi_gym.envs.editing.env import MIRoutingEnv
from mi_gym.envs.editing.features import GLOBAL_FEATURES, NODE_FEATURES
from mi_gym.envs.editing.rewards import Transition, order_cost
from mi_gym.envs.editing.vector import MIRoutingVectorEnv
from mi_gym.envs.fading.env import MIFadingRoutingEnv
from mi_gym.envs.forwarding.env import MIForwardingEnv
from mi_gym.envs.forwarding.observation import FORWARDING_NODES, FORWARDING_SUMMARY
from mi_gym.fading.estimate import DelayEstimate, expected_delay
from mi_gym.fading.problem import FadingProblem
from mi_gym.heuristics.steiner import steiner_order
from mi_gym.io import load_problem, read_network, save_problem
from mi_gym.lp.allocate import allocate
from mi_gym.model.checker import check_schedule
from mi_gym.model.edits import (
    Drop,
    Edit,
    Insert,
    Stop,
    Swap,
    apply_edit,
    edits_between,
    legal_edits,
)
from mi_gym.model.network import Network
from mi_gym.model.orders import flooding_order, shortest_route
from mi_gym.model.problem import Problem
from mi_gym.model.schedule import Schedule
from mi_gym.scenarios.named import SCENARIOS, make_problem
from mi_gym.scenarios.random_networks import RandomNetworks
from mi_gym.scenarios.random_pairs import RandomPairs

__version__ = "0.5.0"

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
    "steiner_order",
]

registration.register()
old_paths.register()
