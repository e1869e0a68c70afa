"""Check an environment, wrapped or bare."""

import contextlib
import copy
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import gymnasium
import numpy as np

from mi_gym.arguments import choice
from mi_gym.envs.editing.rewards import REWARDS, Reward
from mi_gym.envs.shortlist.offers import SLOTS
from mi_gym.envs.types import Options, Reset, Step
from mi_gym.model.problem import Problem
from mi_gym.testing.expectations import (
    SEEDS,
    arrays_in,
    expect,
    expect_draw,
    forwards,
    global_random_state_untouched,
    has_shortlist,
    opened,
    read_seeds,
    same,
)
from mi_gym.testing.forwarding_referee import FORWARDING_KEYS, ForwardingReferee
from mi_gym.testing.leaks import find_leak
from mi_gym.testing.player import choose_action, referee_of
from mi_gym.testing.referee import INFO_KEYS, Referee

USE_NP_RANDOM = "pass seed on to the inner reset() and draw only from self.np_random"
_STEP = "the observation", "the reward", "terminated", "truncated", "info"


@dataclass
class Recording:
    """One episode: how it was started, its actions, and each result as it then was."""

    seed: int
    reset: Options
    actions: list[int] = field(default_factory=list)
    results: list[object] = field(default_factory=list)
    referee: Referee | ForwardingReferee | None = None


def check_env(
    make_env: Callable[[], gymnasium.Env],
    *,
    reward: str | Reward | None = "best",
    narrowed_mask: bool = False,
    seeds: Iterable[int] = SEEDS,
) -> None:
    """Check the API, masks, determinism and rewards of the environments that ``make_env`` makes.

    It requires that:

    - observations are finite and in their space, ``info`` keeps its keys, and ``reset`` passes
      ``options`` on;
    - only the environment's own endings terminate, though your wrappers may truncate;
    - both forms of the mask agree with the legal actions;
    - values and rewards match the paper's literal LP, or a separate simulation of forwarding;
    - equal seeds and actions give equal results, and the global random state is left alone;
    - later calls and earlier results do not write to each other;
    - in forwarding, nothing that is returned reveals an unmeasured link. Each step is replayed with
      those links made stronger and weaker. That misses code which works the draw out from the
      seed, and skips entries of ``info`` that vary by themselves or cannot be pickled.

    ``MIFadingRouting-v0`` has no LP to compare with, and is refused.

    Args:
        make_env: returns a new ``MIRouting-v0``, ``MIRoutingShortlist-v0`` or ``MIForwarding-v0``,
            with your wrappers around it.
        reward: what it should pay: ``"best"``, ``"delta"``, ``"log"`` or a function of a
            :class:`mi_gym.Transition`. With ``None``, any finite float will do. For
            ``MIForwarding-v0``, the default stands for its one reward.
        narrowed_mask: whether the mask may hide legal actions.
        seeds: each gives two episodes, of which the second is started with options.

    Example:
        >>> from gymnasium.wrappers import FlattenObservation
        >>> check_env(
        ...     lambda: FlattenObservation(gymnasium.make("mi_gym:MIRouting-v0", num_nodes=5)),
        ...     seeds=[0],
        ... )
    """
    if reward is not None and not callable(reward):
        choice("reward", reward, REWARDS)
    seeds = read_seeds(seeds)
    with opened(make_env) as env, global_random_state_untouched("the environment", USE_NP_RANDOM):
        if forwards(env) and reward not in ("best", None):
            raise ValueError(
                f"MIForwarding-v0 has one reward, and reward={reward!r} is of MIRouting-v0; leave "
                "it out, or pass reward=None if a wrapper reshapes the reward"
            )
        _check_action_space(env)
        recordings = []
        for seed in seeds:
            options = _given_draw(make_env, seed) if forwards(env) else {"start": "direct"}
            recordings += [Recording(seed, {"seed": seed}), Recording(seed, {"options": options})]
        returned, rng = [], np.random.default_rng(0)
        for recording in recordings:
            with _noting_the_episode(recording):
                returned.append(_play(env, recording, reward, narrowed_mask, rng))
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
    for recording in recordings:
        if isinstance(recording.referee, ForwardingReferee):
            with _noting_the_episode(recording):
                _check_nothing_leaks(make_env, recording, recording.referee)


