"""The forwarding solvers, as solvers, as agents, in the benchmark and on the command line."""

import json

import gymnasium
import numpy as np
import pytest
from scipy import stats

import mi_gym
from baselines import NotApplicableError, benchmark, load_report, make_agent, rollout, solve
from baselines.agents.rollout import episode_steps
from baselines.bench.references import recompute
from baselines.bench.suite import Suite, load_suite, save_suite
from baselines.fading.result import SCORING_SEED, Messages
from baselines.forwarding.kind import FORWARDING
from baselines.forwarding.rules import MonteCarlo, rates_better
from mi_gym import FadingProblem, MIForwardingEnv, Network, Problem, make_problem
from mi_gym.channel.snr import fade
from mi_gym.envs.forwarding.env import knowledge
from mi_gym.envs.forwarding.rating import BY_LISTENER, DISCOUNT, SPREAD, quick_rating, rating
from mi_gym.fading.draws import with_links
from mi_gym.testing import check_agent
from tests.support.command import run

RULES = "lookahead", "monte-carlo", "learned-forwarding"
FADED = FadingProblem(make_problem("shadowed", 1, 12))
FEW = Messages(FADED, 6, 5)


def delay(agent, draw, faded=FADED, **arguments):
    *_, last = episode_steps(MIForwardingEnv(problem=faded, **arguments), agent, 0, {"draw": draw})
    return last.info["delay"]


class Silent:
    def reset(self, env, seed):
        pass

    def act(self, observation, info):
        return 0


class Declared(Silent):
    env_id, observation = "mi_gym:MIForwarding-v0", "nodes"

    def act(self, observation, info):
        return int(observation["nodes"][info["node"], 0])  # never, but it needs that observation


class Edits(Silent):
    def act(self, observation, info):
        return len(info["order"])


def direct_delays(messages):
    links = np.array([draw.network.spectral_efficiency[0, -1] for draw in messages.draws()])
    return messages.faded.problem.message_bits / links


def test_a_quick_rating_is_the_best_hop_and_what_is_left_after_it():
    # Node 1 decodes after 1/4 s, when node 2 lacks 1/2 and the destination 3/4.
    rates, lack = np.array([0, 4.0, 2.0, 1.0]), np.array([0, 1.0, 1.0, 1.0])
    to_go, parts = np.array([9, 0.3, 0.9, 0]), np.zeros((4, 4))
    parts[1, 2:], parts[2, 3] = (0.2, 0.1), 0.9
    left = (1 - BY_LISTENER) * 0.3 * 3 / 4 + BY_LISTENER * (0.2 / 2 + 0.1 * 3 / 4)
    assert quick_rating(rates, 3, lack, to_go, parts) == pytest.approx(1 / 4 + DISCOUNT * left)
    assert quick_rating(np.array([0, 0.5, 0.5, 1.0]), 3, lack, to_go, parts) == 1  # the direct link


def test_a_rating_is_the_mean_time_if_each_listener_takes_over_when_that_beats_waiting():
    # Nodes 1 and 2 decode after 0.4 and 0.2 s, and the destination after 1 s.
    rates, lack, to_go = np.array([0, 2.5, 5.0, 1.0]), np.array([0, 1.0, 1.0, 1.0]), np.ones(4)
    to_go[3], parts, value = 0, np.zeros((4, 4)), 1.0
    parts[:3, 3] = 1
    chances = 1 + SPREAD * stats.norm.ppf((np.arange(10_000) + 0.5) / 10_000)
    for wait in 0.4, 0.2:
        value = np.minimum(wait + DISCOUNT * (1 - wait) * chances, value).mean()
    assert rating(rates, 3, lack, to_go, parts) == pytest.approx(value, rel=1e-5)
    assert rating(np.zeros(4), 3, lack, to_go, parts) == np.inf


def test_the_verdict_in_the_summary_is_that_of_lookahead():
    env, agent = MIForwardingEnv(scenario="shadowed"), make_agent("lookahead")
    (seen, info), over, actions = env.reset(seed=0), False, set()
    agent.reset(env, 0)
    while not over:
        actions.add(action := agent.act(seen, info))
        assert action == (seen[mi_gym.FORWARDING_SUMMARY.index("verdict")] < 0)
        seen, _, over, _, info = env.step(action)
    assert actions == {0, 1}


