"""``observation="graph"``, on every id that edits orders."""

import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils import env_checker
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import FlattenObservation

from baselines import benchmark, solve
from mi_gym import MIRoutingEnv, Network, Problem, make_problem
from mi_gym.testing import check_env
from mi_gym.wrappers import SHORTLIST_GLOBALS, SHORTLIST_SLOTS, ShortlistEdits
from tests.support.pitfalls import ID, SHORTLIST_ID

both_ids = pytest.mark.parametrize("name", [ID, SHORTLIST_ID])


def make(name, observation="graph", num_nodes=20, **arguments):
    task = {"scenario": "shadowed", "num_nodes": num_nodes}
    return gymnasium.make(name, observation=observation, **task, **arguments)


def test_links_are_listed_strongest_first_and_padded_with_the_node_itself():
    env = MIRoutingEnv(
        problem=Problem(Network([[0, 1, 3], [0, 0, 2], [0, 0, 0]])), observation="graph"
    )
    seen, _ = env.reset()
    assert seen["neighbours"].tolist() == [[2, 1] + [0] * 14, [2] + [1] * 15, [2] * 16]
    # The direct link is the quickest path, so it carries one message in that time.
    assert seen["strengths"][:, :2] == pytest.approx(np.log1p([[1, 1 / 3], [2 / 3, 0], [0, 0]]))
    assert not seen["strengths"][:, 2:].any()


@pytest.mark.parametrize("name", [ID, SHORTLIST_ID, "mi_gym:MIFadingRouting-v0"])
def test_it_shows_what_the_default_observation_shows(name):
    graph, usual = make(name), make(name, "default")
    dense = ShortlistEdits(make(ID, "default")) if name == SHORTLIST_ID else usual
    for seed in range(2):
        for env in graph, usual, dense:
            _, info = env.reset(seed=seed)
        for step in range(6):
            action = np.flatnonzero(info["action_mask"])[step]
            (seen, *rest), (plain, *same) = graph.step(action), usual.step(action)
            assert data_equivalence(rest, same, exact=True)
            if name == SHORTLIST_ID:
                assert np.array_equal(seen["shortlist"], plain)
                dense.step(action)
                plain = dense.unwrapped._episodes.observation(dense.unwrapped._shown, 0)
            strongest = np.argsort(-plain["links"], kind="stable")[:, :16]
            assert np.array_equal(seen["neighbours"], strongest)
            assert np.array_equal(
                seen["strengths"], np.take_along_axis(plain["links"], strongest, 1)
            )
            assert all(np.array_equal(seen[key], plain[key]) for key in ("nodes", "globals"))
            info = rest[-1]


def test_touched_tells_what_each_move_adds_and_removes():
    env, kinds = make(SHORTLIST_ID, num_nodes=40), set()
    seen, _ = env.reset(seed=0)
    for step in range(30):
        own = seen["shortlist"][len(SHORTLIST_GLOBALS) :: 5] > 0
        assert np.array_equal(seen["touched"].any(axis=1), own)
        starts = {}
        for slot in np.flatnonzero(own):
            (origin, kind), marks = SHORTLIST_SLOTS[slot], seen["touched"][slot]
            order = set(env.get_wrapper_attr("offered_orders")()[slot])
            added, removed, moved = (set(np.flatnonzero(marks == m)) for m in (1, -1, 0.5))
            assert added | moved <= order
            assert not removed & order
            counts = {
                "insert": (1, 0, 1),
                "replace": (1, 1, 1),
                "drop": (0, 1, 0),
                "swap": (0, 0, 2),
            }
            if kind != "detour":
                assert (len(added), len(removed), len(moved)) == counts[kind]
            if kind != "drop":  # undoing any of the others gives the one tidy order
                start = order - added | removed
                assert starts.setdefault(origin, start) == start
            kinds.add(kind)
        seen, *_ = env.step(step % 12)
    assert len(kinds) == 5


