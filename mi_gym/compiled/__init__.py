"""Compile numeric kernels with numba, cached on disk wherever a cache can be written."""

import os
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba

from mi_gym.compiled.digest import digest
from mi_gym.compiled.notice import on_first_compile, tell_a_person

__all__ = ["kernel", "on_first_compile"]

F = TypeVar("F", bound=Callable[..., object])

# The series of numba on which the tests have passed with ``tuned``. Any other gets plain ``njit``.
TESTED_NUMBA = ("0.61.", "0.62.", "0.63.", "0.68.")
IS_TUNED = numba.__version__.startswith(TESTED_NUMBA) and (
    os.environ.get("MI_GYM_PLAIN_NUMBA", "").lower() in ("", "0", "false", "no")
)

if IS_TUNED:
    from mi_gym.compiled.tuned import jit
else:

    def jit(function: FunctionType, options: dict[str, object]) -> Callable[..., object]:
        """Compile by numba's public API alone."""
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # neither the install nor the user's folder is writable
            return numba.njit(**options)(function)


tell_a_person()


def kernel(function: F) -> F:
    """Compile ``function`` on first use. It releases the GIL and divides as NumPy does.

    Args:
        function: one that ``numba.njit`` accepts, defined in a file.

    Example:
        ``@kernel`` above ``def double(x): return 2 * x``.
    """
    if numba.config.DISABLE_JIT:
        return function
    source: Any = function
    source.digest = digest(source, "tuned" if IS_TUNED else "plain")
    source.__qualname__ += "_" + source.digest
    # Sums may be reordered so that they vectorise; inf and NaN keep their meaning.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "nsz"}}
    return cast(F, jit(source, options))
