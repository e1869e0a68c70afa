"""Whom each node listens to in message passing: its likely previous hops, and its likely next."""

import numpy as np

from baselines.learned.policy import parsing
from baselines.learned.policy.candidates import Detours
from baselines.learned.policy.parsing import Floats32, ParsedObservation
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel

# A path that is longer than the shortest by this much weighs e times less.
PATH_SPREAD = 0.05
# Leaving out smaller weights saves time, and keeps sums out of the slow subnormal range.
NEGLIGIBLE = 16 * PATH_SPREAD


@kernel
def write_soft_least(weights: Floats32, lengths: Floats) -> None:
    """Share a weight of 1 among paths of these lengths. ``weights`` must start at zero."""
    least, total = np.inf, 0.0
    for length in lengths:
        least = min(least, length)
    for j in range(len(lengths)):
        if lengths[j] < least + NEGLIGIBLE:
            weights[j] = np.exp(np.float32((least - lengths[j]) / PATH_SPREAD))
            total += weights[j]
    for j in range(len(lengths)):
        weights[j] *= np.float32(1 / total)


@kernel
def along_shortest_paths(weights: Floats32, parsed: ParsedObservation) -> None:
    """Version 1: paths run from the source, and to the nearest destination."""
    size = len(parsed.rates)
    inward, outward = np.empty(size), np.empty(size)
    for u in range(size):
        for v in range(size):
            inward[v] = 1 / max(parsed.rates[v, u], 1e-3)
            inward[v] += min(parsed.ratios[v, parsing.FROM_SOURCE], 1e3)
            outward[v] = 1 / max(parsed.rates[u, v], 1e-3) + min(
                parsed.ratios[v, parsing.TO_GO], 1e3
            )
        write_soft_least(weights[0, u], inward)
        write_soft_least(weights[1, u], outward)


@kernel
def along_detours(
    weights: Floats32,
    parsed: ParsedObservation,
    nodes: Indices,
    detours: Detours,
    hops: Floats32,
    distances: Floats32,
) -> None:
    """Version 2: paths follow each node's detour. A node on the tree hears those it could serve."""
    inward, outward = np.empty(len(nodes)), np.empty(len(nodes))
    for i in range(len(nodes)):
        u, target = nodes[i], detours.target[nodes[i]]
        for j in range(len(nodes)):
            inward[j] = detours.entry[target, nodes[j]] + hops[nodes[j], u]
            outward[j] = hops[u, nodes[j]] + distances[nodes[j], parsed.order[target]]
        write_soft_least(weights[0, i], inward)
        write_soft_least(weights[1, i], outward)
    for i in range(len(nodes)):
        own, total = parsed.position[nodes[i]], 0.0
        if own >= 0 and detours.served[own]:
            for j in range(len(nodes)):
                weights[1, i, j] = weights[0, j, i] * (
                    1.0 if parsed.position[nodes[j]] >= 0 else 0.3
                )
                total += weights[1, i, j]
            for j in range(len(nodes)):
                weights[1, i, j] /= max(total, 1.0)
