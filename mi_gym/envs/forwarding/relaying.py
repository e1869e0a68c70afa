"""The channel: one node sends, and all that are still waiting accumulate what they hear.

``lack`` is the share of the message that each node still needs: 0 once it has decoded, and above 0
while it waits. Time is in units of message bits / bandwidth.
"""

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel

# Of nodes that decode together, all but one are left this short, and so decide one after another.
ALMOST = 1e-100


@kernel
def send_until_next(rates: Floats, lack: Floats, destination: int) -> tuple[float, int]:
    """Send until one more node decodes; return the time and that node, or -1 if none listens.

    A tie goes to the destination, and else to the lowest index.
    """
    time, first = np.inf, -1
    for k in range(len(lack)):
        if lack[k] > 0 and rates[k] > 0:
            wait = lack[k] / rates[k]
            if wait < time or (wait == time and k == destination):
                time, first = wait, k
    if first >= 0:
        for k in range(len(lack)):
            if lack[k] > 0:
                lack[k] = max(lack[k] - time * rates[k], ALMOST)
        lack[first] = 0.0
    return time, first


@kernel
def resumer(links: Floats, lack: Floats, to_go: Floats) -> int:
    """Return the node that resumes when the sender has no listener left.

    Of the nodes that have decoded, silent or not, it is the one with the quickest next hop: the
    least sum of the time until a waiting node decodes and that node's time to go. A path from the
    source to the destination leaves the decoded nodes somewhere, so there always is one.
    """
    chosen, least = -1, np.inf
    for v in range(len(lack)):
        if lack[v] == 0:
            for k in range(len(lack)):
                if lack[k] > 0 and links[v, k] > 0 and lack[k] / links[v, k] + to_go[k] < least:
                    chosen, least = v, lack[k] / links[v, k] + to_go[k]
    return chosen


@kernel
def relay(
    links: Floats, lack: Floats, to_go: Floats, sender: int, destination: int
) -> tuple[float, int, int]:
    """Go on to the next decision; return the time, the node that sent and the one that decoded.

    It reads only the links of nodes that have decoded.
    """
    time, node = send_until_next(links[sender], lack, destination)
    if node < 0:
        sender = resumer(links, lack, to_go)
        if sender < 0:  # every time has overflowed
            return np.inf, destination, destination
        time, node = send_until_next(links[sender], lack, destination)
    return time, sender, node
