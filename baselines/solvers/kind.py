"""The row of the table of kinds for :class:`mi_gym.Problem`."""

import math
from functools import partial
from typing import Any

import numpy as np

from baselines.agents.rollout import Agent, TrainedPolicy, play
from baselines.kinds import Kind, Order
from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from baselines.solvers.registry import EVERY_LINK, LOCAL_LINKS, solvers_of
from baselines.solvers.result import TOLERANCE, Result
from mi_gym import SCENARIOS, Problem, allocate, check_schedule, make_problem
from mi_gym.envs import registration
from mi_gym.model.problem import require_problem

_PROVABLE_NODES = 10  # up to here, ``exact`` proves any mix of limits
_PROOF_SECONDS = 300.0
_LONGEST_LITERAL = 100  # the literal LP has N^2 variables


def _play(
    problem: Problem, agent: Agent, label: str, effort: Effort, seed: int, start: Order | None
) -> Result:
    if isinstance(agent, TrainedPolicy):
        return agent.solve_within(problem, label, effort, start)
    return play(problem, agent, label, effort, seed, start)


def _hand_in(effort: Effort, order: Order | None, is_new: bool) -> None:
    if order and is_new:
        effort.allocate(order)


def _check(problem: Problem, result: Result) -> dict[str, Any]:
    if result.schedule.problem != problem:
        raise ValueError("the schedule is for another problem")
    check_schedule(result.schedule)
    return {}


def _value(problem: Problem, order: Order) -> float:
    """Return the value of an order, once the simulation and the literal LP have confirmed it."""
    if (schedule := allocate(problem, order)).feasible:
        check_schedule(schedule)
    if len(order) <= _LONGEST_LITERAL:
        literal = allocate(problem, order, method="highs").value
        if not math.isclose(schedule.value, literal, rel_tol=TOLERANCE):
            raise ValueError(f"its order gives {schedule.value}, but {literal} in the literal LP")
    return schedule.value


def _prove(problem: Problem) -> Order | None:
    if not is_chain_problem(problem) and problem.network.num_nodes > _PROVABLE_NODES:
        return None
    effort = Effort(problem, _PROOF_SECONDS)
    result = solvers_of("known")["exact"](problem, effort, np.random.default_rng(0))
    return result.order if result.optimal else None


KNOWN = Kind(
    name="known",
    problem_type=Problem,
    how_to_pose="a mi_gym.Problem",
    medians=require_problem,
    environments=(registration.ROUTING, registration.SHORTLIST),
    play=_play,
    hand_in=_hand_in,
    so_far=lambda _, label, effort: effort.best and effort.result(label),
    knows=EVERY_LINK,
    ranks=(LOCAL_LINKS,),
    sets={name: partial(make_problem, name) for name in SCENARIOS},
    check=_check,
    value=_value,
    prove=_prove,
    report="baselines.solvers.report",
)
