"""What the checks share: failing, comparing, and watching the global random state."""

import contextlib
import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, cast

import gymnasium
import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import integer
from mi_gym.envs import registration
from mi_gym.envs.forwarding.env import MIForwardingEnv
from mi_gym.envs.types import Info, Options, Reset, Step

SEEDS = (0, 1, 2)


def expect(condition: object, message: str) -> None:
    """Like ``assert``, but it survives ``python -O``."""
    if not condition:
        raise AssertionError(message)


def expect_reset(reset: Reset) -> None:
    expect(
        isinstance(reset, tuple) and len(reset) == 2 and isinstance(reset[1], dict),
        "reset() must return (observation, info)",
    )


def expect_step(step: Step) -> None:
    expect(
        isinstance(step, tuple) and len(step) == 5 and isinstance(step[4], dict),
        "step() must return (observation, reward, terminated, truncated, info)",
    )
    expect(
        all(isinstance(flag, bool | np.bool_) for flag in step[2:4]),
        f"terminated and truncated must be booleans, got {step[2]!r} and {step[3]!r}",
    )


def expect_finite_reward(reward: object, hint: str = "") -> None:
    expect(
        isinstance(reward, float) and math.isfinite(reward),
        f"the reward is {reward!r}; it must be a finite Python float{hint}",
    )


def expect_in_space(env: gymnasium.Env, observation: object, hint: str = "") -> None:
    expect(
        all(np.isfinite(array).all() for array in arrays_in(observation)),
        f"the observation holds NaN or inf{hint}",
    )
    expect(
        observation in env.observation_space,
        "the observation is not in observation_space; check its keys, shapes, bounds and "
        "dtype (float32), and set observation_space in a wrapper that changes them",
    )


def expect_keys(info: Info, keys: Iterable[str]) -> None:
    missing = [key for key in keys if key not in info]
    expect(not missing, f"info lacks {missing}; add to the inner info instead of replacing it")


def shown_mask(env: gymnasium.Env, in_info: NDArray[np.int8], count: int) -> NDArray[np.bool_]:
    """Return a copy of the mask over ``count`` actions, if its two forms are sound and agree."""
    mask = env.get_wrapper_attr("action_masks")()
    for name, array, kind in ("action_masks()", mask, bool), ("action_mask", in_info, np.int8):
        expect(
            isinstance(array, np.ndarray) and array.dtype == kind and array.shape == (count,),
            f"{name} must be an array of {kind.__name__} with one entry per action: "
            "MaskablePPO reads the method as bool, Discrete.sample the info entry as int8",
        )
    expect(
        np.array_equal(mask, in_info),
        "action_masks() and info['action_mask'] differ; a wrapper must change both or neither",
    )
    expect(mask.any(), "the mask is all false; leave at least one action")
    return mask.copy()


def expect_draw(env: gymnasium.Env, options: Options) -> None:
    """Fail unless a forwarding episode is on the problem and the draw in ``options``."""
    faded, _, links = cast(MIForwardingEnv, env.unwrapped)._episodes.message(0)
    expect(
        faded == options["problem"] and same(links, options["draw"].network.spectral_efficiency),
        "reset(options={'problem': ..., 'draw': ...}) started on other links; pass options on to "
        "the inner reset()",
    )


def forwards(env: gymnasium.Env) -> bool:
    """Whether ``MIForwarding-v0`` is under the wrappers."""
    return registration.of(env) is registration.FORWARDING


def has_shortlist(env: gymnasium.Env) -> bool:
    """Whether ``ShortlistEdits`` is among the wrappers."""
    return registration.of(env) is registration.SHORTLIST


def same(first: Any, second: Any) -> bool:
    """Compare nests of dicts, tuples, lists and arrays exactly."""
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(same(first[k], second[k]) for k in first)
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(map(same, first, second))
    return bool(np.array_equal(first, second))


def arrays_in(value: object) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, Mapping | tuple | list):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from arrays_in(part)


@contextlib.contextmanager
def global_random_state_untouched(who: str, remedy: str) -> Iterator[None]:
    """Fail if the block draws from, or seeds, ``random`` or ``numpy.random``."""
    # Start from states that no seed gives, or seeding as an earlier test did would go unseen.
    saved = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.random(), np.random.random()  # noqa: NPY002
    before = random.getstate(), np.random.get_state()  # noqa: NPY002
    try:
        yield
        after = random.getstate(), np.random.get_state()  # noqa: NPY002
    finally:
        random.setstate(saved[0])
        np.random.set_state(saved[1])  # noqa: NPY002
    expect(same(before, after), f"{who} uses the global random state; {remedy}")


def read_seeds(seeds: Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable) or not (given := list(seeds)):
        raise ValueError(f"seeds must list at least one seed, as in range(3); got {seeds!r}")
    return [integer("each of seeds", seed, 0) for seed in given]


@contextlib.contextmanager
def opened(make_env: Callable[[], gymnasium.Env]) -> Iterator[gymnasium.Env]:
    """Make an environment, and close it afterwards."""
    if not callable(make_env):
        raise ValueError(
            f"make_env must be a function that makes a new environment, got {make_env!r}; "
            "write lambda: MyWrapper(gymnasium.make(...))"
        )
    env = make_env()
    if registration.of(env) is None:
        raise ValueError(
            f"make_env returned {env!r}; it must return one environment of mi-gym, wrapped "
            "with gymnasium.Wrapper or bare, and not a vector environment"
        )
    with contextlib.closing(env):
        yield env
