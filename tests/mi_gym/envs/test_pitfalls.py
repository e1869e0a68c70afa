"""The ways in which Gymnasium environments are known to fail their users: one environment."""

import copy
import pickle
import random

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

from mi_gym import GLOBAL_FEATURES, SCENARIOS, MIRoutingEnv, Stop
from tests.support.pitfalls import ID, SIZE, STOP, forwarding, make, random_edit, trajectory
from tests.support.problems import random_problem

every_scenario = pytest.mark.parametrize("scenario", SCENARIOS)


@every_scenario
@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_finds_nothing(scenario):
    check_env(make(scenario).unwrapped, skip_render_check=True)


@pytest.mark.filterwarnings('ignore:render_mode="human" shows nothing')
def test_gymnasiums_checker_accepts_every_render_mode():
    check_env(make("paper", render_mode="rgb_array").unwrapped)


def edited_by_hand(problem, order, u, v):
    """Apply the documented meaning of a pair to a plain list; None if no valid order results."""
    if v not in order:
        return None
    if u == v:
        result = [node for node in order if node != u]
    elif u in order:
        result = [{u: v, v: u}.get(node, node) for node in order]
    else:
        result = [*order[: order.index(v)], u, *order[order.index(v) :]]
    wanted = set(problem.destinations)
    valid = result[0] == problem.source and result[-1] in wanted and wanted <= set(result)
    return tuple(result) if valid else None


@pytest.mark.parametrize("scenario", [*SCENARIOS, "any source, any limits"])
def test_the_mask_is_exactly_what_step_accepts(scenario):
    if scenario in SCENARIOS:
        env = make(scenario).unwrapped
    else:
        env = MIRoutingEnv(
            generator=lambda rng: random_problem(rng, SIZE).replace(node_bandwidth=None)
        )
    rng = np.random.default_rng(0)
    for seed in range(4):
        _, info = env.reset(seed=seed)
        for _ in range(3 * seed):
            info = env.step(random_edit(rng, info))[4]
        problem, order, mask = env.problem, info["order"], env.action_masks()
        assert np.array_equal(mask, info["action_mask"])
        assert mask[STOP]
        assert env.decode(STOP) == Stop()
        for action in range(STOP):
            env.reset(options={"problem": problem, "start": order})
            assert env.encode(env.decode(action)) == action
            wanted = edited_by_hand(problem, order, *divmod(action, SIZE))
            after = env.step(action)[4]
            assert mask[action] == (wanted is not None) == (not after["invalid_action"])
            assert after["order"] == (wanted or order)


@every_scenario
@pytest.mark.parametrize("reward", ["best", "delta"])
def test_a_masked_action_is_a_flagged_no_op_that_still_ends_the_episode(scenario, reward):
    env = make(scenario, reward=reward)
    before = env.step(random_edit(np.random.default_rng(0), env.reset(seed=0)[1]))[4]
    for step in range(2, 2 * SIZE + 1):
        _, paid, terminated, truncated, info = env.step(0)  # drop the source
        assert (paid, terminated, truncated) == (0.0, step == 2 * SIZE, False)
        assert data_equivalence(info, before | {"invalid_action": True}, exact=True)


@every_scenario
def test_the_mask_in_info_suits_discrete_sample(scenario):
    env = make(scenario)
    env.action_space.seed(0)
    _, info = env.reset(seed=0)
    for _ in range(40):
        assert info["action_mask"].dtype == np.int8
        _, _, terminated, _, info = env.step(env.action_space.sample(mask=info["action_mask"]))
        assert not info["invalid_action"]
        if terminated:
            _, info = env.reset()


@every_scenario
def test_results_survive_later_calls_and_editing_them_leaves_the_env_alone(scenario):
    wanted = [copy.deepcopy(result) for result in trajectory(make(scenario), seed=0)]
    assert data_equivalence(tuple(trajectory(make(scenario), seed=0)), tuple(wanted), exact=True)

    env = make(scenario)
    for result, expected in zip(trajectory(env, seed=0), wanted, strict=True):
        assert data_equivalence(result, expected, exact=True)
        for array in *result[0].values(), result[-1]["action_mask"], env.unwrapped.action_masks():
            array[...] = 0
        result[0].clear()
        result[-1].clear()


@every_scenario
def test_the_global_random_state_is_left_alone(scenario):
    before = random.getstate(), pickle.dumps(np.random.get_state())  # noqa: NPY002
    for seed in 0, None:
        assert len(list(trajectory(make(scenario), seed=seed))) > 2 * SIZE
    assert before == (random.getstate(), pickle.dumps(np.random.get_state()))  # noqa: NPY002