@both_ids
def test_it_takes_under_600_bytes_a_node(name):
    seen, _ = make(name, num_nodes=100).reset(seed=0)
    assert sum(part.nbytes for part in seen.values()) < 600 * 100


@both_ids
@pytest.mark.filterwarnings("error")
def test_gymnasiums_checks_and_ours_pass(name):
    env = make(name, num_nodes=8)
    env_checker.check_env(env.unwrapped, skip_render_check=True)
    check_env(lambda: make(name, num_nodes=8), seeds=[0])


@both_ids
@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_native_vector_environment_shows_what_single_ones_do(name, mode):
    task = {"scenario": "shadowed", "num_nodes": 20, "max_edits": 3, "observation": "graph"}
    native = gymnasium.make_vec(name, 3, autoreset_mode=mode, **task)
    stock = gymnasium.make_vec(name, 3, "sync", {"autoreset_mode": mode}, **task)
    assert native.observation_space == stock.observation_space
    assert data_equivalence(native.reset(seed=0)[0], dict(stock.reset(seed=0)[0]), exact=True)
    for step in range(9):
        ours, theirs = (envs.step(np.arange(3) + step) for envs in (native, stock))
        assert data_equivalence(ours[0], dict(theirs[0]), exact=True)
        assert data_equivalence(*(list(s[-1].get("final_obs", ())) for s in (ours, theirs)), True)
        if mode == AutoresetMode.DISABLED and ours[2].any():
            ours, theirs = (e.reset(options={"reset_mask": ours[2]}) for e in (native, stock))
            assert data_equivalence(ours[0], dict(theirs[0]), exact=True)


@both_ids
def test_a_snapshot_of_another_episode_brings_its_links_back(name):
    env = make(name)
    env.reset(seed=0)
    snapshot, twin = env.unwrapped.snapshot(), pickle.loads(pickle.dumps(env))
    env.reset(seed=1)
    env.unwrapped.restore(snapshot)
    assert data_equivalence(env.step(1)[0], twin.step(1)[0], exact=True)


def test_an_unknown_observation_is_refused():
    with pytest.raises(ValueError, match=r"unknown observation 'nodes'.*default, graph"):
        MIRoutingEnv(observation="nodes")


@pytest.mark.parametrize(("kept", "key"), [("graph", "neighbours"), (np.zeros(3), "links")])
def test_an_agent_asks_for_the_graph_by_its_attribute(four_nodes, kept, key):
    class Stops:
        observation = kept

        def reset(self, env, seed):
            pass

        def act(self, observation, info):
            self.keys = set(observation)
            return 16

    solve(four_nodes, agent := Stops())
    assert key in agent.keys


@both_ids
@pytest.mark.slow
@pytest.mark.parametrize("is_flat", [False, True])
@pytest.mark.filterwarnings("ignore:.*has an unconventional shape")
def test_an_sb3_model_is_scored_on_the_graph_that_it_was_trained_on(name, is_flat, tmp_path):
    sb3 = pytest.importorskip("stable_baselines3")
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    check_for_sb3(env := make(name, num_nodes=8))
    policy, env = ("MlpPolicy", FlattenObservation(env)) if is_flat else ("MultiInputPolicy", env)
    model = sb3.PPO(policy, env, n_steps=16, batch_size=16, n_epochs=1, seed=0, device="cpu")
    model.learn(16).save(path := str(tmp_path / "graph.zip"))
    problem = make_problem("shadowed", 0, 8)
    result = solve(problem, path, max_lp_solves=6)
    assert result.lp_solves > 1
    if not is_flat:
        rows = benchmark([path], problems=[problem], max_lp_solves=6).rows
        assert (rows[0].status, rows[0].lp_solves > 1) == ("ok", True)
        with pytest.raises(ValueError, match="trained on 8 nodes, but this problem has 9"):
            solve(make_problem("shadowed", 0, 9), path)