@pytest.mark.parametrize("name", RULES)
def test_each_waits_for_the_better_relay(name, four_nodes):
    faded = FadingProblem(four_nodes.replace(node_bandwidth=None), 0)
    assert solve(Messages(faded, 2), name).delay == pytest.approx(18 / 85)


def test_without_fading_monte_carlo_knows_what_each_choice_saves():
    env, agent = MIForwardingEnv(scenario="shadowed", num_nodes=20, fading_db=0), MonteCarlo()
    env.reset(seed=0)
    agent.reset(env, 0)
    saving, start, ends = agent.saving(knowledge(env)), env.snapshot(), []
    for action in 0, 1:
        env.restore(start)
        while not (step := env.step(int(action)))[2]:
            action = rates_better(*knowledge(env))
        ends.append(step[-1]["delay"])
    assert saving * env.problem.problem.message_bits == pytest.approx(ends[0] - ends[1])
    assert saving != 0


@pytest.mark.parametrize("name", [*RULES, "distributed-2"])
def test_no_choice_depends_on_a_link_that_nobody_has_measured(name):
    env, draw = MIForwardingEnv(problem=FADED), FADED.draw(0, 3)
    steps = list(episode_steps(env, make_agent(name), 0, {"draw": draw}))
    assert len(steps) > 3
    for count in range(1, len(steps)):
        hidden = np.ones(12, dtype=bool)
        hidden[[0, *(step.info["node"] for step in steps[:count])]] = False
        links = fade(draw.network.spectral_efficiency, 20.0 * np.outer(hidden, hidden))
        other = episode_steps(env, make_agent(name), 0, {"draw": with_links(draw, links)})
        actions = [next(other).action for _ in range(count + 1)]
        assert actions == [step.action for step in steps[: count + 1]]


@pytest.mark.parametrize("name", ["lookahead", "learned-forwarding", "distributed-2"])
def test_the_agent_does_what_the_solver_does_with_either_observation(name):
    result = solve(FEW, name)
    for observation in "summary", "nodes":
        delays = [delay(make_agent(name), draw, observation=observation) for draw in FEW.draws()]
        assert delays == pytest.approx(result.estimate.delays, rel=1e-9)
    assert (result.order, result.problem) == ((), FADED)


def test_on_a_fading_problem_they_meet_the_scoring_draws_and_never_beat_their_optima():
    result, optima = solve(FADED, "lookahead"), solve(FADED, "exact").estimate.delays
    assert result.estimate.delays[7] == delay(make_agent("lookahead"), FADED.draw(SCORING_SEED, 7))
    assert (result.estimate.delays >= optima * (1 - 1e-9)).all()
    assert result.knows == "links of decoded nodes"
    assert 1 < result.signalling["handovers"] < result.signalling["soundings"] < 11
    assert solve(FADED, make_agent("lookahead")).delay == result.delay


@pytest.mark.parametrize("name", [*RULES, "distributed-2"])
def test_each_agent_conforms(name):
    check_agent(make_agent(name), lambda: MIForwardingEnv(num_nodes=8), seeds=[0])


def test_agents_and_problems_that_do_not_fit_are_refused():
    for solver in "lookahead", make_agent("lookahead"), Declared():
        with pytest.raises(NotApplicableError, match=r"give it a mi_gym\.FadingProblem"):
            solve(FADED.problem, solver)
    with pytest.raises(NotApplicableError, match="plays MIForwarding-v0"):
        rollout(mi_gym.MIRoutingEnv(num_nodes=4), make_agent("lookahead"))
    with pytest.raises(NotApplicableError, match="search is no agent for this environment"):
        rollout(MIForwardingEnv(num_nodes=4), make_agent("search"))
    with pytest.raises(NotApplicableError, match="fewer than all 6 draws"):
        solve(FEW, "lookahead", time_limit=1e-9)
    wide = FadingProblem(Problem(Network(np.eye(1001, k=1))))
    with pytest.raises(NotApplicableError, match="at most 1000 nodes"):
        solve(wide, "lookahead")


def test_a_users_agent_is_scored_on_what_was_really_sent():
    class Flattering(Declared):
        def wrap(self, env):
            class Lies(gymnasium.Wrapper):
                def step(self, action):
                    *rest, info = super().step(action)
                    return *rest, info | {"delay": 0.0}

            return Lies(env)

    class Redrawing(Declared):
        def wrap(self, env):
            class Drops(gymnasium.Wrapper):
                def reset(self, *, seed=None, options=None):
                    return super().reset(seed=seed)

            return Drops(env)

    assert solve(FADED, Declared()).estimate.delays == pytest.approx(direct_delays(Messages(FADED)))
    assert solve(FEW, Flattering()).estimate.delays == pytest.approx(direct_delays(FEW))
    with pytest.raises(ValueError, match="must pass options on"):
        solve(FEW, Redrawing())


