"""``observation="graph"``: each node's strongest links, in place of all N * N."""

import numpy as np
from gymnasium import spaces

from mi_gym.arguments import Indices
from mi_gym.compiled import kernel
from mi_gym.envs.editing.observation import LINK_CAP, observation_space
from mi_gym.envs.types import Features

NEIGHBOURS = 16


def graph_space(size: int) -> spaces.Dict:
    usual = observation_space(size)
    return spaces.Dict(
        neighbours=spaces.Box(0, size - 1, (size, NEIGHBOURS), np.int64),
        strengths=spaces.Box(0.0, LINK_CAP, (size, NEIGHBOURS)),
        nodes=usual["nodes"],
        globals=usual["globals"],
    )


@kernel
def write_strongest(neighbours: Indices, strengths: Features, links: Features) -> None:
    """List the links from each node, strongest first. Spare places name the node itself, at 0."""
    for i in range(len(links)):
        for place in range(NEIGHBOURS):
            neighbours[i, place], strengths[i, place] = i, 0.0
        for k in range(len(links)):
            place = NEIGHBOURS - 1
            if k != i and links[i, k] > strengths[i, place]:
                while place > 0 and links[i, k] > strengths[i, place - 1]:
                    neighbours[i, place] = neighbours[i, place - 1]
                    strengths[i, place] = strengths[i, place - 1]
                    place -= 1
                neighbours[i, place], strengths[i, place] = k, links[i, k]


class StrongestLinks:
    """Those of a batch of episodes. They are listed once in an episode, when first shown."""

    def __init__(self, count: int, size: int) -> None:
        self.outdated: set[int] = set()
        self._neighbours = np.zeros((count, size, NEIGHBOURS), dtype=np.int64)
        self._strengths = np.zeros((count, size, NEIGHBOURS), dtype=np.float32)

    def show(self, links: Features, e: int | slice) -> dict[str, np.ndarray]:
        """Return new arrays for the episodes ``e``, given the link views of all."""
        while self.outdated:
            other = self.outdated.pop()
            write_strongest(self._neighbours[other], self._strengths[other], links[other])
        return {"neighbours": self._neighbours[e].copy(), "strengths": self._strengths[e].copy()}
