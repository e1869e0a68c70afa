"""The radio channel as the nodes meet it: they can sound it and send over it, but not read it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from baselines.solvers.own_schedule import Floats, area_costs, take_turns
from mi_gym import Problem, Schedule


@dataclass(frozen=True)
class Sounding:
    """What one sounding signal tells each node i: its link from the sounder, and back to it.

    Links are in bits per unit of the objective, which is the spectral efficiency times a constant
    when all nodes have the same bandwidth and PSD. As in the paper, a node that is sounded knows
    both directions.
    """

    outward: Floats
    inward: Floats


class Medium:
    """Carries one message, and counts the control messages spent on it."""

    def __init__(self, problem: Problem) -> None:
        self.source, (self.destination,) = problem.source, problem.destinations
        self.names = problem.network.names
        self.signalling = {"soundings": 0, "reports": 0, "handovers": 0}
        self._problem = problem
        self._links = problem.network.spectral_efficiency
        self._costs = area_costs(problem)
        self._missing = np.full(len(self.names), problem.required_bits)
        self._holders = [problem.source]
        self._areas: list[float] = []

    def sound(self, node: int) -> Sounding:
        """Let ``node`` send a sounding signal."""
        self.signalling["soundings"] += 1
        return Sounding(self._links[node] / self._costs[node], self._links[:, node] / self._costs)

    def report(self, reporters: NDArray[np.bool_]) -> None:
        """Let each of ``reporters`` broadcast what it measured."""
        self.signalling["reports"] += int(np.count_nonzero(reporters))

    def send_until(self, successors: NDArray[np.bool_]) -> int | None:
        """Let the current sender send until one of ``successors``, or the destination, decodes.

        That node says so and takes over. Return it, or None if none of them hears the sender.
        """
        links = self._links[self._holders[-1]]
        areas = np.divide(self._missing, links, out=np.full(len(links), np.inf), where=links > 0)
        areas[self._missing == 0] = 0.0
        node = int(np.argmin(np.where(successors, areas, np.inf)))
        if not successors[node] or areas[self.destination] <= areas[node]:
            node = self.destination
        if areas[node] == np.inf:
            return None
        self._missing = np.maximum(self._missing - areas[node] * links, 0.0)
        self._holders.append(node)
        self._areas.append(areas[node])
        self.signalling["handovers"] += 1
        return node

    def schedule(self) -> Schedule:
        """Return what was sent, once the destination has decoded."""
        return take_turns(self._problem, self._holders, self._holders[:-1], self._areas)
