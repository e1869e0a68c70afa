"""Check an agent: an object with ``reset(env, seed)`` and ``act(observation, info)``."""

import copy
import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any, cast

import gymnasium

from mi_gym.env.single import MIRoutingEnv
from mi_gym.testing.expectations import (
    SEEDS,
    expect,
    global_random_state_untouched,
    opened,
    read_seeds,
    same,
)
from mi_gym.testing.referee import Referee

USE_THE_SEED = "in reset(env, seed), forget the last episode and make a generator from seed"


def check_agent(
    agent: Any,
    make_env: Callable[[], gymnasium.Env] | None = None,
    *,
    seeds: Iterable[int] = SEEDS,
) -> None:
    """Check that an agent takes legal actions, repeats itself, and only looks at the environment.

    Args:
        agent: has ``reset(env, seed)``, called after the environment's own reset, and
            ``act(observation, info)``, which returns an action.
        make_env: returns an environment to play; by default ``shadowed`` on 12 nodes, passed
            through the agent's ``wrap(env)`` if it has one.
        seeds: each is played twice, the second time in reverse order.
    """
    expect(not isinstance(agent, type), f"{agent!r} is a class; pass an instance of it")
    for method, arguments in ("reset", "env, seed"), ("act", "observation, info"):
        expect(callable(getattr(agent, method, None)), f"the agent needs {method}({arguments})")
    seeds = read_seeds(seeds)
    if make_env is None:
        make_env = functools.partial(_default_env, agent)
    with opened(make_env) as env:
        played = {seed: _play(agent, env, seed) for seed in seeds}
        for seed in reversed(seeds):
            again = _play(agent, env, seed)
            expect(
                again == played[seed],
                f"with seed {seed} the agent played {played[seed]}, then {again}; {USE_THE_SEED}",
            )


def _default_env(agent: Any) -> gymnasium.Env:
    env = MIRoutingEnv(scenario="shadowed", num_nodes=12)
    return agent.wrap(env) if hasattr(agent, "wrap") else env


def _play(agent: Any, env: gymnasium.Env, seed: int) -> list[int]:
    observation, info = env.reset(seed=seed)
    referee = Referee(env, (observation, info), reward=None, narrowed_mask=True)
    core = cast(MIRoutingEnv, env.unwrapped)
    actions: list[int] = []
    over = False
    with global_random_state_untouched("the agent", USE_THE_SEED):
        agent.reset(env, seed)
        while not over:
            shown = copy.deepcopy((observation, info["action_mask"]))
            action = _as_action(agent.act(observation, info), len(referee.mask))
            expect(
                same(shown, (observation, info.get("action_mask"))),
                "the agent wrote to the observation or the mask, which a replay buffer may "
                "still hold; work on a copy",
            )
            expect(
                core.problem is referee.problem and core.schedule.order == referee.order,
                "the agent stepped or reset the environment itself; try edits on "
                "copy.deepcopy(env), or with mi_gym.allocate",
            )
            chosen = f"slot {action}" if referee.shortlisted else core.decode(action)
            expect(
                referee.mask[action],
                f"with seed {seed}, after the actions {actions}, the agent chose the masked "
                f"{chosen}; choose where info['action_mask'] is 1",
            )
            actions.append(action)
            step = env.step(action)
            over = referee.follow(action, step)
            observation, info = step[0], step[4]
    return actions


def _as_action(action: Any, count: int) -> int:
    try:
        index = operator.index(action)
    except TypeError:
        raise AssertionError(
            f"act() returned {action!r}; return one integer (env.unwrapped.encode converts an edit)"
        ) from None
    expect(0 <= index < count, f"act() returned {index}; return an action from 0 to {count - 1}")
    return index
