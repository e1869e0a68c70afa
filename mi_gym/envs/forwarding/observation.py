"""What the deciding node is shown. No function here is given a link that nobody has measured."""

import numpy as np
from gymnasium import spaces

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel
from mi_gym.envs.forwarding.rating import rating, still_to_go

OBSERVATIONS = ("summary", "nodes")
HOPS = 4
_OF_HOP = "total", "first_leg", "by_listener"
_OF_EITHER = (
    *(f"hop{h + 1}_{name}" for h in range(HOPS) for name in _OF_HOP),
    "time_to_go",
    "direct",
    "progress",
    "spread",
    "rating",
)
_GLOBALS = "destination_lack", "best_total", "first_wait", "waiting", "fading", "delivered"
FORWARDING_SUMMARY = (
    *(f"{who}_{name}" for who in ("node", "sender") for name in _OF_EITHER),
    "verdict",
    *_GLOBALS,
)
FORWARDING_NODES = (
    "is_destination",
    "is_deciding",
    "is_sender",
    "has_decoded",
    "lack",
    "time_to_go",
    "from_node",
    "from_sender",
)
PER_HOP, PER_SIDE, GLOBALS = len(_OF_HOP), len(_OF_EITHER), len(_GLOBALS)
BOUND = 2.0


def observation_space(observation: str, size: int) -> spaces.Space:
    """Return the space of ``"summary"`` or of ``"nodes"``."""
    if observation == "summary":
        return spaces.Box(-BOUND, BOUND, (len(FORWARDING_SUMMARY),), np.float32)
    return spaces.Dict(
        links=spaces.Box(0.0, 1.0, (size, size), np.float32),
        nodes=spaces.Box(0.0, 1.0, (size, len(FORWARDING_NODES)), np.float32),
        globals=spaces.Box(0.0, BOUND, (GLOBALS,), np.float32),
    )


@kernel
def compared(time: float, reference: float, sharpness: float) -> float:
    """Return asinh(sharpness ln(time / reference)) / 2, clipped: fine near 0, and bounded."""
    if time == reference:
        return 0.0
    return max(-BOUND, min(BOUND, np.arcsinh(sharpness * np.log(time / reference)) / 2))


@kernel
def best_hops(rates: Floats, lack: Floats, to_go: Floats, destination: int, hops: Floats) -> None:
    """Fill the rows of ``hops`` with the total, the wait and the listener of the best next hops.

    A hop's *total* is the wait until its listener decodes, plus that node's time to go for the
    share that the destination will then still lack.
    """
    for h in range(HOPS):
        hops[h, 0], hops[h, 1], hops[h, 2] = np.inf, np.inf, -1.0
    direct = lack[destination] / rates[destination]
    for k in range(len(lack)):
        if lack[k] > 0 and rates[k] > 0 and to_go[k] < np.inf:
            wait = lack[k] / rates[k]
            total = wait + to_go[k] * max(lack[destination] - wait * rates[destination], 0.0)
            h = HOPS - 1
            if wait <= direct and total < hops[h, 0]:
                while h > 0 and total < hops[h - 1, 0]:
                    for column in range(3):
                        hops[h, column] = hops[h - 1, column]
                    h -= 1
                hops[h, 0], hops[h, 1], hops[h, 2] = total, wait, k


@kernel
def describe(
    out: np.ndarray,
    node: int,
    rates: Floats,
    hops: Floats,
    lack: Floats,
    to_go: Floats,
    parts: Floats,
    destination: int,
    reference: float,
    best: float,
) -> float:
    """Write what would follow if ``node`` sent, and return its rating."""
    for h in range(HOPS):
        total, wait, at = hops[h, 0], hops[h, 1], PER_HOP * h
        if total < np.inf:
            refined = wait + still_to_go(parts[int(hops[h, 2])], rates, lack, wait)
            out[at] = compared(total, reference if h == 0 else hops[0, 0], 10.0)
            out[at + 1] = 2 * wait / total
            out[at + 2] = compared(refined, total, 10.0)
        else:
            out[at], out[at + 1], out[at + 2] = BOUND, BOUND, 0.0
    progress = spread = 0.0
    for k in range(len(lack)):
        if lack[k] > 0 and rates[k] > 0 and to_go[k] < np.inf:
            wait = lack[k] / rates[k]
            saved = max(best - to_go[k] * lack[destination], 0.0)
            progress += saved / max(wait, 0.05 * best)
            spread += (best / (wait + to_go[k] * lack[destination])) ** 8
    at = PER_HOP * HOPS
    out[at] = compared(to_go[node] * lack[destination], best, 3.0)
    out[at + 1] = compared(lack[destination] / rates[destination], best, 3.0)
    out[at + 2] = compared(progress, 1.0, 1.0)
    out[at + 3] = compared(spread, 1.0, 1.0)
    rated = rating(rates, destination, lack, to_go, parts)
    out[at + 4] = compared(rated, hops[0, 0], 10.0)
    return rated


@kernel
def write_summary(
    out: np.ndarray,
    node: int,
    sender: int,
    known: Floats,
    lack: Floats,
    to_go: Floats,
    parts: Floats,
    destination: int,
) -> float:
    """Write the two sides and the verdict, and return the better of their best totals."""
    node_links, sender_links, hops = known[node], known[sender], np.empty((2, HOPS, 3))
    best_hops(node_links, lack, to_go, destination, hops[0])
    best_hops(sender_links, lack, to_go, destination, hops[1])
    own, other = hops[0, 0, 0], hops[1, 0, 0]
    best = min(own, other)
    if best == np.inf:  # neither has a useful listener
        best = to_go[sender] * lack[destination]
    ours = describe(out, node, node_links, hops[0], lack, to_go, parts, destination, other, best)
    rest = out[PER_SIDE:]
    theirs = describe(
        rest, sender, sender_links, hops[1], lack, to_go, parts, destination, best, best
    )
    out[2 * PER_SIDE] = compared(ours, theirs, 20.0)
    return best


@kernel
def write_nodes(
    out: np.ndarray,
    node: int,
    sender: int,
    known: Floats,
    lack: Floats,
    to_go: Floats,
    destination: int,
    scale: float,
) -> None:
    """Write the features of each node. A time t is shown as t / (t + scale), so 1 means never."""
    for k in range(len(lack)):
        out[k, 0], out[k, 1], out[k, 2] = k == destination, k == node, k == sender
        out[k, 3], out[k, 4], out[k, 5] = lack[k] == 0, lack[k], 1 / (1 + scale / to_go[k])
        out[k, 6] = 1 / (1 + scale * known[node, k] / lack[k]) if lack[k] > 0 else 0.0
        out[k, 7] = 1 / (1 + scale * known[sender, k] / lack[k]) if lack[k] > 0 else 0.0


@kernel
def write_links(out: np.ndarray, known: Floats, scale: float) -> None:
    """Write the time that the whole message takes over each link, on the same scale."""
    for i in range(len(known)):
        for k in range(len(known)):
            out[i, k] = 1 / (1 + scale * known[i, k])