def _check_action_space(env: gymnasium.Env) -> None:
    wanted = gymnasium.spaces.Discrete(SLOTS) if has_shortlist(env) else env.unwrapped.action_space
    expect(
        env.action_space == wanted,
        f"action_space is {env.action_space}, but masks and agents need "
        f"{wanted}; to forbid actions, narrow the mask instead",
    )


def _given_draw(make_env: Callable[[], gymnasium.Env], seed: int) -> Options:
    """Return reset options, from an environment of their own, as a wrapper may count resets."""
    with opened(make_env) as env:
        env.reset(seed=seed)
        faded = env.unwrapped.get_wrapper_attr("problem")
    return {"problem": faded, "draw": faded.draw(seed)}


def _play(
    env: gymnasium.Env,
    recording: Recording,
    reward: str | Reward | None,
    narrowed_mask: bool,
    rng: np.random.Generator,
) -> list[Reset | Step]:
    """Record one episode under a referee; return the very objects that it handed out."""
    reset, options = env.reset(**copy.deepcopy(recording.reset)), recording.reset.get("options")
    referee = recording.referee = referee_of(env, reset, reward, narrowed_mask)
    if options and isinstance(referee, ForwardingReferee):
        expect_draw(env, options)
    elif options and isinstance(referee, Referee):
        expect(
            len(referee.order) == 1 + len(referee.problem.destinations),
            "reset(options={'start': 'direct'}) started elsewhere; pass options on to the "
            "inner reset()",
        )
    returned: list[Reset | Step] = [reset]
    recording.results.append(copy.deepcopy(_compared(reset)))
    over = False
    while not over:
        action = choose_action(referee, len(recording.actions), not options, rng)
        recording.actions.append(action)
        returned.append(step := _step(env, action, action in referee.legal))
        over = referee.follow(action, step)
        recording.results.append(copy.deepcopy(_compared(step)))
    return returned


@contextlib.contextmanager
def _noting_the_episode(recording: Recording) -> Iterator[None]:
    """Add to a failure how the episode began, and its actions so far."""
    try:
        yield
    except AssertionError as error:
        reset = f"reset(**{recording.reset})"
        if "draw" in recording.reset.get("options", ()):  # a problem's repr would not identify it
            seed = recording.seed
            reset = f"reset(options=...) with the problem of seed {seed} and its draw({seed})"
        error.add_note(f"after {reset} and the actions {recording.actions}")
        raise


def _check_nothing_leaks(
    make_env: Callable[[], gymnasium.Env], recording: Recording, referee: ForwardingReferee
) -> None:
    def replay(draw: Problem, steps: int) -> Iterator[dict[str, object]]:
        # A new environment each time, as wrappers may carry statistics from episode to episode.
        with opened(make_env) as env:
            options = {"problem": referee.problem, "draw": draw}
            observation, info = env.reset(seed=recording.seed, options=dict(options))
            expect_draw(env, options)
            yield {"the observation": observation, "info": info}
            for action in recording.actions[:steps]:
                yield dict(zip(_STEP, result := env.step(action), strict=True))
                if result[2] or result[3]:
                    return

    # One more node measures its links at each step but the last.
    measured = [referee.measured[: step + 2] for step in range(len(recording.results))]
    leak = find_leak(replay, referee.draw, measured)
    expect(
        leak is None,
        f"{leak}; show only the medians and the links of nodes that have decoded, and "
        "nothing that comes from options['draw'], a snapshot or the schedule",
    )


def _step(env: gymnasium.Env, action: int, legal: bool) -> Step:
    try:
        return env.step(action)
    except Exception as error:
        if legal:
            raise
        raise AssertionError(
            f"the masked action {action} raised {error!r}; checkers and plain evaluation "
            "callbacks send such actions, so let them through as flagged no-ops"
        ) from error


def _check_reseeding(env: gymnasium.Env, reset: Options) -> None:
    starts = []
    for _ in range(2):
        info = env.reset(**reset)[1]
        starts.append((env.get_wrapper_attr("problem"), info.get("order"), info["delay"]))
    expect(same(*starts), f"the same seed started two different episodes; {USE_NP_RANDOM}")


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


def _compared(result: Reset | Step) -> tuple[object, ...]:
    """Leave out what wrappers add to ``info``: Monitor, for one, adds the time of day."""
    return (*result[:-1], {key: result[-1].get(key) for key in INFO_KEYS + FORWARDING_KEYS})
