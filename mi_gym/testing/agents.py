"""Check an agent: an object with ``reset(env, seed)`` and ``act(observation, info)``."""

import copy
import functools
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, SupportsIndex

import gymnasium

from mi_gym.envs import registration
from mi_gym.envs.types import Info
from mi_gym.model.problem import Problem
from mi_gym.testing.expectations import (
    SEEDS,
    expect,
    expect_draw,
    forwards,
    global_random_state_untouched,
    opened,
    read_seeds,
    same,
)
from mi_gym.testing.forwarding_referee import ForwardingReferee
from mi_gym.testing.leaks import find_leak
from mi_gym.testing.player import referee_of

USE_THE_SEED = "in reset(env, seed), forget the last episode and make a generator from seed"


class Agent(Protocol):
    """What the check calls."""

    def reset(self, env: gymnasium.Env, seed: int, /) -> object: ...

    def act(self, observation: Any, info: Info, /) -> SupportsIndex: ...


def check_agent(
    agent: Agent,
    make_env: Callable[[], gymnasium.Env] | None = None,
    *,
    seeds: Iterable[int] = SEEDS,
) -> None:
    """Check that an agent takes legal actions, repeats itself, and only looks at the environment.

    On ``MIForwarding-v0``, also check that no action depends on a link that nobody has measured.

    Args:
        agent: has ``reset(env, seed)``, called after the environment's own reset, and
            ``act(observation, info)``, which returns an action.
        make_env: returns an environment to play; by default ``shadowed`` on 12 nodes, passed
            through the agent's ``wrap(env)`` if it has one. That is the environment of the
            agent's ``env_id``, with the agent's ``observation`` if it has one.
        seeds: each is played twice, the second time in reverse order.
    """
    expect(not isinstance(agent, type), f"{agent!r} is a class; pass an instance of it")
    for method, arguments in ("reset", "env, seed"), ("act", "observation, info"):
        expect(callable(getattr(agent, method, None)), f"the agent needs {method}({arguments})")
    seeds = read_seeds(seeds)
    if make_env is None:
        make_env = functools.partial(_default_env, agent)
    with opened(make_env) as env:
        registration.require_fit(agent, env, "make_env returned")
        played = {seed: _play(agent, env, seed) for seed in seeds}
        for seed in reversed(seeds):
            again = _play(agent, env, seed)
            expect(
                again == played[seed],
                f"with seed {seed} the agent played {played[seed]}, then {again}; {USE_THE_SEED}",
            )
        if forwards(env):
            for seed in seeds:
                _check_no_foresight(agent, make_env, seed)


def _default_env(agent: Agent) -> gymnasium.Env:
    row = registration.played_by(agent, registration.ROUTING)
    return registration.make_for(agent, row, {"scenario": "shadowed", "num_nodes": 12})[1]


def _play(agent: Agent, env: gymnasium.Env, seed: int) -> list[int]:
    observation, info = env.reset(seed=seed)
    referee = referee_of(env, (observation, info), reward=None, narrowed_mask=True)
    if forwards(env):
        hint, instead = "0 stays silent, 1 takes over", "leave that to its caller"
    else:
        hint = "env.unwrapped.encode converts an edit"
        instead = "try edits on copy.deepcopy(env), or with mi_gym.allocate"
    actions: list[int] = []
    over = False
    with global_random_state_untouched("the agent", USE_THE_SEED):
        agent.reset(env, seed)
        while not over:
            shown = copy.deepcopy((observation, info["action_mask"]))
            action = _as_action(agent.act(observation, info), len(referee.mask), hint)
            expect(
                same(shown, (observation, info.get("action_mask"))),
                "the agent wrote to the observation or the mask, which a replay buffer may "
                "still hold; work on a copy",
            )
            expect(
                referee.undisturbed(),
                f"the agent stepped or reset the environment itself; {instead}",
            )
            expect(
                referee.mask[action],
                f"with seed {seed}, after the actions {actions}, the agent chose the masked "
                f"{referee.describe(action)}; choose where info['action_mask'] is 1",
            )
            actions.append(action)
            step = env.step(action)
            over = referee.follow(action, step)
            observation, info = step[0], step[4]
    return actions


def _check_no_foresight(agent: Agent, make_env: Callable[[], gymnasium.Env], seed: int) -> None:
    with opened(make_env) as env:
        referee = ForwardingReferee(env, env.reset(seed=seed), own_reward=False, narrowed_mask=True)

    def replay(draw: Problem, steps: int) -> Iterator[Info]:
        with opened(make_env) as env:
            options = {"problem": referee.problem, "draw": draw}
            observation, info = env.reset(seed=seed, options=dict(options))
            expect_draw(env, options)
            agent.reset(env, seed)
            nodes = [draw.source]
            for _ in range(steps + 1):
                action = operator.index(agent.act(observation, info))
                nodes = [*nodes, int(info["node"])]
                yield {"the action": action, "measured": nodes}
                observation, _, terminated, truncated, info = env.step(action)
                if terminated or truncated:
                    return

    measured = [step["measured"] for step in replay(referee.draw, referee.draw.network.num_nodes)]
    leak = find_leak(replay, referee.draw, measured)
    expect(
        leak is None,
        f"with seed {seed}, {leak}; decide from the observation and the medians, as a snapshot "
        "or a copy of the environment holds the whole draw",
    )


def _as_action(action: SupportsIndex, count: int, hint: str) -> int:
    try:
        index = operator.index(action)
    except TypeError:
        raise AssertionError(f"act() returned {action!r}; return one integer ({hint})") from None
    expect(0 <= index < count, f"act() returned {index}; return an action from 0 to {count - 1}")
    return index
