"""The four environments, and the solvers of fading problems, under a rate curve."""

import gymnasium
import numpy as np
import pytest

import baselines
import mi_gym
from baselines.fading.result import Messages
from baselines.fading.statistics import CandidateNodes
from baselines.solvers.registry import solvers_of
from mi_gym import FadingProblem, RateCurve, make_problem
from mi_gym.envs import registration
from mi_gym.envs.forwarding.time_to_go import time_to_go
from mi_gym.testing import check_env
from tests.support.problems import by_hand

IDS = [row.id for row in registration.TABLE]
QPSK = RateCurve(modulation="qpsk", gap_db=1)
PLAIN = make_problem("paper", 1, 8)
FADED = FadingProblem(PLAIN.replace(rate_curve=QPSK), 8.0)


def random_action(rng, mask):
    return rng.choice(np.flatnonzero(mask[:-1] if len(mask) > 2 else mask))


@pytest.mark.parametrize("name", IDS)
def test_an_episode_is_as_on_links_converted_by_hand(name):
    steady = {"fading_db": 0} if name in IDS[2:] else {}
    ours = gymnasium.make(name, problem=PLAIN, rate_curve=QPSK, **steady)
    theirs = gymnasium.make(name, problem=by_hand(FADED.problem), **steady)
    (seen, info), (wanted, other) = ours.reset(seed=0), theirs.reset(seed=0)
    rng, space = np.random.default_rng(0), ours.observation_space
    if name != registration.SHORTLIST.id:  # whose ranking turns on the last bits of equal links
        flat = (gymnasium.spaces.flatten(space, each) for each in (seen, wanted))
        assert next(flat) == pytest.approx(next(flat), abs=1e-5)
        action = random_action(rng, info["action_mask"])
        info, other = ours.step(action)[-1], theirs.step(action)[-1]
    assert info["delay"] == pytest.approx(other["delay"])


@pytest.mark.parametrize("name", IDS)
def test_every_problem_gets_the_curve_and_the_environment_conforms(name):
    arguments = {"scenario": "shadowed", "num_nodes": 6, "rate_curve": QPSK}
    if name != registration.FADING_ROUTING.id:  # for which the kit has no referee
        check_env(lambda: gymnasium.make(name, **arguments))
    env, envs = gymnasium.make(name, **arguments), gymnasium.make_vec(name, 2, **arguments)
    assert envs.reset(seed=3)[1]["delay"][1] == env.reset(seed=4)[1]["delay"]
    given = make_problem("paper", 0, 6)
    env.reset(options={"problem": given})
    posed = env.unwrapped.problem
    assert getattr(posed, "problem", posed) == given.replace(rate_curve=QPSK)
    with pytest.raises(ValueError, match="the problem has its own RateCurve"):
        env.reset(options={"problem": given.replace(rate_curve=RateCurve(gap_db=2))})


@pytest.mark.parametrize("name", IDS[:2])
def test_one_environment_takes_problems_with_and_without_curves_and_levels(name):
    power, rng = make_problem("power", 0, 8), np.random.default_rng(0)
    cut = power.replace(rate_curve=RateCurve(modulation="16-qam", sensitivity_db=-20))
    env, saved = gymnasium.make(name, num_nodes=8).unwrapped, []
    for problem in PLAIN, cut.replace(power_levels=[1, 0.1]), cut, power, FADED.problem:
        _, info = env.reset(options={"problem": problem})
        action = random_action(rng, info["action_mask"])
        saved.append((env.snapshot(), action, env.step(action)[0]))
        assert env.schedule == mi_gym.allocate(problem, env.schedule.order)
    for snapshot, action, seen in saved:
        for other in env, gymnasium.make(name, num_nodes=8).unwrapped:
            other.restore(snapshot)
            np.testing.assert_equal(other.step(action)[0], seen)


@pytest.mark.parametrize("cutoff", [{"sensitivity_db": -20}, {"points": [(-20, 1)]}])
def test_unknown_fades_refuse_a_curve_that_loses_links(cutoff):
    curve, message = (
        RateCurve(**cutoff, check_units=False),
        f"does not support a rate curve with {next(iter(cutoff))}",
    )
    with pytest.raises(ValueError, match=message):
        FadingProblem(PLAIN.replace(rate_curve=curve))
    for name in IDS[2:]:
        with pytest.raises(ValueError, match=message):
            gymnasium.make(name, rate_curve=curve).reset()


