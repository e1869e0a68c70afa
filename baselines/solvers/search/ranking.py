"""Pick the few largest of many numbers, in compiled code."""

import numpy as np

from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel


@kernel
def largest(values: Floats, count: int, floor: float) -> Indices:
    """Return where the ``count`` largest values above ``floor`` are, largest first.

    Of equal values the earlier comes first, so the answer is the same on every machine.
    """
    places, found = np.empty(count + 1, dtype=np.int64), 0
    for i in range(len(values)):
        if values[i] > floor:
            rank = found
            while rank > 0 and values[places[rank - 1]] < values[i]:
                places[rank] = places[rank - 1]
                rank -= 1
            places[rank] = i
            found = min(found + 1, count)
            if found == count:
                floor = values[places[count - 1]]
    return places[:found]
