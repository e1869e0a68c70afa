import gymnasium
import pytest

from baselines import SOLVERS, NotApplicableError, make_agent, rollout, solve
from mi_gym import SCENARIOS, MIRoutingEnv, allocate, make_problem, order_cost


class Strict(gymnasium.Wrapper):
    def step(self, action):
        result = super().step(action)
        assert not result[-1]["invalid_action"]
        return result


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solvers_agent_ends_on_its_order(solver, scenario):
    agent, problem = make_agent(solver, max_lp_solves=40), make_problem(scenario, 3, 12)
    try:
        result = solve(problem, solver, seed=3, max_lp_solves=40)
    except NotApplicableError:
        assert solver in ("flooding", "distributed-1", "distributed-2")
        with pytest.raises(NotApplicableError):
            rollout(MIRoutingEnv(problem=problem), agent)
        return
    for start in "dijkstra", "direct", "flooding", range(12):
        env = MIRoutingEnv(scenario=scenario, num_nodes=12, start=start, reward="delta")
        env.reset(seed=3)
        saved = 1 - order_cost(allocate(problem, result.order)) / order_cost(env.schedule)
        episode = rollout(Strict(env), agent, seed=3)
        assert episode.info["order"] == result.order
        assert episode.actions[-1] == 12 * 12
        assert len(episode.actions) < 12
        assert episode.total_reward == pytest.approx(saved, abs=1e-9)
        assert agent.lp_solves == result.lp_solves


def test_with_no_limit_the_agent_takes_the_solvers_default(four_nodes):
    # [0, 2, 3] spends 18/85 J where the direct link spends 1/4.
    env = MIRoutingEnv(problem=four_nodes.replace(objective="energy"))
    episode = rollout(env, make_agent("search"))
    assert (episode.actions, episode.total_reward) == ((2 * 4 + 3, 16), pytest.approx(13 / 85))


def test_as_a_solver_the_agent_is_charged_its_own_lps_too(four_nodes):
    own = solve(four_nodes, "search").lp_solves
    assert solve(four_nodes, make_agent("search")).lp_solves == own + 2  # the reset and one edit
