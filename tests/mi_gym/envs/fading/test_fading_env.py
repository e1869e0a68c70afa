import copy
import math
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from mi_gym import (
    Drop,
    FadingProblem,
    Insert,
    MIFadingRoutingEnv,
    MIRoutingEnv,
    Network,
    Problem,
    expected_delay,
    make_problem,
)
from mi_gym.wrappers import FixedShapeInfo, MaskInObservation, ShortlistEdits

ID, SMALL = "mi_gym:MIFadingRouting-v0", {"scenario": "shadowed", "num_nodes": 10}


def legal_edit(info, rng):
    return int(rng.choice(np.flatnonzero(info["action_mask"][:-1])))


def test_gymnasiums_checker_passes():
    check_env(gymnasium.make(ID, **SMALL, render_mode="ansi").unwrapped, skip_render_check=True)


@pytest.mark.filterwarnings("ignore:Your observation")  # matrices are neither images nor vectors
def test_sb3s_checker_passes():
    pytest.importorskip("stable_baselines3.common.env_checker").check_env(
        gymnasium.make(ID, **SMALL)
    )


def test_problems_edits_and_masks_are_those_of_the_known_channel_environment():
    fading, known, rng = (
        MIFadingRoutingEnv(**SMALL),
        MIRoutingEnv(**SMALL),
        np.random.default_rng(0),
    )
    for seed in 3, None:
        (_, info), (_, expected) = fading.reset(seed=seed), known.reset(seed=seed)
        assert fading.problem == FadingProblem(known.problem, 6)
        for action in rng.integers(100, size=20):  # legal or not
            (view, _, over, _, info), (*_, end, _, expected) = (
                fading.step(action),
                known.step(action),
            )
            assert (view in known.observation_space, over) == (True, end)
            assert info.keys() == expected.keys()
            for key in "order", "action_mask", "invalid_action", "lp_solves":
                assert np.array_equal(info[key], expected[key])


def test_rewards_add_up_to_the_fall_in_mean_delay():
    env, rng = (
        MIFadingRoutingEnv(scenario="line", num_nodes=6, draws=8000, max_edits=13),
        np.random.default_rng(0),
    )
    _, info = env.reset(seed=1, options={"start": "direct"})
    start, total = info["delay"], 0.0
    for _ in range(12):
        _, reward, _, _, info = env.step(legal_edit(info, rng))
        total += reward
    assert 0.1 < total == pytest.approx(1 - info["best_delay"] / start)
    fresh = expected_delay(env.problem, info["best_order"], draws=8000, seed=1)
    assert 1e-6 < abs(fresh.mean - info["best_delay"]) < 6 * fresh.standard_error  # other draws
    assert (env.schedule.order, env.schedule.delay) == (info["order"], info["delay"])


def test_draws_are_fixed_within_an_episode_and_new_in_the_next():
    env = MIFadingRoutingEnv(problem=FadingProblem(make_problem("paper", 0, 6), 4), start="direct")
    first = env.reset(seed=0)[1]["delay"]
    assert env.step(env.encode(Insert(2, before=5)))[-1]["delay"] != first
    assert env.step(env.encode(Drop(2)))[-1]["delay"] == first
    assert env.reset()[1]["delay"] != first
    assert (env.reset(seed=0)[1]["delay"], env.problem.fading_db) == (first, 4)