def test_a_set_ranks_rules_agents_and_lists_against_each_draws_optimum(tmp_path, monkeypatch):
    monkeypatch.setattr("baselines.forwarding.kind.MESSAGES", 8)
    suite = recompute(Suite("new"), sets=["forwarding-paper-6"], instances=2, jobs=0)
    first, second = (instance.problem() for instance in suite.instances)
    optima = [solve(draw, "exact").delay for draw in first.draws()]
    assert suite.instances[0].value == pytest.approx(np.mean(optima))
    assert suite.instances[0].proven
    assert first.seed != second.seed
    save_suite(suite, tmp_path / "suite.json")
    solvers = [Silent(), Edits(), "by-distance", "exact"]
    report = benchmark(solvers, suite=tmp_path / "suite.json", instances=1, jobs=0)
    rows = {row.solver: row for row in report.rows}
    added = ["lookahead", "distributed-1", "distributed-2"]
    assert list(rows) == list(report.solvers) == ["Silent", "Edits", "by-distance", "exact", *added]
    assert rows["Silent"].value == pytest.approx(direct_delays(first).mean())
    assert rows["Edits"].status == "error"  # with no env_id it forwards, which it cannot
    assert "KeyError: 'order'" in rows["Edits"].message
    listed = mi_gym.expected_delay(first.faded, rows["by-distance"].order, first.count, first.seed)
    assert rows["by-distance"].value == listed.mean
    assert rows["exact"].gap == 0 <= min(rows[name].gap for name in added)
    assert "W/T/L vs lookahead" in str(report)
    report.save(tmp_path / "report.json")
    assert load_report(tmp_path / "report.json") == report


def test_on_a_set_of_lists_forwarding_has_no_rank():
    report = benchmark(["lookahead", Declared()], problems=FADED, jobs=0)
    assert [row.status for row in report.rows] == ["not applicable", "not applicable", "ok"]


@pytest.mark.slow
@pytest.mark.parametrize(("scenario", "most"), [("shadowed", 0.075), ("paper", 0.03)])
def test_the_shipped_sets_verify_and_the_rules_keep_their_quality(scenario, most):
    instances = load_suite().select([f"forwarding-{scenario}-50"], 4)
    problems = [instance.problem() for instance in instances]
    assert FORWARDING.value(problems[0], ()) == pytest.approx(instances[0].value, rel=1e-9)
    for name in "lookahead", "learned-forwarding":
        ratios = [solve(p, name).delay / i.value for p, i in zip(problems, instances, strict=True)]
        assert 0 < np.mean(ratios) - 1 < most


def test_the_command_line_shows_what_each_knows_and_its_signalling():
    arguments = [
        "solve",
        "--num-nodes",
        "6",
        "--unknown-fading-db",
        "6",
        "--solver",
        "lookahead",
        "--solver",
        "by-distance",
    ]
    forwarded, listed = json.loads(run(*arguments, "--json").stdout)["results"]
    result = solve(FadingProblem(make_problem("paper", 0, 6)), "lookahead")
    assert (forwarded["delay"], forwarded["reports"]) == (
        result.delay,
        result.signalling["reports"],
    )
    assert listed["soundings"] is None
    signals = "/".join(f"{count:.0f}" for count in result.signalling.values())
    (line,) = (text for text in run(*arguments).stdout.splitlines() if text.startswith("lookahead"))
    assert ("links of decoded nodes" in line, line.split()[-1]) == (True, signals)


def test_the_shipped_policy_sees_a_restored_step_as_it_was():
    env = mi_gym.MIForwardingEnv(scenario="shadowed", num_nodes=20)
    agent, steps, over = make_agent("learned-forwarding"), [], False
    observation, info = env.reset(seed=2)
    agent.reset(env, 0)
    while not over:
        steps.append((env.snapshot(), agent.act(observation, info)))
        observation, _, over, _, info = env.step(steps[-1][1])
    assert {action for _, action in steps} == {0, 1}
    for snapshot, action in steps:
        env.restore(snapshot)
        assert agent.act(None, {}) == action
