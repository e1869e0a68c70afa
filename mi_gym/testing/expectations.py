"""What the checks share: failing, comparing, and watching the global random state."""

import contextlib
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import gymnasium
import numpy as np

from mi_gym._arguments import integer
from mi_gym.env.single import MIRoutingEnv

SEEDS = (0, 1, 2)


def expect(condition: object, message: str) -> None:
    """Like ``assert``, but it survives ``python -O``."""
    if not condition:
        raise AssertionError(message)


def has_shortlist(env: gymnasium.Env) -> bool:
    """Whether ``ShortlistEdits`` is among the wrappers."""
    return env.has_wrapper_attr("offered_orders")


def same(first: Any, second: Any) -> bool:
    """Compare nests of dicts, tuples, lists and arrays exactly."""
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        return first.keys() == second.keys() and all(same(first[k], second[k]) for k in first)
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(map(same, first, second))
    return bool(np.array_equal(first, second))


def arrays_in(value: Any) -> Iterator[np.ndarray]:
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
    if not isinstance(env, gymnasium.Env) or not isinstance(env.unwrapped, MIRoutingEnv):
        raise ValueError(
            f"make_env returned {env!r}; it must return one environment of mi-gym, wrapped "
            "with gymnasium.Wrapper or bare, and not a vector environment"
        )
    with contextlib.closing(env):
        yield env
