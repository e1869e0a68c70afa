"""How much worse an order the search accepts, round by round.

Temperatures are in units of what the mean sender adds to the value, which keeps them right at any
size. They never depend on the limits, so a shorter run is the start of a longer one.
"""

from mi_gym.compiled import kernel

# A short order is one place, and its best is met sooner or later at a steady temperature. A long
# one is never at its best everywhere at once, unless it is cooled.
LONG_ORDER = 25
STEADY = 0.36
# Each cycle starts from the best order, cools to 0, and is twice as long as the last. It starts
# the hotter, the more rounds it has for each sender to recover in.
FIRST_CYCLE = 200
HOTTEST, HEAT_PER_ROUND = 0.3, 0.008


@kernel
def cycle(rounds: int) -> tuple[int, int]:
    """Return how many rounds of the present cycle are over, and how many it has."""
    length = FIRST_CYCLE
    while rounds >= length:
        rounds, length = rounds - length, 2 * length
    return rounds, length


@kernel
def temperature(rounds: int, order_length: int, senders: int) -> float:
    if order_length <= LONG_ORDER:
        return STEADY
    over, length = cycle(rounds)
    return (1 - over / length) * min(HOTTEST, HEAT_PER_ROUND * length / senders)
