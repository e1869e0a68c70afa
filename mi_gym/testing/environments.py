"""Check an environment, wrapped or bare."""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np

from mi_gym._arguments import choice
from mi_gym.env.rewards import REWARDS, Reward
from mi_gym.env.shortlist import shortlist_spaces
from mi_gym.testing.expectations import (
    SEEDS,
    arrays_in,
    expect,
    global_random_state_untouched,
    has_shortlist,
    opened,
    read_seeds,
    same,
)
from mi_gym.testing.player import choose_action
from mi_gym.testing.referee import INFO_KEYS, Referee

USE_NP_RANDOM = "pass seed on to the inner reset() and draw only from self.np_random"


@dataclass
class Recording:
    """One episode: how it was started, its actions, and each result as it then was."""

    reset: dict[str, Any]
    actions: list[int] = field(default_factory=list)
    results: list[Any] = field(default_factory=list)


def check_env(
    make_env: Callable[[], gymnasium.Env],
    *,
    reward: str | Reward | None = "best",
    narrowed_mask: bool = False,
    seeds: Iterable[int] = SEEDS,
) -> None:
    """Check the API, masks, determinism and rewards of the environments that ``make_env`` makes.

    Args:
        make_env: returns a new ``MIRouting-v0`` or ``MIRoutingShortlist-v0``, with your wrappers
            around it.
        reward: what it should pay: ``"best"``, ``"delta"``, ``"log"`` or a function of a
            :class:`mi_gym.Transition`. With ``None``, any finite float will do.
        narrowed_mask: whether the mask may hide legal actions.
        seeds: each gives two episodes, one ended by stopping and one by the edit budget.

    Example:
        >>> from gymnasium.wrappers import FlattenObservation
        >>> check_env(
        ...     lambda: FlattenObservation(gymnasium.make("mi_gym:MIRouting-v0", num_nodes=5)),
        ...     seeds=[0],
        ... )
    """
    if reward is not None and not callable(reward):
        choice("reward", reward, REWARDS)
    recordings = []
    for seed in read_seeds(seeds):
        recordings.append(Recording({"seed": seed}))
        recordings.append(Recording({"options": {"start": "direct"}}))
    with opened(make_env) as env, global_random_state_untouched("the environment", USE_NP_RANDOM):
        _check_action_space(env)
        rng = np.random.default_rng(0)
        returned = [_play(env, recording, reward, narrowed_mask, rng) for recording in recordings]
        expect(
            same(
                [list(map(_compared, results)) for results in returned],
                [recording.results for recording in recordings],
            ),
            "a later call changed an observation or info that was already returned; "
            "return new arrays and dicts instead of reusing a buffer",
        )
        _check_reseeding(env, recordings[0].reset)
    expect(
        _replays(make_env, recordings, scribble=False),
        f"two environments given the same seeds and actions differ; {USE_NP_RANDOM}",
    )
    expect(
        _replays(make_env, recordings, scribble=True),
        "writing to a returned observation or mask changes later steps; return copies",
    )


def _check_action_space(env: gymnasium.Env) -> None:
    wanted = shortlist_spaces()[1] if has_shortlist(env) else env.unwrapped.action_space
    expect(
        env.action_space == wanted,
        f"action_space is {env.action_space}, but masks and agents need "
        f"{wanted}; to forbid actions, narrow the mask instead",
    )


def _play(
    env: gymnasium.Env,
    recording: Recording,
    reward: str | Reward | None,
    narrowed_mask: bool,
    rng: np.random.Generator,
) -> list[Any]:
    """Play and record one episode under a referee; return the very objects it handed out."""
    returned: list[Any] = [env.reset(**copy.deepcopy(recording.reset))]
    seeded = "seed" in recording.reset
    try:
        referee = Referee(env, returned[0], reward, narrowed_mask)
        expect(
            seeded or len(referee.order) == 1 + len(referee.problem.destinations),
            "reset(options={'start': 'direct'}) started elsewhere; pass options on to the "
            "inner reset()",
        )
        recording.results.append(copy.deepcopy(_compared(returned[0])))
        over = False
        while not over:
            action = choose_action(referee, len(recording.actions), seeded, rng)
            recording.actions.append(action)
            returned.append(_step(env, action, action in referee.legal))
            over = referee.follow(action, returned[-1])
            recording.results.append(copy.deepcopy(_compared(returned[-1])))
    except AssertionError as error:
        error.add_note(f"after reset(**{recording.reset}) and the actions {recording.actions}")
        raise
    return returned


def _step(env: gymnasium.Env, action: int, legal: bool) -> Any:
    try:
        return env.step(action)
    except Exception as error:
        if legal:
            raise
        raise AssertionError(
            f"the masked action {action} raised {error!r}; checkers and plain evaluation "
            "callbacks send such actions, so let them through as flagged no-ops"
        ) from error


def _check_reseeding(env: gymnasium.Env, reset: dict[str, Any]) -> None:
    starts = []
    for _ in range(2):
        order = tuple(env.reset(**reset)[1]["order"])
        starts.append((env.get_wrapper_attr("problem"), order))
    expect(
        starts[0] == starts[1],
        f"the same seed started two different episodes; {USE_NP_RANDOM}",
    )


def _replays(
    make_env: Callable[[], gymnasium.Env], recordings: list[Recording], scribble: bool
) -> bool:
    with opened(make_env) as env:
        for recording in recordings:
            for action, wanted in zip([None, *recording.actions], recording.results, strict=True):
                result = _compared(
                    env.reset(**copy.deepcopy(recording.reset))
                    if action is None
                    else env.step(action)
                )
                if not same(result, wanted):
                    return False
                if scribble:
                    for array in arrays_in([result, env.get_wrapper_attr("action_masks")()]):
                        if array.flags.writeable:
                            array[...] = array == 0
    return True


def _compared(result: Any) -> tuple[Any, ...]:
    """Leave out what wrappers add to ``info``: Monitor, for one, adds the time of day."""
    return (*result[:-1], {key: result[-1].get(key) for key in INFO_KEYS})
