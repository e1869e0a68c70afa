"""Orders that the kernel leaves to HiGHS give the same episodes."""

from unittest import mock

import numpy as np
import pytest

import mi_gym.lp.allocate
from mi_gym import NODE_FEATURES, MIRoutingEnv, MIRoutingVectorEnv
from mi_gym.envs.editing import stepping
from mi_gym.lp import dispatch, highs_model

# Inserts, a masked action, a swap, a drop, a stop, and the start of the next episode.
ACTIONS = [7, 0, 11, 6, 5, 16, 7, 0]


@pytest.fixture
def force_highs(monkeypatch):
    """Return a switch after which the kernel gives up on every order of three or more nodes."""

    def unsure(links, nodes, limits, order, solution, totals, areas, long):
        if len(order) < 3:
            return dispatch.solve_order(links, nodes, limits, order, solution, totals, areas, long)
        solution[:] = totals[:] = np.nan
        return False

    def switch():
        monkeypatch.setattr(stepping, "step_each", stepping.step_each.py_func)
        monkeypatch.setattr(stepping, "solve_order", unsure)
        monkeypatch.setattr(mi_gym.lp.allocate, "solve_order", unsure)
        monkeypatch.setattr(
            highs_model, "solve_literal", mock.Mock(wraps=highs_model.solve_literal)
        )
        return highs_model.solve_literal

    return switch


def assert_alike(ours, theirs):
    if isinstance(ours, dict):
        assert ours.keys() == theirs.keys()
        if "nodes" in ours:  # optima differ in when they give a silent node its turn
            for view in ours, theirs:
                view["nodes"][..., NODE_FEATURES.index("turn")] = 0
        ours, theirs = ours.values(), theirs.values()
    elif not isinstance(ours, list | tuple) and np.asarray(ours).dtype != object:
        return np.testing.assert_allclose(np.array(ours, float), theirs, atol=1e-6)
    for pair in zip(() if ours is None else ours, () if theirs is None else theirs, strict=True):
        assert_alike(*pair)


@pytest.fixture
def problem(four_nodes):
    """Node 1 cannot send, and only orders with node 2 are feasible."""
    return four_nodes.replace(node_bandwidth=None, total_energy=0.23, node_energy=[1, 0, 1, 1])


def test_in_the_single_environment(problem, force_highs):
    def play():
        env = MIRoutingEnv(problem=problem, reward="delta")
        seen = [env.reset()]
        for action in ACTIONS[:6]:
            seen += [env.step(action), env.schedule.value, env.schedule.sent]
        return seen

    expected = play()
    highs = force_highs()
    assert_alike(play(), expected)
    assert highs.call_count == 4  # once per edit, and never for showing an order again


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_in_the_vector_environment(problem, force_highs, mode):
    def play():
        envs = MIRoutingVectorEnv(3, problem=problem, autoreset_mode=mode, num_threads=2)
        seen = [envs.reset()]
        for step in range(len(ACTIONS)):
            seen.append(envs.step([ACTIONS[step], ACTIONS[step - 3], 0]))
            seen.append([schedule.sent for schedule in envs.call("schedule")])
        envs.close()
        return seen

    expected = play()
    highs = force_highs()
    assert_alike(play(), expected)
    assert highs.call_count >= 8
