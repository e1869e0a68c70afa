"""Find what reveals a link that nobody has measured, by replaying with other such links."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import cloudpickle
import numpy as np

from mi_gym.fading.draws import with_links
from mi_gym.model.problem import Problem

MOST_FACTOR = 100.0
# How often a difference must recur before it is put down to the links, and not to a clock.
REPEATS = 4

# From a draw and a number of steps, to what was seen at the start and after each step, by name.
Replay = Callable[[Problem, int], Iterator[dict[str, object]]]
_Seen = dict[tuple[int, str], bytes | str]


def find_leak(replay: Replay, draw: Problem, measured: Sequence[Sequence[int]]) -> str | None:
    """Say which value first depends on links that are unmeasured when it is seen, if one does.

    Args:
        replay: plays the same episode from scratch each time.
        draw: the episode's own links.
        measured: the nodes that have measured their links, at the start and after each step.
    """
    rng = np.random.default_rng(0)
    unsteady: set[tuple[int, str]] = set()
    original = _watch(replay, draw, len(measured) - 1)
    for steps, nodes in enumerate(measured):
        for other in _other_draws(draw, nodes, rng):
            seen = _watch(replay, other, steps)
            places = (original.keys() | seen.keys()) - unsteady
            suspects = {p for p in places if p[0] <= steps and original.get(p) != seen.get(p)}
            for links, first in [(draw, original), (other, seen)] * REPEATS:
                if suspects:
                    again = _watch(replay, links, steps)
                    unsteady |= {p for p in suspects if again.get(p) != first.get(p)}
                    suspects -= unsteady
            if suspects:
                step, name = min(suspects)
                return (
                    f"{name} {f'after step {step}' if step else 'at the start'} depends on links "
                    f"that nobody has measured: only the nodes {list(nodes)} have measured theirs"
                )
    return None


def _other_draws(
    draw: Problem, measured: Sequence[int], rng: np.random.Generator
) -> Iterator[Problem]:
    """Yield the draw with each unmeasured link stronger, and then weaker, by a factor of its own.

    One way alone would miss a flag that is already on, and one factor for all would miss a ranking.
    """
    links = draw.network.spectral_efficiency
    exponents = np.triu(rng.random(links.shape), 1)
    exponents[list(measured), :] = exponents[:, list(measured)] = 0.0
    if exponents.any():
        for base in MOST_FACTOR, 1 / MOST_FACTOR:
            yield with_links(draw, links * base ** (exponents + exponents.T))


def _watch(replay: Replay, draw: Problem, steps: int) -> _Seen:
    return {
        (step, path): _fingerprint(leaf)
        for step, shown in enumerate(replay(draw, steps))
        for name, value in shown.items()
        for path, leaf in _leaves(name, value)
    }


def _leaves(path: str, value: object) -> Iterator[tuple[str, object]]:
    """Take nests apart, so that a clock in one entry does not excuse those beside it."""
    if isinstance(value, Mapping | tuple | list) and value:
        for key, part in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _leaves(f"{path}[{key!r}]", part)
    else:
        yield path, value


def _fingerprint(value: object) -> bytes | str:
    """Return what is equal for equal contents, also of NaN and of objects without ``==``."""
    try:
        return cloudpickle.dumps(np.asarray(value) if hasattr(value, "__array__") else value)
    except Exception:  # info may hold anything, and pickling it can raise anything
        return type(value).__name__
