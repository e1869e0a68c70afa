"""Random draws of log-normal fading around a network's median links."""

from collections.abc import Iterator, Sequence

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.channel.rate_curve import RateCurve, link_rates
from mi_gym.channel.snr import fade
from mi_gym.model.network import Network
from mi_gym.model.problem import Problem

# One simulation of a list, the unit of effort that stands for an LP solve, sends so many messages.
DRAWS_PER_SIMULATION = 256
MAX_DRAWS = 10**6
_BATCH_ENTRIES = 2**16  # small enough to stay in the processor's cache


def draw_batches(
    median: Floats,
    fading_db: float,
    count: int,
    rng: np.random.Generator,
    nodes: Sequence[int] | Indices | None = None,
) -> Iterator[Floats]:
    """Yield ``count`` draws of the ideal links among ``nodes``, or all, in batches (D, n, n).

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


def draw_links(
    median: Floats,
    fading_db: float,
    count: int,
    rng: np.random.Generator,
    curve: RateCurve | None = None,
) -> Floats:
    """Return ``count`` draws of the rates of all links, shape (count, N, N)."""
    draws, filled = np.empty((count, *median.shape)), 0
    for batch in draw_batches(median, fading_db, count, rng):
        draws[filled : filled + len(batch)] = link_rates(batch, curve)
        filled += len(batch)
    return draws


def with_links(problem: Problem, links: Floats) -> Problem:
    """Return ``problem`` on one draw of its ideal links."""
    network = problem.network
    return problem.replace(network=Network(links, network.psd, network.names, network.positions))
