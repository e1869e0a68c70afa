"""Actions are node pairs: ``u * N + v``, and ``N * N`` to stop.

With both nodes in the order the pair is a swap, or a drop if u = v. With u outside the order it
inserts u before v.
"""

import operator
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Floats, Indices, integer
from mi_gym.compiled import kernel, layout
from mi_gym.model.edits import Drop, Edit, Insert, Stop, Swap


def action_index(action: SupportsIndex, size: int) -> int:
    """Return ``action`` as an int of the action space."""
    try:
        index = operator.index(action)
    except TypeError:
        hint = "; convert it with env.unwrapped.encode" if isinstance(action, Edit) else ""
        raise ValueError(f"action must be one integer, got {action!r}{hint}") from None
    if not 0 <= index <= size * size:
        raise ValueError(f"action must be from 0 to {size * size}, got {index}")
    return index


def decode(action: SupportsIndex, order: tuple[int, ...], size: int) -> Edit:
    """Return the edit, legal or not, that ``action`` stands for in ``order``."""
    u, v = divmod(action_index(action, size), size)
    if u == size:
        return Stop()
    if u == v:
        return Drop(u)
    return Swap(u, v) if u in order else Insert(u, v)


def encode(edit: Edit, order: tuple[int, ...], size: int) -> int:
    """Return the action that stands for ``edit`` in ``order``."""
    match edit:
        case Stop():
            return size * size
        case Drop(u):
            v = u
        case Swap(u, v) | Insert(u, v):
            pass
        case _:
            raise ValueError(f"edit must be a Swap, Drop, Insert or Stop, got {edit!r}")
    action = integer("a node", u, 0, size - 1) * size + integer("a node", v, 0, size - 1)
    if (meaning := decode(action, order, size)) != edit:
        raise ValueError(f"{edit} has no action in the order {order}: that pair means {meaning}")
    return action


@kernel
def is_legal(i: int, j: int, order: Indices, nodes: Floats) -> bool:
    """Judge the pair at positions ``i`` and ``j``, where -1 is outside the order."""
    if i == 0 or j <= 0:
        return False
    if i < 0:
        return True
    if i == j:
        return nodes[layout.IS_DESTINATION, order[i]] == 0
    return max(i, j) < len(order) - 1 or nodes[layout.IS_DESTINATION, order[min(i, j)]] > 0


@kernel
def positions(order: Indices, size: int) -> Indices:
    """Return each node's position in ``order``, or -1."""
    where = np.full(size, -1)
    for i in range(len(order)):
        where[order[i]] = i
    return where


@kernel
def edit_order(order: Indices, length: int, nodes: Floats, u: int, v: int) -> int:
    """Apply the pair in place. Return the new length, or 0 if the edit is not legal."""
    i = j = -1  # where u and v stand; ``positions`` would allocate at every edit
    for k in range(length):
        if order[k] == u:
            i = k
        if order[k] == v:
            j = k
    if not is_legal(i, j, order[:length], nodes):
        return 0
    if i < 0:
        for k in range(length, j, -1):
            order[k] = order[k - 1]
        order[j] = u
        return length + 1
    if i == j:
        for k in range(i, length - 1):
            order[k] = order[k + 1]
        order[length - 1] = -1
        return length - 1
    order[i], order[j] = v, u
    return length


@kernel
def write_mask(mask: NDArray[np.int8], order: Indices, nodes: Floats) -> None:
    size = nodes.shape[1]
    where = positions(order, size)
    later = np.empty(size, dtype=np.int8)
    for v in range(size):
        later[v] = where[v] > 0
    for u in range(size):
        row = mask[u * size : (u + 1) * size]
        if u == order[0]:
            row[:] = 0
            continue
        for v in range(size):
            row[v] = later[v]
    # Among nodes after the source, only drops and swaps with the last node can be illegal.
    last = len(order) - 1
    for i in range(1, len(order)):
        u = order[i]
        mask[u * size + u] = is_legal(i, i, order, nodes)
        mask[u * size + order[last]] = mask[order[last] * size + u] = is_legal(
            i, last, order, nodes
        )
    mask[size * size] = 1
