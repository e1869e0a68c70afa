"""Let NumPy's numbers stand for Python's where Gymnasium takes only those: seeds and specs."""

from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec


def plain(value: Any) -> Any:
    """Return ``value`` with NumPy's scalars and arrays as Python's numbers and lists."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return type(value)(map(plain, value)) if type(value) in (list, tuple) else value


class PlainSpec:
    """Keeps an environment's ``spec`` fit for ``to_json``, which Minari needs."""

    _spec: EnvSpec | None = None

    @property
    def spec(self) -> EnvSpec | None:
        """What ``gymnasium.make`` or ``make_vec`` needs to build this environment again."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        if isinstance(spec, EnvSpec):
            spec = replace(spec, kwargs={name: plain(value) for name, value in spec.kwargs.items()})
        self._spec = spec
