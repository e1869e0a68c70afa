"""The observation's features, by name and by column. docs/environments.md describes them."""

_of_nodes: list[str] = []
_of_episodes: list[str] = []


def _add(names: list[str], name: str) -> int:
    names.append(name)
    return len(names) - 1


IS_SOURCE = _add(_of_nodes, "is_source")
IS_DESTINATION = _add(_of_nodes, "is_destination")
POWER = _add(_of_nodes, "power")
BANDWIDTH = _add(_of_nodes, "bandwidth")
BATTERY_LIMIT = _add(_of_nodes, "battery_limit")
FROM_SOURCE = _add(_of_nodes, "from_source")
TO_DESTINATION = _add(_of_nodes, "to_destination")
DECODE_TIME = _add(_of_nodes, "decode_time")
INFORMATION = _add(_of_nodes, "information")
EDIT_COUNT = _add(_of_nodes, "edit_count")
EDIT_RECENCY = _add(_of_nodes, "edit_recency")
IN_ORDER = _add(_of_nodes, "in_order")
POSITION = _add(_of_nodes, "position")
TURN = _add(_of_nodes, "turn")
AIRTIME = _add(_of_nodes, "airtime")
PRICE = _add(_of_nodes, "price")
IN_BEST_ORDER = _add(_of_nodes, "in_best_order")
BEST_POSITION = _add(_of_nodes, "best_position")

EDITS_LEFT = _add(_of_episodes, "edits_left")
EDIT_BUDGET = _add(_of_episodes, "edit_budget")
ORDER_LENGTH = _add(_of_episodes, "order_length")
FEASIBLE = _add(_of_episodes, "feasible")
SHORTFALL = _add(_of_episodes, "shortfall")
COST = _add(_of_episodes, "cost")
BEST_COST = _add(_of_episodes, "best_cost")
START_COST = _add(_of_episodes, "start_cost")
DELAY = _add(_of_episodes, "delay")
ENERGY = _add(_of_episodes, "energy")
ENERGY_PRICE = _add(_of_episodes, "energy_price")
TOTAL_BANDWIDTH_LIMIT = _add(_of_episodes, "total_bandwidth_limit")
HAS_NODE_BANDWIDTH = _add(_of_episodes, "has_node_bandwidth")
TOTAL_ENERGY_LIMIT = _add(_of_episodes, "total_energy_limit")
DELAY_LIMIT = _add(_of_episodes, "delay_limit")
MINIMISES_ENERGY = _add(_of_episodes, "minimises_energy")
MINIMISES_FOOTPRINT = _add(_of_episodes, "minimises_footprint")

NODE_FEATURES, GLOBAL_FEATURES = tuple(_of_nodes), tuple(_of_episodes)
