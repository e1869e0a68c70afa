"""An agent is played in the environment that its ``env_id`` names, or refused."""

import gymnasium
import pytest
from gymnasium.wrappers import TransformObservation

from baselines import NotApplicableError, benchmark, rollout, solve
from mi_gym import FadingProblem, make_problem
from mi_gym.testing import check_agent
from mi_gym.wrappers import MaskInObservation, ShortlistEdits

PROBLEM = make_problem("shadowed", 1, 20)


class FirstSlot:
    env_id = "MIRoutingShortlist-v0"

    def reset(self, env, seed):
        assert env.action_space.n == 12

    def act(self, observation, info):
        return 0


class HasNoId(FirstSlot):
    env_id = None

    def wrap(self, env):
        return ShortlistEdits(MaskInObservation(env))


class NamesTheInnerId(HasNoId):
    env_id = "mi_gym:MIRouting-v0"


class WrapsTheShortlist(FirstSlot):
    def wrap(self, env):
        assert env.observation_space.shape
        return TransformObservation(env, lambda seen: -seen, env.observation_space)


@pytest.mark.parametrize("agent", [FirstSlot, HasNoId, NamesTheInnerId, WrapsTheShortlist])
def test_a_shortlist_agent_is_scored_on_the_shortlist(agent):
    env = gymnasium.make("mi_gym:MIRoutingShortlist-v0", problem=PROBLEM, max_edits=7)
    expected = rollout(env, agent()).info["best_delay"]
    assert expected < solve(PROBLEM, "dijkstra-mi").delay
    result = solve(PROBLEM, agent(), max_lp_solves=8)
    assert (result.delay, result.lp_solves) == (expected, 8)
    check_agent(agent(), seeds=[0])


def test_wrap_gets_the_environment_that_the_id_names():
    agent = HasNoId()
    agent.env_id = "MIRoutingShortlist-v0"
    with pytest.raises(ValueError, match="has a shortlist already"):
        solve(PROBLEM, agent)


@pytest.mark.parametrize("env_id", ["MIRoutingShortList-v0", "MIRouting-v1", "CartPole-v1", 3])
@pytest.mark.parametrize(
    "use",
    [
        lambda agent: solve(PROBLEM, agent),
        lambda agent: benchmark(agent, problems=PROBLEM, jobs=0),
        lambda agent: rollout(gymnasium.make("mi_gym:MIRoutingShortlist-v0"), agent),
        check_agent,
    ],
)
def test_an_unknown_id_is_refused_by_name(env_id, use):
    agent = FirstSlot()
    agent.env_id = env_id
    with pytest.raises(ValueError, match=f"unknown env_id {env_id!r}; choose from MIRouting-v0"):
        use(agent)


def test_a_shortlist_agent_is_refused_where_there_is_no_shortlist(monkeypatch):
    monkeypatch.setattr(FirstSlot, "reset", lambda *_: None)
    with pytest.raises(NotApplicableError, match="MIRoutingShortlist-v0, which needs known links"):
        solve(FadingProblem(PROBLEM), FirstSlot())
    with pytest.raises(ValueError, match="env_id is MIRoutingShortlist-v0, but env is"):
        rollout(gymnasium.make("mi_gym:MIRouting-v0", problem=PROBLEM), FirstSlot())


class Broken:
    def reset(self, env, seed):
        pass

    def act(self, observation, info):
        return info["sender"] + None


def test_an_agent_without_an_id_plays_the_problems_own_environment():
    report = benchmark(Broken(), sets="forwarding-paper-50", instances=1, jobs=0)
    (row,) = (row for row in report.rows if row.solver == "Broken")
    assert row.status == "error"
    assert "TypeError: unsupported operand" in row.message  # so it was shown the sender


@pytest.mark.parametrize("env_id", ["MIRouting-v0", "MIRoutingShortlist-v0", "MIForwarding-v0"])
def test_the_action_space_that_a_model_is_saved_with_names_its_environment(env_id):
    single = gymnasium.make(env_id, num_nodes=5).action_space
    vector = gymnasium.make_vec(env_id, 2, num_nodes=5).single_action_space
    assert single.mi_gym_id == vector.mi_gym_id == env_id
