import sys

import gymnasium
import numpy as np
import pytest

from baselines import make_agent, rollout, solve
from mi_gym import Insert, MIRoutingEnv, Stop

MODULE = '''
class Scripted:
    """On four nodes: insert 1 (better), try a masked action, insert 2 (worse), stop."""

    def reset(self, env, seed):
        self.seed, self.actions = seed, iter([7, 0, 11, 16])

    def act(self, observation, info):
        return next(self.actions)


class Needy(Scripted):
    def __init__(self, depth):
        pass


class Family:
    child = Scripted


def factory():
    return Scripted()


instance, number = Scripted(), 3
'''


@pytest.fixture(autouse=True)
def own_module(tmp_path, monkeypatch):
    (tmp_path / "own_agents.py").write_text(MODULE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("own_agents", None)


@pytest.mark.parametrize("name", ["Scripted", "factory", "instance", "Family.child"])
def test_an_agent_in_the_current_folder_is_credited_with_its_best_order(four_nodes, name):
    result = solve(four_nodes, f"own_agents:{name}")
    assert (result.solver, result.order, result.lp_solves) == (f"own_agents:{name}", (0, 1, 3), 3)
    assert [step.value for step in result.history] == pytest.approx([1 / 4, 11 / 56])
    assert [step.lp_solves for step in result.history] == [1, 2]


@pytest.mark.parametrize(("limit", "order"), [(1, (0, 3)), (2, (0, 1, 3))])
def test_the_episode_stops_at_max_lp_solves(four_nodes, limit, order):
    result = solve(four_nodes, make_agent("own_agents:Scripted"), max_lp_solves=limit)
    assert (result.solver, result.order, result.lp_solves) == ("Scripted", order, limit)


def test_a_rollout_reports_the_whole_episode(four_nodes):
    agent = make_agent("own_agents:Scripted")
    episode = rollout(MIRoutingEnv(problem=four_nodes), agent, seed=np.int64(5))
    assert (episode.actions, episode.info["order"]) == ((7, 0, 11, 16), (0, 1, 2, 3))
    assert episode.total_reward == pytest.approx(3 / 14)
    assert repr(agent.seed) == "5"


def test_a_rollout_ends_when_truncated(four_nodes):
    env = gymnasium.wrappers.TimeLimit(MIRoutingEnv(problem=four_nodes), 2)
    assert rollout(env, make_agent("own_agents:Scripted")).actions == (7, 0)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("swop", "unknown solver 'swop'; choose from dijkstra"),
        ("", "unknown solver ''"),
        (None, "unknown solver None"),
        (".own_agents:Scripted", "unknown solver"),
        ("own_agents.py:Scripted", "name the module, not its file: own_agents:Scripted"),
        ("no_such_module:Agent", "cannot load the agent.*No module named 'no_such_module'"),
        ("own_agents:Missing", "cannot load the agent.*no attribute 'Missing'"),
        ("own_agents:Needy", "without arguments.*'depth'"),
        ("own_agents:number", "is not an agent: it needs the methods reset"),
        ("own_agents:Family", "is not an agent"),
    ],
)
def test_a_bad_name_is_told_why(four_nodes, name, message):
    with pytest.raises(ValueError, match=message):
        make_agent(name)
    with pytest.raises(ValueError, match=message):
        solve(four_nodes, name)


def test_other_misuse(four_nodes):
    env, agent = MIRoutingEnv(problem=four_nodes), make_agent("own_agents:Scripted")
    with pytest.raises(ValueError, match="are for solvers"):
        make_agent("own_agents:Scripted", max_lp_solves=5)
    with pytest.raises(ValueError, match="see make_agent"):
        rollout(env, "swap")
    with pytest.raises(ValueError, match=r"not a class; pass Scripted\(\)"):
        rollout(env, type(agent))
    with pytest.raises(ValueError, match=r"seed must be (an integer|at least 0)"):
        rollout(env, agent, seed=-1)


def test_an_agent_that_restores_a_snapshot_keeps_its_best_order(four_nodes):
    class GoesBack:
        """Finds the relay 1, then returns to the direct link and tries the slower relay 2."""

        def reset(self, env, seed):
            self.env, self.first = env.unwrapped, env.unwrapped.snapshot()
            self.edits = [Insert(1, 3), Insert(2, 3), Stop()]

        def act(self, observation, info):
            self.env.restore(self.first)
            return self.env.encode(self.edits.pop(0))

    result = solve(four_nodes, GoesBack(), start=[0, 3])
    assert (result.order, result.delay) == ((0, 1, 3), pytest.approx(11 / 56))
    assert [step.order for step in result.history] == [(0, 3), (0, 1, 3)]
