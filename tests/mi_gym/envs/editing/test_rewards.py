import math

import numpy as np
import pytest

from mi_gym import Drop, Insert, MIRoutingEnv, Stop, Transition, allocate, order_cost
from tests.support.orders import every_order
from tests.support.pitfalls import random_edit
from tests.support.problems import random_problem

# From [0, 3] at 1/4 s to [0, 1, 3] at 11/56, [0, 1, 2, 3] at 1/5, and [0, 2, 3] at 22/105.
EDITS = Insert(1, 3), Insert(2, 3), Drop(1), Stop()


def rewards_of(problem, reward):
    env = MIRoutingEnv(problem=problem, reward=reward)
    env.reset()
    return [env.step(env.encode(edit))[1] for edit in EDITS]


def test_best_pays_only_for_records_and_delta_for_every_change(four_nodes):
    assert rewards_of(four_nodes, "best") == pytest.approx([3 / 14, 0, 0, 0])
    assert rewards_of(four_nodes, "delta") == pytest.approx([3 / 14, -1 / 70, -4 / 105, 0])


def test_a_custom_reward_is_given_the_costs_around_the_step(four_nodes):
    seen = []
    assert rewards_of(four_nodes, lambda step: seen.append(step) or len(seen)) == [1, 2, 3, 4]
    assert seen[0] == pytest.approx(Transition(1 / 4, 1 / 4, 11 / 56, 1 / 4, 11 / 56, False))
    assert seen[2] == pytest.approx(Transition(1 / 4, 1 / 5, 22 / 105, 11 / 56, 11 / 56, False))
    assert [step.terminated for step in seen] == [False, False, False, True]


@pytest.mark.parametrize("amount", [None, math.nan, math.inf, "1"])
def test_a_custom_reward_must_be_a_finite_number(four_nodes, amount):
    with pytest.raises(ValueError, match="reward must return a finite number"):
        rewards_of(four_nodes, lambda step: amount)


@pytest.mark.parametrize(("reward", "end"), [("best", "best_order"), ("delta", "order")])
def test_rewards_add_up_to_the_share_of_the_cost_saved(reward, end):
    rng = np.random.default_rng(0)
    env = MIRoutingEnv(generator=lambda rng: random_problem(rng, 7), reward=reward)
    for seed in range(40):
        (_, info), total, over = env.reset(seed=seed), 0.0, False
        costs = [order_cost(env.schedule)]
        while not over:
            _, paid, over, _, info = env.step(random_edit(rng, info))
            costs.append(order_cost(allocate(env.problem, info["order"])))
            total += paid
        best = allocate(env.problem, info["best_order"])
        assert order_cost(best) == pytest.approx(min(costs), rel=1e-12)
        assert (info["best_value"], info["best_delay"]) == (best.value, best.delay)
        last = order_cost(allocate(env.problem, info[end]))
        assert total == pytest.approx(1 - last / costs[0], abs=1e-9)


def test_costs_rank_feasible_orders_by_value_then_the_rest_by_nearness():
    rng, mixed = np.random.default_rng(1), 0
    for _ in range(150):
        problem = random_problem(rng, int(rng.integers(3, 6)))
        schedules = [allocate(problem, order) for order in every_order(problem)]
        values = [order_cost(s) for s in schedules if s.feasible]
        assert values == [s.value for s in schedules if s.feasible]
        misses = {s.shortfall: order_cost(s) for s in schedules if not s.feasible}
        ceilings = [cost / (1 + shortfall) for shortfall, cost in misses.items()]
        for ceiling in ceilings:
            assert max(values, default=0) < ceiling < math.inf
            assert ceiling == pytest.approx(ceilings[0], rel=1e-12)
        mixed += bool(values and misses)
    assert mixed > 50


def test_the_documented_costs_of_the_two_starts_on_battery():
    for start, cost in ("dijkstra", 682), ("flooding", 47.2):
        env = MIRoutingEnv(scenario="battery", start=start)
        assert env.reset(seed=0)[1]["feasible"] == (start == "flooding")
        assert order_cost(env.schedule) == pytest.approx(cost, rel=1e-3)


def test_the_cost_of_a_miss(four_nodes):
    # On 0.2 J at 1 W no schedule lasts beyond 0.2 s, and the direct link delivers only 4/5.
    miss = allocate(four_nodes.replace(total_energy=0.2), [0, 3])
    assert order_cost(miss) == pytest.approx(0.2 * 1.2, rel=1e-5)


def test_the_log_reward_pays_the_same_for_a_share_gained_whatever_the_start(four_nodes):
    # The deadline makes the direct link (1/4 s) infeasible. Node 2 gives 1/5 + 1/105 = 22/105 s,
    # and node 1 in its place 11/56 s.
    env = MIRoutingEnv(problem=four_nodes.replace(max_delay=0.22), reward="log")
    env.reset()
    rewards = [env.step(action)[1] for action in (11, 10, 7)]
    assert rewards[1:] == pytest.approx([0, np.log(22 / 105 / (11 / 56))])
    assert all(type(reward) is float for reward in rewards)
