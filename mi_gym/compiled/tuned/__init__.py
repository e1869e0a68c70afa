"""Our changes to numba's compiler and cache: the only code that uses numba's private parts.

It is imported only on the versions of numba that ``mi_gym.compiled.TESTED_NUMBA`` lists.
"""

from collections.abc import Callable
from types import FunctionType

import numba

from mi_gym.compiled.notice import OUR_PACKAGES
from mi_gym.compiled.tuned import cache, pipeline


def jit(function: FunctionType, options: dict[str, object]) -> Callable[..., object]:
    """Stand in for ``numba.njit(cache=True, **options)``. Only our own kernels get our passes."""
    if function.__module__.startswith(OUR_PACKAGES):
        forms = list(pipeline.both_forms(function, options))
    else:
        forms = [numba.njit(**options)(function)]
    for form in forms:
        cache.attach(form)
    return forms[0]
