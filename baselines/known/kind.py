"""The row of the table of kinds for :class:`mi_gym.Problem`."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from baselines.kind_table import Kind, Order
from baselines.playing import Agent, TrainedPolicy, play
from baselines.result import TOLERANCE, Result
from baselines.solver_table import EVERY_LINK, LOCAL_LINKS, solvers_of
from baselines.solvers.chain_problems import is_chain_problem
from baselines.solvers.effort import Effort
from mi_gym import SCENARIOS, MIRoutingEnv, Problem, allocate, check_schedule, make_problem
from mi_gym.lowlevel import require_problem

_PROVABLE_NODES = 10  # up to here, ``exact`` proves any mix of limits
_PROOF_SECONDS = 300.0
_LONGEST_LITERAL = 100  # the literal LP has N^2 variables


def _play(problem: Problem, agent: Agent, label: str, effort: Effort, seed: int) -> Result:
    if isinstance(agent, TrainedPolicy):
        return agent.solve_within(problem, label, effort)
    return play(problem, agent, label, effort, seed)


def _load_policy(folder: Path) -> Agent:
    from baselines.learned.policy.agent import PolicyAgent
    from baselines.learned.policy.network import load_policy

    return PolicyAgent(load_policy(folder))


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
    env_type=MIRoutingEnv,
    play=_play,
    knows=EVERY_LINK,
    ranks=(LOCAL_LINKS,),
    policy_format="policy",
    load_policy=_load_policy,
    sets={name: partial(make_problem, name) for name in SCENARIOS},
    check=_check,
    value=_value,
    prove=_prove,
    report="baselines.known.report",
)
