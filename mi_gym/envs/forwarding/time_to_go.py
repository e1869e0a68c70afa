"""How long a message is expected to take from each node, judged by the medians alone.

The *time to go* solves T[v] = E min over k of (1 / C[v, k] + T[k]), with T = 0 at the destination:
each sender sees how its own links have faded, and picks one next hop among the nearer nodes. Time
is in units of message bits / bandwidth. Observations and rewards rest on it, so it is frozen.
"""

import functools
import statistics
from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.channel.modulation import modulated, table_of
from mi_gym.channel.rate_curve import RateCurve
from mi_gym.channel.snr import LN2, MOST_FOR_FADES, NEPERS_PER_DB, fade, scaled_link, snr_of
from mi_gym.compiled import kernel

SAMPLES = 32


class TimeToGo(NamedTuple):
    """``by_listener[v, k]`` is the part of ``total[v]`` that is spent on hops to node k."""

    total: Floats
    by_listener: Floats


def time_to_go(
    medians: Floats, destination: int, fading_db: float, curve: RateCurve | None = None
) -> TimeToGo:
    """Return each node's time to go; ``inf`` where no path leads to the destination."""
    size, table = len(medians), table_of(curve.modulation) if curve and curve.modulation else None
    if curve is not None and curve.gap_db:
        medians = fade(medians, -curve.gap_db)
    found = TimeToGo(np.empty(size), np.zeros((size, size)))
    settle(medians.T.copy(), destination, *_fades(size, fading_db), table, *found)
    return found


@functools.lru_cache(maxsize=8)
def _fades(size: int, fading_db: float) -> tuple[Floats, Floats]:
    """Return a Latin hypercube of gains, a row per next hop, and the most bits that each adds."""
    normal = statistics.NormalDist()
    quantiles = np.array([normal.inv_cdf((s + 0.5) / SAMPLES) for s in range(SAMPLES)])
    shuffled = quantiles[np.random.default_rng(0).random((size, SAMPLES)).argsort(axis=1)]
    nepers = fading_db * NEPERS_PER_DB * shuffled
    return np.exp(nepers), np.maximum(nepers / LN2, 0.0)


@kernel
def settle(
    inward: Floats,
    destination: int,
    gains: Floats,
    lifts: Floats,
    table: Floats | None,
    to_go: Floats,
    parts: Floats,
) -> None:
    """Settle the nodes nearest first, as Dijkstra's algorithm does. Hops lead to settled nodes.

    ``best[v, s]`` is the least time from v through a settled node under sample s of its fades.
    ``table`` is a modulation's; for None, numba compiles nothing of it.
    """
    size = len(inward)
    best, via = np.full((size, SAMPLES), np.inf), np.zeros((size, SAMPLES), np.int64)
    settled = np.zeros(size, np.bool_)
    for v in range(size):
        to_go[v] = np.inf
    to_go[destination], node = 0.0, destination
    for rank in range(size):
        settled[node] = True
        if rank:
            split(node, best[node], via[node], to_go, parts)
        nearest, least = -1, np.inf
        for v in range(size):
            if not settled[v]:
                link = inward[node, v]
                if link > 0:
                    to_go[v] = offer(
                        node, to_go[node], link, gains[rank], lifts[rank], table, best[v], via[v]
                    )
                if to_go[v] < least:
                    nearest, least = v, to_go[v]
        if nearest < 0:
            break
        node = nearest


@kernel
def offer(
    node: int,
    onward: float,
    link: float,
    gains: Floats,
    lifts: Floats,
    table: Floats | None,
    best: Floats,
    via: Indices,
) -> float:
    """Let each sample go through ``node`` if that is quicker; return their mean time."""
    snr, total = snr_of(link, MOST_FOR_FADES), 0.0
    for s in range(SAMPLES):
        most = min(link + lifts[s], snr * gains[s] / LN2)  # a bound that spares most logarithms
        if table is not None:
            most = min(most, table[-1, 0])
        if (best[s] - onward) * most > 1:
            rate = scaled_link(link, snr, gains[s], MOST_FOR_FADES)
            if table is not None:
                rate = modulated(table, rate)
            time = onward + 1 / rate
            if time < best[s]:
                best[s], via[s] = time, node
        total += best[s]
    return total / SAMPLES


@kernel
def split(node: int, best: Floats, via: Indices, to_go: Floats, parts: Floats) -> None:
    """Divide the node's time to go among the listeners of its first hop and of those after it."""
    for s in range(SAMPLES):
        for k in range(len(to_go)):
            parts[node, k] += parts[via[s], k] / SAMPLES
        parts[node, via[s]] += (best[s] - to_go[via[s]]) / SAMPLES
