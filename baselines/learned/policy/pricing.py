"""What inserting a node would earn at the dual prices, and where in the order it earns most.

The values are those of ``mi_gym.lp.reduced_costs.insertions.price_insertions``, but only the places
that can matter are priced. From one place to the next, neither a node's profit nor the cost of
waiting for it rises. So the profit at one place bounds the *gain*, which is the profit less the
wait, at all later places.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.lp.reduced_costs import insertions
from mi_gym.lp.reduced_costs.insertions import MARGIN, MAX_WAIT_COST, Terms

# Places are tried coarsely first, at these distances, to find a good gain and close bounds early.
STRIDES = 64, 16, 4, 1


class Prices(NamedTuple):
    """The insertions of N nodes into an order of L.

    Attributes:
        waits: (N, L), the cost of waiting for a node to decode at a place; inf if it cannot.
        profits: (N, L), what it earns there; NaN until :func:`profit` has been asked.
        place: (N,), the first of the places where the node gains most.
        promise: (N,), its best gain among the places with a profit, or -inf.
        work: spare room.
    """

    waits: Floats
    profits: Floats
    place: Indices
    promise: Floats
    work: Floats


@kernel
def price(terms: Terms, position: Indices) -> Prices:
    """Find the best places of every node outside the order, whose ``position`` is -1."""
    size, length = len(position), len(terms.order)
    tables, place = np.empty((2, size, length)), np.empty(size, dtype=np.int64)
    prices = Prices(tables[0], tables[1], place, np.empty(size), np.empty((4, length)))
    is_rounded = insertions.rounded_places(terms)
    for u in range(size):
        prices.promise[u] = -np.inf
        if position[u] < 0:
            _find_best(prices, terms, u, is_rounded)
    return prices


@kernel
def profit(prices: Prices, terms: Terms, u: int, p: int) -> float:
    """Return the profit of the outside node ``u`` just before position ``p``."""
    if np.isnan(prices.profits[u, p]):
        prices.profits[u, p] = insertions.profit_at(terms, u, p, prices.work)
    return float(prices.profits[u, p])


@kernel
def _find_best(prices: Prices, terms: Terms, u: int, is_rounded: NDArray[np.bool_]) -> None:
    waits, profits, best = prices.waits[u], prices.profits[u], -np.inf
    last = insertions.write_waits(waits, terms, u) - 1
    first, paying = 1, min(insertions.last_paying_place(terms, u), last - 1)
    for p in range(last + 1, len(waits)):
        waits[p], profits[p] = np.inf, 0.0
    while first <= last and waits[first] > 4 * MAX_WAIT_COST:
        profits[first], first = 0.0, first + 1
    for p in range(first, last + 1):
        profits[p] = np.nan if p <= paying or is_rounded[p] or p == last else 0.0
        if (is_rounded[p] or p == last) and profit(prices, terms, u, p) > 0:  # no bound holds here
            best = max(best, profits[p] - waits[p])
    for stride in STRIDES:
        if stride > max(1, paying - first):
            continue
        bound = np.inf
        for p in range(first, paying + 1, stride):
            may_win = bound > 0 and bound + MARGIN - waits[min(p + stride - 1, paying)] >= best
            if (may_win or not np.isnan(profits[p])) and not is_rounded[p]:
                bound = profit(prices, terms, u, p)
                best = max(best, bound - waits[p]) if bound > 0 else best
    prices.promise[u], prices.place[u], best = best, len(waits) - 1, -np.inf
    for p in range(1, last + 1):
        gain = (profits[p] if profits[p] > 0 else 0.0) - waits[p]
        if gain > best:
            prices.place[u], best = p, gain
