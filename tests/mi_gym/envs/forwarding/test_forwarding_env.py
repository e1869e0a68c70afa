"""The values of ``MIForwarding-v0``: its channel, its time to go, and its observations."""

import json

import numpy as np
import pytest
from scipy import stats

import baselines
import mi_gym
from mi_gym import (
    FORWARDING_NODES,
    FORWARDING_SUMMARY,
    FadingProblem,
    MIForwardingEnv,
    Network,
    Problem,
)
from mi_gym.envs.forwarding.env import knowledge
from mi_gym.envs.forwarding.time_to_go import time_to_go
from mi_gym.fading.draws import draw_links


def play(env, decide, seed=0, **options):
    """Return the last info and the rewards; ``decide`` is given each info."""
    (_, info), over, rewards = env.reset(seed=seed, options=options), False, []
    while not over:
        observation, reward, over, truncated, info = env.step(int(decide(info)))
        assert observation in env.observation_space
        assert not truncated
        rewards.append(reward)
    return info, rewards


def still(links, **arguments):
    problem = Problem(Network(links), **{"message_bits": 1.0, **arguments})
    return MIForwardingEnv(problem=problem, fading_db=0)


FOUR = [[0, 7, 5, 4], [0, 0, 0, 4], [0, 0, 0, 17], [0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("takers", "order", "delay"),
    [
        ((), (0, 3), 1 / 4),
        ((1,), (0, 1, 3), 1 / 7 + 3 / 7 / 4),  # node 1 cannot reach node 2, which never decodes
        ((2,), (0, 2, 3), 1 / 5 + 1 / 5 / 17),
    ],
)
def test_the_papers_four_nodes(takers, order, delay):
    env = still(FOUR, message_bits=6.0, code_overhead=0.5, total_bandwidth=3.0)  # 3 s a unit
    info, rewards = play(env, lambda info: info["node"] in takers)
    assert (env.schedule.order, info["delay"]) == (order, pytest.approx(3 * delay))
    assert sum(rewards) == pytest.approx(-delay / (1 / 4))  # the direct link is the shortest path
    assert env.schedule.delay == pytest.approx(info["delay"])
    mi_gym.check_schedule(env.schedule)


def test_signalling_is_counted():
    # 0, 1 and 2 sound. Waiting nodes hear them 3, 1 and 1 times. 2 and 3 stop the sender.
    info, _ = play(still(FOUR), lambda info: info["node"] == 2)
    assert (info["soundings"], info["reports"], info["handovers"]) == (3, 5, 2)


@pytest.mark.parametrize("action", [0, 1])
@pytest.mark.parametrize("relay_link", [1, 2], ids=["first", "tied"])
def test_if_the_destination_decodes_first_the_first_step_ends_it(action, relay_link):
    env = still([[0, relay_link, 2], [0, 0, 9], [0, 0, 0]])
    observation, info = env.reset(seed=0)
    assert (info["node"], observation[FORWARDING_SUMMARY.index("delivered")]) == (2, 1)
    _, reward, over, _, info = env.step(action)
    assert (reward, over, info["delay"], env.schedule.order) == (-1, True, 0.5, (0, 2))


def test_nodes_that_decode_together_decide_in_turn():
    env = still([[0, 2, 2, 0], [0, 0, 0, 1], [0, 0, 0, 4], [0, 0, 0, 0]])
    asked = []
    info, _ = play(
        env, lambda info: asked.append((info["node"], info["delay"])) or info["node"] == 2
    )
    assert (asked, info["delay"]) == ([(1, 0.5), (2, 0.5)], 0.75)


def test_a_sender_without_listeners_gives_way_to_the_quickest_next_hop():
    # Both relays stay silent. At 1 s the source has no listener; node 2 needs 1/4 s, node 1 more.
    env = still([[0, 2, 1, 0], [0, 0, 0, 1], [0, 0, 0, 4], [0, 0, 0, 0]])
    assert play(env, lambda _: 0)[0]["delay"] == 1.25
    assert env.schedule.order == (0, 2, 3)
    # Node 1 takes over, but reaches only node 2, a dead end. Then the source sends the other 3/4.
    env = still([[0, 4, 0, 1], [0, 0, 2, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    assert play(env, lambda _: 1)[0]["delay"] == 1 / 4 + 1 / 2 + 3 / 4
    assert (env.schedule.order, env.schedule.sent.tolist()) == ((0, 1, 3), [1.0, 0.5, 0.0])
    mi_gym.check_schedule(env.schedule)


def assert_delivers(env, episodes):
    rng = np.random.default_rng(0)
    for seed in range(episodes):
        info, rewards = play(env, lambda _, seed=seed: rng.random() < seed % 3 / 2, seed)
        assert np.isfinite(rewards).all()
        assert env.schedule.delay == pytest.approx(info["delay"], rel=1e-12)
        mi_gym.check_schedule(env.schedule)


@pytest.mark.parametrize("observation", ["summary", "nodes"])
@pytest.mark.parametrize("fading_db", [0, 6, 30])
def test_every_message_arrives_over_sparse_one_way_links_of_any_strength(observation, fading_db):
    def sparse(rng):
        links = 10 ** rng.uniform(-6, 3.2, (12, 12)) * (rng.random((12, 12)) < 0.2)
        links[0, 5] = links[5, 11] = 0.1
        return Problem(Network(links))

    env = MIForwardingEnv(generator=sparse, fading_db=fading_db, observation=observation)
    assert_delivers(env, 30)


def test_every_message_arrives_on_a_measured_trace(shared):
    network = mi_gym.read_network(shared / "networks/grenoble.k7.gz", noise_dbm=-95)
    assert_delivers(MIForwardingEnv(generator=mi_gym.RandomPairs(network)), 150)


@pytest.mark.parametrize("scenario", ["paper", "shadowed"])
def test_replaying_the_optimal_route_gives_the_optimum(scenario):
    for seed in range(10):
        faded = FadingProblem(mi_gym.make_problem(scenario, seed, 30))
        best = baselines.solve(draw := faded.draw(seed, 1), "exact")
        env, route = MIForwardingEnv(problem=faded), best.schedule.route
        info, _ = play(env, lambda info, route=route: info["node"] in route, draw=draw)
        assert info["delay"] == pytest.approx(best.delay, rel=1e-9)
        assert (env.schedule.order, env.schedule.problem) == (route, draw)


def test_the_reference_rule_and_optima_give_the_reference_delays(shared):
    for line in (shared / "reference/forwarding.jsonl").read_text().splitlines():
        case = json.loads(line)
        faded = FadingProblem(mi_gym.make_problem(case["scenario"], case["seed"]))
        env, to_go = MIForwardingEnv(problem=faded), np.array(case["to_go"])

        def rule(_, env=env, to_go=to_go, bits=faded.problem.message_bits):
            node, sender, end, links, lack, *_ = knowledge(env)
            waits = lack[lack > 0] * bits / links[np.ix_([node, sender], lack > 0)]
            own, other = (waits + to_go[lack > 0] * lack[end]).min(axis=1, initial=np.inf)
            return own < other

        for index, (delay, optimum) in enumerate(
            zip(case["lookahead"], case["optimum"], strict=True)
        ):
            draw = faded.draw(case["seed"], index)
            assert play(env, rule, draw=draw)[0]["delay"] == pytest.approx(delay, rel=1e-9)
            route = baselines.solve(draw, "exact").schedule.route
            info, _ = play(env, lambda info, route=route: info["node"] in route, draw=draw)
            assert info["delay"] == pytest.approx(optimum, rel=1e-9)


def test_without_fading_the_time_to_go_is_the_shortest_path():
    total, by_listener = time_to_go(
        np.array([[0, 2, 0.1, 0], [0, 0, 4, 0], [0] * 4, [0] * 4]), 2, 0
    )
    assert total == pytest.approx([1 / 2 + 1 / 4, 1 / 4, 0, np.inf])
    assert by_listener[0] == pytest.approx([0, 1 / 2, 1 / 4, 0])


def mean_best_hop(medians, total):
    with np.errstate(divide="ignore"):
        hops = 1 / draw_links(medians, 6.0, 1000, np.random.default_rng(0))
    return (hops + total).min(axis=2).mean(axis=0)


def test_the_time_to_go_of_one_link_is_its_mean_time_at_32_quantiles():
    snr = 3 * 10 ** (0.6 * stats.norm.ppf((np.arange(32) + 0.5) / 32))
    total, _ = time_to_go(np.array([[0, 2.0], [0, 0]]), 1, 6.0)
    assert total[0] == pytest.approx(np.mean(1 / np.log2(1 + snr)), rel=1e-12)


@pytest.mark.parametrize("scenario", ["paper", "shadowed"])
def test_the_time_to_go_nearly_solves_its_equation(scenario):
    # It is sampled, and leaves out hops to nodes that are settled later.
    medians = mi_gym.make_problem(scenario, 0).network.spectral_efficiency
    total, by_listener = time_to_go(medians, 49, 6.0)
    errors = mean_best_hop(medians, total)[:-1] / total[:-1] - 1
    assert np.median(abs(errors)) < 0.02
    assert by_listener.sum(axis=1) == pytest.approx(total)


def test_the_observations_of_four_nodes():
    # At 1/7 s node 1 decodes. Node 2 lacks 2/7 and the destination 3/7; the scale is 1/4 s.
    seen = dict(zip(FORWARDING_SUMMARY, still(FOUR).reset(seed=0)[0], strict=True))
    own, other = 3 / 7 / 4, 2 / 7 / 5 + (3 / 7 - 4 * 2 / 35) / 17
    assert seen["node_hop1_total"] == pytest.approx(np.arcsinh(10 * np.log(own / other)) / 2)
    assert seen["sender_hop2_total"] == pytest.approx(
        seen["node_hop1_total"]
    )  # also the direct link
    assert seen["sender_hop1_first_leg"] == pytest.approx(2 * (2 / 35) / other)
    assert seen["node_hop2_total"] == 2  # it has no second hop
    shared = [seen[name] for name in FORWARDING_SUMMARY[-6:]]
    assert shared == pytest.approx([3 / 7, 4 * other, 4 / 7, 1 / 2, 0, 0])

    problem = Problem(Network(FOUR), message_bits=1.0)
    view, _ = MIForwardingEnv(problem=problem, fading_db=0, observation="nodes").reset(seed=0)
    nodes = dict(zip(FORWARDING_NODES, view["nodes"].T, strict=True))
    assert nodes["lack"] == pytest.approx([0, 0, 2 / 7, 3 / 7])
    assert nodes["time_to_go"] == pytest.approx([1 / 2, 1 / 2, 4 / 21, 0])
    assert nodes["from_node"] == pytest.approx([0, 0, 1, own / (own + 1 / 4)])
    assert (nodes["is_deciding"].argmax(), nodes["is_sender"].argmax()) == (1, 0)
    assert view["links"][0] == pytest.approx([1, 4 / 11, 4 / 9, 1 / 2])
    assert view["globals"] == pytest.approx(shared)


def test_its_own_draws_fade_by_fading_db_alike_in_both_directions():
    problem = mi_gym.make_problem("shadowed", 0, 40)
    env = MIForwardingEnv(problem=FadingProblem(problem, 4.0))
    play(env, lambda _: 0)
    pairs = np.triu_indices(40, 1)
    links, medians = (p.network.spectral_efficiency for p in (env.schedule.problem, problem))
    fades = 10 * np.log10((2 ** links[pairs] - 1) / (2 ** medians[pairs] - 1))
    assert (fades.mean(), fades.std()) == pytest.approx((0, 4), abs=0.4)
    np.testing.assert_allclose(links, links.T)


SMALL = mi_gym.make_problem("paper", 0, 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "budget"}, "does not support node_bandwidth or total_energy"),
        ({"scenario": "multicast"}, "multicast is not supported"),
        ({"problem": SMALL.replace(objective="energy")}, "objective='energy'"),
        ({"problem": Problem(Network([[0, 0], [1, 0]]))}, "unreachable"),
        ({"problem": FadingProblem(SMALL, 3), "fading_db": 6}, "one environment per fading_db"),
        ({"observation": "flat"}, "unknown observation 'flat'; choose from summary, nodes"),
        ({"fading_db": -1}, "fading_db must be"),
    ],
)
def test_what_it_cannot_take_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        MIForwardingEnv(**arguments)


def test_bad_draws_and_actions_and_an_early_schedule_are_refused():
    env = MIForwardingEnv(problem=SMALL)
    cut = SMALL.network.spectral_efficiency * np.triu(np.ones((4, 4)))
    for draw, message in (
        (SMALL.replace(message_bits=1.0), "in more than its links"),
        (mi_gym.make_problem("paper", 0, 5), "in more than its links"),
        (SMALL.replace(network=Network(cut, positions=SMALL.network.positions)), "exactly where"),
        (FadingProblem(SMALL), r"\.draw\(seed\) for one draw"),
    ):
        with pytest.raises(ValueError, match=message):
            env.reset(options={"draw": draw})
    env.reset(seed=0)
    for action in 2, -1, 0.5, None:
        with pytest.raises(ValueError, match=r"action must be 0 \(stay silent\) or 1"):
            env.step(action)
    with pytest.raises(ValueError, match="until the episode has ended"):
        _ = env.schedule
