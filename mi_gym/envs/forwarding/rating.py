"""An estimate of the time to the end if a given node sends. ``lookahead`` compares two of them.

If the node keeps sending, its listeners decode at known times, one after another. Each then sees
its own fades, and takes over only if that beats waiting. This optimal stopping problem is solved
backwards from the destination: V = E min(wait + X, V), where X, the listener's time to go, is taken
to be normal. The summary shows the result, so the constants are frozen.
"""

import math

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel

# All three are from a grid search on seeds 1000 to 1149 of ``shadowed`` and ``paper``.
DISCOUNT = 0.83  # the time to go ignores what later relays overhear, so it is too long
BY_LISTENER = 0.35  # the weight of the lacks along the way, against the destination's own
SPREAD = 0.14  # the standard deviation of X, as a share of its mean


@kernel
def still_to_go(parts: Floats, rates: Floats, lack: Floats, wait: float) -> float:
    """Return a time to go, with each listener's part cut to what it will lack after ``wait``."""
    total = 0.0
    for k in range(len(lack)):
        total += parts[k] * max(lack[k] - wait * rates[k], 0.0)
    return total


@kernel
def rating(rates: Floats, destination: int, lack: Floats, to_go: Floats, parts: Floats) -> float:
    """Return V for the node whose links are ``rates``; ``inf`` if it has no useful listener."""
    value = lack[destination] / rates[destination]
    latest_first, count = np.empty(len(lack), np.int64), 0
    for k in range(len(lack)):
        if k != destination and 0 < lack[k] < value * rates[k] and to_go[k] < np.inf:
            i, count = count, count + 1
            while i and lack[latest_first[i - 1]] * rates[k] < lack[k] * rates[latest_first[i - 1]]:
                latest_first[i] = latest_first[i - 1]
                i -= 1
            latest_first[i] = k
    for i in range(count):
        k = latest_first[i]
        wait = lack[k] / rates[k]
        left = max(lack[destination] - wait * rates[destination], 0.0)
        mean = DISCOUNT * (1 - BY_LISTENER) * to_go[k] * left
        if wait + mean * (1 - 3 * SPREAD) < value:  # or else it would hardly ever take over
            mean += DISCOUNT * BY_LISTENER * still_to_go(parts[k], rates, lack, wait)
            value = wait + mean_of_least(mean, SPREAD * mean, value - wait)
    return value


@kernel
def quick_rating(
    rates: Floats, destination: int, lack: Floats, to_go: Floats, parts: Floats
) -> float:
    """Return the rating without its spread: that of the best next hop, which needs no sorting."""
    least = lack[destination] / rates[destination]
    for k in range(len(lack)):
        if lack[k] > 0 and lack[k] < least * rates[k] and to_go[k] < np.inf:
            wait = lack[k] / rates[k]
            left = lack[destination] - wait * rates[destination]
            total = wait + DISCOUNT * (1 - BY_LISTENER) * to_go[k] * left
            if total < least:
                total += DISCOUNT * BY_LISTENER * still_to_go(parts[k], rates, lack, wait)
                least = min(least, total)
    return least


@kernel
def mean_of_least(mean: float, deviation: float, other: float) -> float:
    """Return E min(X, other) for a normal X."""
    if other - mean >= 8 * deviation or deviation == 0:
        return min(mean, other)
    z = (other - mean) / deviation
    below, density = (
        (1 + math.erf(z / math.sqrt(2))) / 2,
        math.exp(-z * z / 2) / math.sqrt(2 * math.pi),
    )
    return other - deviation * (z * below + density)
