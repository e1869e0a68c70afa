"""Random draws of log-normal fading around a network's median links."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mi_gym._arguments import Floats, Indices
from mi_gym.network import Network
from mi_gym.problem import Problem

# One simulation of a list, the unit of effort that stands for an LP solve, sends so many messages.
DRAWS_PER_SIMULATION = 256
NEPERS_PER_DB = math.log(10) / 10
_BATCH_ENTRIES = 2**16  # small enough to stay in the processor's cache
# Above this many bit/s/Hz, log2(1 + SNR) is log2(SNR), and the SNR itself could overflow.
LINEAR_ABOVE = 500.0


def fade(median: Floats, decibels: Floats | float) -> Floats:
    """Return the spectral efficiencies after ``decibels`` are added to each link's SNR."""
    capped = np.minimum(median, LINEAR_ABOVE)
    links = np.exp(decibels * NEPERS_PER_DB) * np.expm1(capped * math.log(2))
    np.log1p(links, out=links)
    links /= math.log(2)
    links += median - capped
    return links


def draw_batches(
    median: Floats,
    fading_db: float,
    count: int,
    rng: np.random.Generator,
    nodes: Sequence[int] | Indices | None = None,
) -> Iterator[Floats]:
    """Yield ``count`` draws of the links among ``nodes``, by default all, in batches (D, n, n).

    Link (i, k) of draw d takes entry ``[d, min(i, k), max(i, k)]`` of
    ``rng.standard_normal((count, N, N))``. So two lists that share a link see it fade alike, and
    their difference is measured more exactly than either delay.
    """
    size = len(median)
    i, k = np.ix_(*[np.arange(size) if nodes is None else np.array(nodes)] * 2)
    entries, median = np.minimum(i, k) * size + np.maximum(i, k), median[i, k]
    batch = max(1, _BATCH_ENTRIES // size**2)
    for done in range(0, count, batch):
        normal = rng.standard_normal((min(batch, count - done), size * size))
        yield fade(median, fading_db * normal.take(entries, axis=1))


def draw_links(median: Floats, fading_db: float, count: int, rng: np.random.Generator) -> Floats:
    """Return ``count`` draws of all links, shape (count, N, N)."""
    draws, filled = np.empty((count, *median.shape)), 0
    for batch in draw_batches(median, fading_db, count, rng):
        draws[filled : filled + len(batch)] = batch
        filled += len(batch)
    return draws


def with_links(problem: Problem, links: Floats) -> Problem:
    """Return ``problem`` on one draw of its links."""
    network = problem.network
    return problem.replace(network=Network(links, network.psd, network.names, network.positions))