def assert_well_typed(env, seed):
    """Return the kinds of order met: ``{True, False}`` if some were feasible and some not."""
    feasible = set()
    for observation, *middle, info in trajectory(env, seed=seed):
        assert observation in env.observation_space
        assert all(a.dtype == np.float32 and np.isfinite(a).all() for a in observation.values())
        if middle:
            assert list(map(type, middle)) == [float, bool, bool]
            assert np.isfinite(middle[0])
        feasible.add(info["feasible"])
    return feasible


@every_scenario
@pytest.mark.parametrize("reward", ["best", "delta", "log"])
def test_observations_and_rewards_are_finite_and_of_the_right_type(scenario, reward):
    env = make(scenario, reward=reward)
    met = set.union(*(assert_well_typed(env, seed) for seed in range(3)))
    expected = {name: {True, False} for name in ("budget", "battery", "power")}
    expected["wide-battery"] = {False}
    assert met == expected.get(scenario, {True})


@pytest.mark.parametrize("start", ["dijkstra", "steiner", "direct", "flooding"])
def test_they_stay_so_with_missing_links_and_any_limits(start):
    env = gymnasium.make(
        ID, generator=lambda rng: random_problem(rng, 6), start=start, reward="delta", max_edits=6
    )
    assert set.union(*(assert_well_typed(env, seed) for seed in range(10))) == {True, False}


@every_scenario
def test_stop_and_the_observed_budget_terminate_and_only_an_outside_limit_truncates(scenario):
    env, rng = make(scenario, max_edits=4), np.random.default_rng(0)
    env.reset(seed=0)
    assert env.step(STOP)[2:4] == (True, False)

    edits_left = GLOBAL_FEATURES.index("edits_left")
    _, info = env.reset(seed=0)
    for left in 0.75, 0.5, 0.25, 0.0:
        observation, _, terminated, truncated, info = env.step(random_edit(rng, info))
        assert observation["globals"][edits_left] == left
        assert (terminated, truncated) == (left == 0, False)

    limited = make(scenario, max_episode_steps=1)
    assert limited.step(random_edit(rng, limited.reset(seed=0)[1]))[2:4] == (False, True)


@every_scenario
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_mid_episode_continues_identically(scenario, duplicate):
    env, rng = make(scenario, render_mode="ansi"), np.random.default_rng(0)
    _, info = env.reset(seed=0)
    for _ in range(3):
        info = env.step(random_edit(rng, info))[4]
    picture = env.render()
    twin = duplicate(env)
    history = []
    for _ in range(3 * SIZE):  # on into the next episode, which the copied generator draws
        action = random_edit(rng, info)
        step = env.step(action)
        history.append((action, step, env.reset() if step[2] else None))
        info = (history[-1][2] or step)[-1]
    assert twin.render() == picture
    for action, step, reset in history:
        assert data_equivalence(twin.step(action), step, exact=True)
        assert reset is None or data_equivalence(twin.reset(), reset, exact=True)


@every_scenario
def test_frames_are_uint8_of_one_size_without_a_display(scenario, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    env = make(scenario, render_mode="rgb_array", max_edits=1)
    frames = [env.render() for _ in trajectory(env, seed=0)]
    assert {(frame.shape, frame.dtype.name) for frame in frames} == {((528, 720, 3), "uint8")}
    assert not np.array_equal(frames[0], frames[1])


def test_gymnasiums_recorder_writes_a_video(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = make("shadowed", render_mode="rgb_array", max_edits=3)
    with gymnasium.wrappers.RecordVideo(env, str(tmp_path / "videos")) as recorder:
        count = len(list(trajectory(recorder, seed=0, episodes=1)))
    (path,) = (tmp_path / "videos").glob("*.mp4")
    with moviepy.VideoFileClip(path) as clip:
        assert (clip.size, clip.n_frames) == ([720, 528], count)


def test_gymnasiums_recorder_films_forwarding(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = forwarding(render_mode="rgb_array")
    with gymnasium.wrappers.RecordVideo(env, str(tmp_path / "videos")) as recorder:
        recorder.reset(seed=0)
        recorder.step(1)
    (path,) = (tmp_path / "videos").glob("*.mp4")
    with moviepy.VideoFileClip(path) as clip:
        assert (clip.size, clip.n_frames) == ([720, 528], 2)
