"""Every LP of a function or an agent is counted, however it is solved."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from baselines import solve
from mi_gym import MIRoutingEnv, Network, allocate, make_problem, shortest_route

PROBLEM = make_problem("multicast", 3, 20)
ROUTE = shortest_route(PROBLEM)


class Peeks:
    """Solves the twelve offered orders before each step."""

    env_id = "MIRoutingShortlist-v0"

    def reset(self, env, seed):
        self.env, self.peeks = env, 0

    def value_of(self, action):
        return allocate(self.env.unwrapped.problem, self.env.offered_orders()[action]).value

    def act(self, observation, info):
        values = []
        for action in range(12):
            values.append(self.value_of(action))
            self.peeks += 1
        return values.index(min(values))


class Restores(Peeks):
    def value_of(self, action):
        saved, value = self.env.unwrapped.snapshot(), self.env.step(action)[4]["value"]
        self.env.unwrapped.restore(saved)
        return value


class Reports(Peeks):
    lp_solves = property(lambda self: self.peeks)


class HasItsOwnSolver(Reports):
    def value_of(self, action):
        return action


@pytest.mark.parametrize("kind", [Peeks, Restores, Reports, HasItsOwnSolver])
def test_an_agents_lps_count_once(kind):
    # The start takes one LP, and each of the 2N steps thirteen.
    assert solve(PROBLEM, kind()).lp_solves == 1 + 40 * 13


@pytest.mark.parametrize("kind", [Peeks, Restores])
def test_an_agents_episode_ends_at_the_cap(kind):
    # The start and four steps take 53, which leaves eleven of the next twelve peeks.
    result = solve(PROBLEM, agent := kind(), max_lp_solves=64)
    assert (result.lp_solves, agent.peeks, result.cut_short) == (64, 4 * 12 + 11, True)
    assert result.schedule == solve(PROBLEM, kind(), max_lp_solves=53).schedule


def on_another_network(problem):
    return problem.replace(network=Network(2 * problem.network.spectral_efficiency))


ASIDES = {
    "allocate": lambda problem: allocate(problem, ROUTE),
    "environment": lambda problem: MIRoutingEnv(problem=problem).reset(),
    "solver": lambda problem: solve(problem, "search@1"),
    "function": lambda problem: solve(problem, shortest_route),
    "another network": lambda problem: solve(on_another_network(problem), "steiner"),
}


@pytest.mark.parametrize("aside", ASIDES)
def test_lps_in_a_thread_pool_are_counted(aside):
    def pooled(problem):
        list(pool.map(ASIDES[aside], [problem] * 9))
        return ROUTE

    with ThreadPoolExecutor(2) as pool:
        assert solve(PROBLEM, pooled).lp_solves == 10
        with pytest.raises(ValueError, match="overspent"):
            solve(PROBLEM, pooled, max_lp_solves=4)


def test_threads_can_share_the_effort():
    def pooled(problem, effort, rng):
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(effort.allocate, [ROUTE] * 50))
            list(pool.map(effort.run, ["search@3"] * 4))

    assert solve(PROBLEM, pooled).lp_solves == 62


def test_a_function_that_yields_its_order_is_counted():
    def yields(problem):
        yield from min({allocate(problem, ROUTE).order for _ in range(5)})

    assert solve(PROBLEM, yields).lp_solves == 6
    with pytest.raises(ValueError, match="overspent"):
        solve(PROBLEM, yields, max_lp_solves=4)


def test_runs_side_by_side_keep_their_own_counts_and_an_lp_of_neither_is_refused():
    meeting = threading.Barrier(3, timeout=60)

    def waits(count):
        def method(problem):
            meeting.wait()
            for _ in range(count):
                allocate(problem, ROUTE)
            meeting.wait()
            return ROUTE

        return solve(PROBLEM, method).lp_solves

    with ThreadPoolExecutor(2) as pool:
        counts = pool.map(waits, [3, 7])
        meeting.wait()
        assert solve(PROBLEM, "random@5").lp_solves == 5
        with pytest.raises(ValueError, match="several methods are running"):
            allocate(PROBLEM, ROUTE)
        meeting.wait()
        assert list(counts) == [4, 8]
