"""Compile numeric kernels with numba, cached on disk wherever a cache can be written."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from mi_gym.compiled import cache, pipeline
from mi_gym.compiled.notice import OUR_PACKAGES, on_first_compile, tell_a_person

__all__ = ["kernel", "on_first_compile"]

F = TypeVar("F", bound=Callable[..., Any])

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
    function.__qualname__ += "_" + cache.digest(function.__globals__)
    # Sums may be reordered so that they vectorise; inf and NaN keep their meaning.
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "nsz"}}
    if function.__module__.startswith(OUR_PACKAGES):
        forms = list(pipeline.both_forms(function, options))
    else:
        forms = [numba.njit(**options)(function)]
    for form in forms:
        cache.attach(form)
    return cast(F, forms[0])
