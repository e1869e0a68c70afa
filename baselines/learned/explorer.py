"""How scores become actions: take the best edit that leads to an order not seen before."""

import numpy as np

from baselines.learned import features
from baselines.learned.network import Scores

Order = tuple[int, ...]

# Including the start order's, a policy causes at most this many LPs unless it is given more.
LP_SOLVES = 64


def choose_actions(
    scores: Scores, nodes: features.Singles, masks: np.ndarray, visited: list[set[Order]]
) -> list[int]:
    """Return one action per sample, or Stop if nothing new is left, and extend ``visited``."""
    size = nodes.shape[1]
    logits = scores.logits.detach().cpu().numpy()
    starts = np.searchsorted(scores.candidates[:, features.SAMPLE], np.arange(len(nodes) + 1))
    actions = []
    for s, seen in enumerate(visited):
        order = tuple(features.read_order(nodes[s]).tolist())
        seen.add(order)
        action = size * size
        for m in starts[s] + np.argsort(-logits[starts[s] : starts[s + 1]], kind="stable"):
            _, u, v, _, _, kind = scores.candidates[m].tolist()
            if masks[s, u * size + v] and _edited(order, kind, u, v) not in seen:
                action = u * size + v
                break
        actions.append(action)
    return actions


def _edited(order: Order, kind: int, u: int, v: int) -> Order:
    p = order.index(v)
    if kind == features.INSERT:
        return (*order[:p], u, *order[p:])
    if kind == features.DROP:
        return order[:p] + order[p + 1 :]
    return tuple(u if node == v else v if node == u else node for node in order)
