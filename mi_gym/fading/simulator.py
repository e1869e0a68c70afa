"""Send a message down a priority list, on known draws of the links.

Of the list's nodes that have decoded, the latest sends and all after it listen. Throughout,
``links`` holds spectral efficiencies by node, ``missing`` the share of the message that each
position of the list still lacks, and time is in units of message bits / bandwidth.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel


@kernel
def first_to_decode(
    rates: Floats, order: Indices, first: int, missing: Floats
) -> tuple[float, int]:
    """Return how long a sender takes to reach a position from ``first`` on, and which one.

    A tie goes to the later position. The time is ``inf`` if none of them hears the sender.
    """
    time, winner = np.inf, len(order) - 1
    for k in range(first, len(order)):
        rate = rates[order[k]]
        if rate > 0 and missing[k] <= time * rate:
            time, winner = missing[k] / rate, k
    return time, winner


@kernel
def send(rates: Floats, order: Indices, first: int, missing: Floats, time: float) -> None:
    """Let the positions from ``first`` on listen to one sender for ``time``."""
    for k in range(first, len(order)):
        missing[k] = max(missing[k] - time * rates[order[k]], 0.0)


@kernel
def deliver(links: Floats, order: Indices, sender: int, missing: Floats, airtime: Floats) -> float:
    """Return the time from the turn of position ``sender`` until the last position decodes.

    Each sender's time is added to its position in ``airtime``.
    """
    delay = 0.0
    while sender < len(order) - 1:
        rates = links[order[sender]]
        time, winner = first_to_decode(rates, order, sender + 1, missing)
        if time == np.inf:
            return time
        send(rates, order, winner + 1, missing, time)
        airtime[sender] += time
        delay += time
        sender = winner
    return delay


@kernel
def simulate(draws: Floats, order: Indices, delays: Floats, airtime: Floats) -> None:
    """Write each draw's delay, and add up each position's airtime over the draws."""
    missing = np.empty(len(order))
    for d in range(len(draws)):
        for k in range(len(order)):
            missing[k] = 1.0
        delays[d] = deliver(draws[d], order, 0, missing, airtime)


def follow(draws: Floats, order: Sequence[int] | Indices) -> tuple[Floats, Floats]:
    """Return the delay on each of ``draws``, shape (D, N, N), and each position's mean airtime."""
    delays, airtime = np.empty(len(draws)), np.zeros(len(order))
    simulate(draws, np.array(order, dtype=np.int64), delays, airtime)
    return delays, airtime / len(draws)


def dead_ends(links: Floats, order: Sequence[int] | Indices) -> NDArray[np.bool_]:
    """Return which positions but the last reach no later one, and so can strand the message."""
    nodes = np.array(order)
    return np.count_nonzero(np.triu(links[np.ix_(nodes, nodes)], 1)[:-1], axis=1) == 0
