"""The words in a picture: node names, roles, edits and totals."""

import math
import re
from collections import Counter

from mi_gym.model.edits import Drop, Edit, Insert, Stop, Swap
from mi_gym.model.network import Network
from mi_gym.model.schedule import Schedule

SHORT_NAME, LONGEST_NAME = 10, 24
UNITS = {"delay": "s", "energy": "J", "footprint": "s Hz"}


def node_labels(network: Network) -> list[str]:
    """Return the names, printable and still distinct. Long ones lose the start they all share."""
    names = ["".join(c if c.isprintable() else repr(c)[1:-1] for c in n) for n in network.names]
    if max(map(len, names)) > SHORT_NAME:
        breaks = (separator.end() for separator in re.finditer(r"[-:._/ ](?=.)", names[0]))
        cut = max((i for i in breaks if len({name[:i] for name in names}) == 1), default=0)
        if cut > 3:
            names = ["…" + name[cut:] for name in names]
    half = LONGEST_NAME // 2
    names = [n if len(n) <= LONGEST_NAME else f"{n[: half - 1]}…{n[-half:]}" for n in names]
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name} #{i}" for i, name in enumerate(names)]


def node_roles(schedule: Schedule) -> list[str]:
    """Return each node's role, a key of ``style.LOOKS``."""
    problem = schedule.problem
    roles = ["unused"] * problem.network.num_nodes
    for node, area in zip(schedule.order, schedule.sent.tolist(), strict=True):
        roles[node] = "sender" if area > 0 else "silent"
    for node in problem.destinations:
        roles[node] = "destination"
    roles[problem.source] = "source"
    return roles


def describe_edit(edit: Edit | None, labels: list[str]) -> str:
    match edit:
        case Swap(first, second):
            return f"swap {labels[first]} and {labels[second]}"
        case Drop(node):
            return f"drop {labels[node]}"
        case Insert(node, before):
            return f"insert {labels[node]} before {labels[before]}"
        case Stop():
            return "stop"
    return "none"


def edited_nodes(edit: Edit | None) -> list[int]:
    match edit:
        case Swap(first, second):
            return [first, second]
        case Drop(node) | Insert(node, _):
            return [node]
    return []


def quantity(objective: str, value: float) -> str:
    """Write a delay, energy or footprint to four digits, with its unit."""
    return f"{value:#.4g}".rstrip(".") + f" {UNITS[objective]}"


def describe_totals(schedule: Schedule, *, joules: bool = True) -> str:
    if schedule.shortfall >= 1:
        return "infeasible: a node hears nobody before it"
    if not schedule.feasible:
        return f"infeasible: the limits leave {100 * schedule.shortfall:.3g}% undelivered"
    totals = {"delay": schedule.delay} | ({"energy": schedule.energy} if joules else {})
    totals[schedule.problem.objective] = schedule.value
    return ", ".join(f"{name} {quantity(name, total)}" for name, total in totals.items())


def describe_progress(
    schedule: Schedule, last_edit: Edit | None, step: int, best_value: float | None
) -> tuple[str, str]:
    """Return the two status lines of an episode."""
    edit = describe_edit(last_edit, node_labels(schedule.problem.network))
    totals, objective = describe_totals(schedule), schedule.problem.objective
    if best_value is not None:
        best = quantity(objective, best_value) if math.isfinite(best_value) else "none"
        totals += f"; best {objective} so far: {best}"
    return f"step {step}, last edit: {edit}", totals
