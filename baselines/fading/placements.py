"""The delay of a list with one node at each of its places, for the cost of two simulations."""

import numpy as np

from mi_gym.compiled import kernel
from mi_gym.lowlevel import Floats, Indices, dead_ends, deliver, first_to_decode, send


@kernel
def place_on_one_draw(
    links: Floats, order: Indices, node: int, delays: Floats, scratch: Floats
) -> None:
    """Write the delay of ``order`` at 0, and at p that with ``node`` put before ``order[p]``.

    Nothing depends on ``node`` until it decodes, so that part is simulated once. It then takes over
    if its place is after the sender's, and all places up to the next to decode end alike.
    """
    size, missing, branch, airtime = len(order), scratch[0], scratch[1], scratch[2]
    for k in range(size):
        missing[k] = 1.0
    sender, now, lacks, place = 0, 0.0, 1.0, size
    while sender < size - 1 and now < np.inf:
        rates = links[order[sender]]
        time, winner = first_to_decode(rates, order, sender + 1, missing)
        if lacks < time * rates[node]:
            time, winner, place = lacks / rates[node], sender, sender + 1
        now += time
        lacks -= time * rates[node]
        send(rates, order, winner + 1, missing, time)
        if place < size:
            break
        sender = winner
    unaffected = place
    while place < size:
        time, winner = first_to_decode(links[node], order, place, missing)
        if time < np.inf:
            for k in range(winner + 1, size):
                branch[k] = missing[k]
            send(links[node], order, winner + 1, branch, time)
            time += deliver(links, order, winner, branch, airtime)
        for p in range(place, winner + 1):
            delays[p] = now + time
        place = winner + 1
    if now < np.inf:
        now += deliver(links, order, sender, missing, airtime)
    for p in range(unaffected):
        delays[p] = now


@kernel
def place(draws: Floats, order: Indices, node: int, ceiling: float) -> Floats:
    """Return the mean of :func:`place_on_one_draw` over ``draws``, each delay up to ``ceiling``."""
    size = len(order)
    means, delays, scratch = np.zeros(size), np.zeros(size), np.zeros((3, size))
    for d in range(len(draws)):
        place_on_one_draw(draws[d], order, node, delays, scratch)
        for p in range(size):
            means[p] += min(delays[p], ceiling) / len(draws)
    return means


def without_dead_ends(links: Floats, order: Indices) -> Indices:
    """Drop the relays that reach no later node. The source stays, even if it then reaches none."""
    while (stranding := dead_ends(links, order)[1:]).any():
        order = np.delete(order, 1 + np.flatnonzero(stranding))
    return order