def test_a_faded_qpsk_link_never_exceeds_two_bits():
    link = mi_gym.Problem(mi_gym.Network([[0, 3], [3, 0]]), message_bits=1, rate_curve=QPSK)
    faded = FadingProblem(link, 12.0)
    delays = mi_gym.expected_delay(faded, [0, 1]).delays
    assert (delays.min(), delays.max() > 10) == (0.5, True)
    assert CandidateNodes.of(faded).draws(999, np.random.default_rng(0)).max() == 2
    env = gymnasium.make("MIFadingRouting-v0", problem=faded, draws=4096)
    assert env.reset(seed=0)[1]["delay"] == pytest.approx(delays.mean(), rel=0.5)
    assert env.unwrapped._episodes.draws.max() == 2
    env = gymnasium.make("MIForwarding-v0", problem=faded)
    assert min(env.reset(seed=seed)[1]["delay"] for seed in range(50)) == 0.5


def test_each_draw_is_as_its_links_converted_by_hand():
    order, env = (0, 3, 5, 7), gymnasium.make("MIForwarding-v0", problem=FADED)
    delays = mi_gym.expected_delay(FADED, order, draws=8).delays
    for index, delay in enumerate(delays):
        draw = FADED.draw(0, index)
        assert draw == FadingProblem(PLAIN, 8.0).draw(0, index).replace(rate_curve=QPSK)
        ours, theirs = (baselines.solve(each, "exact") for each in (draw, by_hand(draw)))
        assert (ours.optimal, ours.delay) == (True, pytest.approx(theirs.delay))
        steady = FadingProblem(by_hand(draw), 0)
        assert delay == pytest.approx(mi_gym.expected_delay(steady, order, 2).mean)
        mi_gym.check_schedule(schedule := FADED.schedule(order, 0, index))
        assert schedule.delay == pytest.approx(delay)
        env.reset(options={"draw": draw})
        while not env.step(index % 2)[2]:
            pass
        mi_gym.check_schedule(env.unwrapped.schedule)


def test_the_time_to_go_fades_the_snr_and_not_the_rate():
    medians, normal = np.array([[0, 3.0], [0, 0]]), np.random.default_rng(0).normal(size=10**5)
    mean = np.mean(1 / QPSK(7 * 10 ** (0.4 * normal)))
    assert time_to_go(medians, 1, 4.0, QPSK).total[0] == pytest.approx(mean, rel=0.01)


def test_no_solver_of_fading_problems_beats_the_optimum_of_a_draw():
    messages = Messages(FADED, 6)
    optima = baselines.solve(messages, "exact").estimate.delays
    for name in solvers_of("fading"):
        delays = baselines.solve(messages, name).estimate.delays
        assert (delays >= optima * (1 - 1e-9)).all()
        assert delays.mean() < 1.5 * optima.mean() or name == "dijkstra"
    solver, agent = "distributed-2", baselines.make_agent("distributed-2")
    assert baselines.solve(messages, agent).signalling["handovers"] == pytest.approx(
        baselines.solve(messages, solver).signalling["handovers"]
    )


@pytest.mark.parametrize("curve", [RateCurve(modulation="qpsk"), RateCurve(gap_db=3)])
@pytest.mark.parametrize("scenario", mi_gym.SCENARIOS)
def test_a_scenarios_budgets_are_computed_for_its_radios(scenario, curve):
    start = "flooding" if "battery" in scenario else "dijkstra"
    env = mi_gym.MIRoutingEnv(scenario=scenario, num_nodes=20, rate_curve=curve, start=start)
    for seed in range(5):
        assert env.reset(seed=seed)[1]["feasible"]
        assert env.problem == make_problem(scenario, seed, 20, curve)
        assert env.problem.network == make_problem(scenario, seed, 20).network
    if scenario == "budget":
        free = make_problem("shadowed", seed, 20, curve)
        spent = mi_gym.allocate(free, mi_gym.shortest_route(free)).energy
        assert env.problem.total_energy == pytest.approx(1.05 * spent)
