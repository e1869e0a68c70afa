import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from mi_gym import (
    SCENARIOS,
    Drop,
    Insert,
    MIRoutingEnv,
    MIRoutingVectorEnv,
    Network,
    Problem,
    Stop,
    Swap,
    allocate,
    flooding_order,
    make_problem,
    shortest_route,
    steiner_order,
)

FIVE = make_problem("paper", 0, 5)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_a_seed_gives_the_scenarios_problem_and_its_shortest_route(scenario):
    env, problem = MIRoutingEnv(scenario=scenario, num_nodes=12), make_problem(scenario, 7, 12)
    env.reset(seed=7)
    assert env.schedule == allocate(problem, shortest_route(problem))
    assert env.max_edits == 24


def test_each_start_and_an_override_that_lasts_one_episode():
    problem, other = make_problem("multicast", 0, 12), make_problem("paper", 0, 12)
    direct = (0, *(node for node in shortest_route(problem) if node >= 7))
    given = (0, 11, 1, 10, 9, 8, 7)
    built = ("flooding", flooding_order(problem)), ("steiner", steiner_order(problem))
    for start, order in ("direct", direct), *built, (given, given):
        env = MIRoutingEnv(problem=problem, start=start)
        assert env.reset(options={"problem": other, "start": [0, 5, 11]})[1]["order"] == (0, 5, 11)
        assert env.problem is other
        assert env.reset()[1]["order"] == order
        assert env.problem is problem


def test_actions_are_node_pairs():
    env = MIRoutingEnv(problem=FIVE, start=[0, 1, 2, 4])
    env.reset()
    meanings = {7: Swap(1, 2), 11: Swap(2, 1), 12: Drop(2), 19: Insert(3, 4), 25: Stop()}
    assert {action: env.decode(action) for action in meanings} == meanings
    assert [env.encode(env.decode(action)) for action in range(26)] == list(range(26))
    with pytest.raises(ValueError, match=r"that pair means Insert\(node=3, before=1\)"):
        env.encode(Swap(3, 1))
    with pytest.raises(ValueError, match="a node must be from 0 to 4, got 5"):
        env.encode(Drop(5))
    with pytest.raises(ValueError, match="edit must be a Swap, Drop, Insert or Stop"):
        env.encode((1, 2))


def test_only_legal_edits_cost_an_lp_and_a_kept_schedule_stays(four_nodes):
    env = MIRoutingEnv(problem=four_nodes)
    assert env.reset()[1]["lp_solves"] == 1
    kept = env.schedule
    infos = [env.step(env.encode(edit))[-1] for edit in (Insert(1, 3), Drop(3), Stop())]
    assert [info["lp_solves"] for info in infos] == [2, 2, 2]
    assert [info["invalid_action"] for info in infos] == [False, True, False]
    assert kept == allocate(four_nodes, [0, 3])


@pytest.mark.parametrize("kind", [MIRoutingEnv, MIRoutingVectorEnv])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "grid"}, "unknown scenario 'grid'; choose from paper"),
        ({"scenario": "paper", "problem": FIVE}, "only one of scenario, problem and generator"),
        ({"num_nodes": 1}, "num_nodes must be from 2 to 1000, got 1"),
        ({"num_nodes": 1001}, "num_nodes must be from 2 to 1000, got 1001"),
        ({"problem": FIVE, "num_nodes": 6}, "the problem has 5 nodes, but .* num_nodes=6"),
        ({"problem": FIVE.network}, "problem must be a mi_gym.Problem, got Network"),
        ({"problem": Problem(Network(np.eye(3))), "start": "direct"}, "2 is unreachable"),
        ({"generator": "paper"}, "generator must be a function"),
        ({"generator": lambda rng: None}, "what the generator returns must be a mi_gym.Problem"),
        ({"generator": lambda rng: FIVE, "num_nodes": 4}, "make one environment per size"),
        ({"generator": lambda rng: Problem(Network(np.eye(1001)))}, "takes at most 1000"),
        ({"start": "random"}, "unknown start 'random'; choose from dijkstra, steiner, direct"),
        ({"start": 0}, "start must be one of"),
        ({"start": [0, 4]}, r"order must hold every destination; add \[49\]"),
        ({"reward": "sparse"}, "unknown reward 'sparse'; choose from best, delta"),
        ({"max_edits": 0}, "max_edits must be (at least|from) 1"),
        ({"render_mode": "svg"}, "unknown render_mode 'svg'"),
    ],
)
def test_a_bad_argument_is_refused_by_name(kind, arguments, message):
    with pytest.raises(ValueError, match=message):
        kind(**arguments).reset()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda env: env.step(-1), "action must be from 0 to 25, got -1"),
        (lambda env: env.step(26), "action must be from 0 to 25, got 26"),
        (lambda env: env.step(1.0), "action must be one integer"),
        (lambda env: env.step(Stop()), "convert it with env.unwrapped.encode"),
        (lambda env: env.reset(options={"order": [0, 4]}), "unknown reset option 'order'"),
        (lambda env: env.reset(options={"start": [4, 0]}), "must start with the source"),
        (lambda env: env.reset(options={"problem": make_problem()}), "the problem has 50 nodes"),
    ],
)
def test_a_bad_call_is_refused_and_spends_no_step(call, message):
    env = MIRoutingEnv(problem=FIVE, max_edits=2)
    order = env.reset()[1]["order"]
    with pytest.raises(ValueError, match=message):
        call(env)
    _, _, over, _, info = env.step(0)
    assert (over, info["order"]) == (False, order)


def test_nothing_is_known_before_a_reset_and_nothing_moves_after_the_end():
    env = MIRoutingEnv(num_nodes=5)
    for call in env.action_masks, lambda: env.step(0), lambda: env.problem, lambda: env.schedule:
        with pytest.raises(ResetNeeded):
            call()
    env.reset()
    env.step(25)
    with pytest.raises(ResetNeeded):
        env.step(25)
