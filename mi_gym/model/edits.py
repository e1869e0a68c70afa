"""The edits that turn one transmission order into another."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from mi_gym.model.orders import validate_order
from mi_gym.model.problem import Problem


@dataclass(frozen=True, slots=True)
class Swap:
    """Exchange two nodes of the order. The source stays first and a destination last.

    Args:
        first: the index of one node.
        second: the index of the other.
    """

    first: int
    second: int


@dataclass(frozen=True, slots=True)
class Drop:
    """Take a relay out of the order.

    Args:
        node: its index. The source and destinations cannot be dropped.
    """

    node: int


@dataclass(frozen=True, slots=True)
class Insert:
    """Put a node from outside the order just before ``before``, which is not the source.

    Args:
        node: the index of the new node.
        before: the index of the node that will follow it.
    """

    node: int
    before: int


@dataclass(frozen=True, slots=True)
class Stop:
    """Keep the order and end the episode."""


Edit = Swap | Drop | Insert | Stop


def apply_edit(problem: Problem, order: Iterable[int], edit: Edit) -> tuple[int, ...]:
    """Return the edited order. Raises ``ValueError`` if the edit is not legal.

    Args:
        problem: says which nodes are the source and the destinations.
        order: node indices.
        edit: a :class:`Swap`, :class:`Drop`, :class:`Insert` or :class:`Stop`.

    Example:
        >>> from mi_gym import Insert, apply_edit, make_problem
        >>> apply_edit(make_problem("line", num_nodes=4), [0, 3], Insert(1, before=3))
        (0, 1, 3)
    """
    nodes = list(validate_order(problem, order))
    match edit:
        case Swap(first, second) if first != second and first in nodes and second in nodes:
            i, j = nodes.index(first), nodes.index(second)
            nodes[i], nodes[j] = second, first
        case Drop(node) if node in nodes:
            nodes.remove(node)
        case Insert(node, before) if before in nodes:
            nodes.insert(nodes.index(before), node)
        case Stop():
            pass
        case _:
            raise ValueError(f"{edit!r} is not an edit of the order {nodes}")
    try:
        return validate_order(problem, nodes)
    except ValueError as error:
        raise ValueError(f"{edit!r} is not legal: {error}") from None


def legal_edits(problem: Problem, order: Iterable[int]) -> list[Edit]:
    """List every legal edit but ``Stop``, with each swap once.

    Args:
        problem: says which nodes are the source and the destinations.
        order: node indices.
    """
    nodes = validate_order(problem, order)
    outside = sorted(set(range(problem.network.num_nodes)) - set(nodes))
    edits: list[Edit] = [Drop(node) for node in nodes[1:] if node not in problem.destinations]
    edits += [
        Swap(first, second)
        for first, second in itertools.combinations(nodes[1:], 2)
        if second != nodes[-1] or first in problem.destinations
    ]
    edits += [Insert(node, before) for node in outside for before in nodes[1:]]
    return edits


def edits_between(problem: Problem, start: Iterable[int], target: Iterable[int]) -> list[Edit]:
    """Return legal edits that lead from ``start`` to ``target``: at most one per node.

    Args:
        problem: says which nodes are the source and the destinations.
        start: the order to begin with.
        target: the order to reach.
    """
    nodes, goal = validate_order(problem, start), validate_order(problem, target)
    edits: list[Edit] = [Drop(node) for node in nodes if node not in goal]
    kept = [node for node in nodes if node in goal]
    wanted = [node for node in goal if node in kept]
    for i in range(len(kept) - 1, 0, -1):  # from the end, so that a destination is always last
        if kept[i] != wanted[i]:
            edits.append(Swap(wanted[i], kept[i]))
            kept[kept.index(wanted[i])], kept[i] = kept[i], wanted[i]
    anchors = dict(itertools.pairwise(wanted))
    before = anchors[goal[0]]
    for node in goal[1:-1]:
        if node in anchors:
            before = anchors[node]
        else:
            edits.append(Insert(node, before))
    return edits
