"""The paper's two theorems, on seeded problems."""

import numpy as np
import pytest

from mi_gym import Network, Problem, allocate
from tests.support.problems import random_order, random_problem


def test_theorem_1_least_delay_is_least_energy_under_one_band_and_one_psd():
    rng = np.random.default_rng(0)
    for _ in range(40):
        psd, bandwidth = rng.uniform(0.5, 2.0, 2)
        problem = Problem(Network(rng.lognormal(size=(8, 8)), psd), total_bandwidth=bandwidth)
        order = random_order(rng, problem)
        fastest = allocate(problem, order)
        thriftiest = allocate(problem.replace(objective="energy"), order, method="highs")
        assert fastest.energy == pytest.approx(thriftiest.energy)
        assert fastest.energy == pytest.approx(fastest.delay * bandwidth * psd)


def test_theorem_2_swapping_across_an_empty_slot_never_raises_the_delay():
    rng, swaps, drops = np.random.default_rng(0), 0, 0
    for _ in range(120):
        problem = random_problem(rng, 8).replace(objective="delay")
        schedule = allocate(problem, random_order(rng, problem))
        for slot in np.flatnonzero(schedule.slots == 0) if schedule.feasible else ():
            order = list(schedule.order)
            order[slot], order[slot + 1] = order[slot + 1], order[slot]
            if order[-1] not in problem.destinations:
                order.pop()
                drops += 1
            assert allocate(problem, order).delay <= schedule.delay * (1 + 1e-8)
            swaps += 1
    assert swaps > 50
    assert drops > 10