def test_copies_and_snapshots_keep_the_draws():
    env = MIFadingRoutingEnv(**SMALL)
    action = legal_edit(env.reset(seed=0)[1], np.random.default_rng(0))
    state, copies = env.snapshot(), [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    delay, following = env.step(action)[-1]["delay"], env.reset()[1]["delay"]
    for other in copies:
        assert (other.step(action)[-1]["delay"], other.reset()[1]["delay"]) == (delay, following)
    env.restore(state)
    assert env.step(action)[-1]["delay"] == delay
    with pytest.raises(ValueError, match="another fading_db"):
        MIFadingRoutingEnv(**SMALL, fading_db=2).restore(state)


def test_a_copy_of_the_generator_replays_the_coming_episodes():
    env = gymnasium.make(ID, **SMALL)
    env.reset(seed=0)
    kept = copy.deepcopy(env.np_random)
    delays = [env.reset()[1]["delay"] for _ in range(2)]
    env.np_random = kept
    assert [env.reset()[1]["delay"] for _ in range(2)] == delays


def test_make_vec_takes_wrappers_and_says_where_the_autoreset_mode_goes():
    with pytest.raises(TypeError, match="vector_kwargs="):
        gymnasium.make_vec(ID, 2, **SMALL, autoreset_mode="SameStep")
    options = {"vector_kwargs": {"autoreset_mode": "SameStep"}, "wrappers": [FixedShapeInfo]}
    envs = gymnasium.make_vec(ID, 2, **SMALL, **options, max_edits=1)
    envs.reset(seed=0)
    assert envs.step([0, 0])[-1]["final_info"]["order"].shape == (2, 10)


def test_a_list_that_strands_the_message_costs_more_than_any_other():
    links = [[0, 4, 2, 0], [0, 0, 3, 0], [0, 0, 0, 5], [0, 0, 0, 0]]
    env = MIFadingRoutingEnv(problem=Problem(Network(links)), reward="delta", render_mode="ansi")
    env.reset(seed=0, options={"start": [0, 2, 3]})
    view, reward, _, _, info = env.step(env.encode(Insert(1, before=3)))
    assert (info["feasible"], info["delay"], info["best_order"]) == (False, math.inf, (0, 2, 3))
    assert -math.inf < reward < 0
    assert view in env.observation_space
    assert "infeasible" in env.render()


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="not support node_bandwidth"):
        MIFadingRoutingEnv(scenario="budget", num_nodes=6).reset()
    with pytest.raises(ValueError, match="multicast"):
        MIFadingRoutingEnv(problem=make_problem("multicast", 0, 8))
    with pytest.raises(ValueError, match="one environment per fading_db"):
        MIFadingRoutingEnv(**SMALL).reset(
            options={"problem": FadingProblem(make_problem("paper", 0, 10), 2)}
        )
    with pytest.raises(ValueError, match="pass draws=134 or fewer"):
        MIFadingRoutingEnv(num_nodes=1000)


def test_the_wrappers_work_or_refuse_by_name():
    env = FixedShapeInfo(MaskInObservation(gymnasium.make(ID, **SMALL, reward="log")))
    view, info = env.reset(seed=0)
    assert (view in env.observation_space, len(info["order"])) == (True, 10)
    with pytest.raises(ValueError, match="needs the LP"):
        ShortlistEdits(gymnasium.make(ID, **SMALL))


def test_the_best_delay_at_the_end_is_from_draws_that_did_not_choose_the_list():
    env, ratios = MIFadingRoutingEnv(draws=8, max_edits=150, **SMALL), []
    for seed in range(40):
        rng, (_, info) = np.random.default_rng(seed), env.reset(seed=seed)
        for _ in range(100):  # hill climbing
            saved, new = env.snapshot(), env.step(legal_edit(info, rng))[4]
            info = new if new["delay"] <= info["delay"] else env.restore(saved) or info
        saved, last = env.snapshot(), env.step(100)[4]
        env.reset(seed=99)
        env.restore(saved)
        assert env.step(100)[4]["best_delay"] == last["best_delay"] == last["best_value"]
        true = expected_delay(env.problem, last["best_order"]).mean
        ratios.append((info["best_delay"] / true, last["best_delay"] / true))
    fitted, fresh = np.mean(ratios, axis=0)
    assert fitted < 0.8
    assert fresh == pytest.approx(1, abs=2.5 * np.std(ratios, axis=0)[1] / math.sqrt(40))
