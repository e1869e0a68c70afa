"""Learning from rewards alone: imitate the best orders that the policy itself has found.

The policy explores new problems with noise. The order that earned most reward in an episode becomes
that problem's demonstration, and imitation teaches the policy to go there directly. The edits it
saves are spent on exploring further, so its demonstrations keep getting better.
"""

import functools
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from baselines.learned.training.families import VALIDATION_SEED, Demonstration, Family, pick, scaled
from baselines.learned.training.games import batch_size, best_orders
from baselines.learned.training.imitation import Imitation
from baselines.learned.training.network import EditNetwork
from mi_gym import Problem, allocate, order_cost

EXPLORING_STEPS, NOISE = 48, 1.0
UPDATES_PER_EXPLORATION = 56
# Only this many of a family's latest demonstrations are kept: older ones are worse.
REMEMBERED = 1024
CACHED_LINKS = 2 * REMEMBERED * 50**2


class SelfImitation:
    """Alternates between exploring a batch of new problems and imitating what it found."""

    def __init__(self, network: EditNetwork, families: Sequence[Family], seed: int) -> None:
        self._network, self._rng = network, np.random.default_rng([seed, 1])
        self._found = [deque[Demonstration](maxlen=REMEMBERED) for _ in families]
        self._families = [
            family._replace(demonstrations=found, problem=_remembering(family))
            for family, found in zip(families, self._found, strict=True)
        ]
        self._unreported = sum(map(self._explore, range(len(families))))
        self._imitation = Imitation(network, self._families, seed)
        self.optimizer, self._updates = self._imitation.optimizer, 0

    def update(self, progress: float) -> tuple[int, dict[str, float]]:
        """As :meth:`Imitation.update`. The steps include those spent on exploring."""
        self._updates += 1
        explored, self._unreported = self._unreported, 0
        if self._updates % UPDATES_PER_EXPLORATION == 0:
            explored += self._explore(pick([f.weight for f in self._families], self._rng))
        steps, figures = self._imitation.update(progress)
        return explored + steps, figures

    def _explore(self, index: int) -> int:
        family = self._families[index]
        seeds = self._rng.integers(VALIDATION_SEED, size=batch_size(family.num_nodes)).tolist()
        problems = [family.problem(seed) for seed in seeds]
        edits = scaled(EXPLORING_STEPS, family.num_nodes)
        orders = best_orders(self._network, problems, edits, NOISE, self._rng)
        for seed, problem, order in zip(seeds, problems, orders, strict=True):
            schedule = allocate(problem, order)  # the episode's own LP again, to see who was silent
            self._found[index].append(Demonstration(seed, schedule.route, order_cost(schedule)))
        return len(seeds) * edits


def _remembering(family: Family) -> Callable[[int], Problem]:
    """Drawing a problem again would cost as much as a short episode on it."""
    return functools.lru_cache(CACHED_LINKS // max(family.num_nodes, 50) ** 2)(family.problem)
