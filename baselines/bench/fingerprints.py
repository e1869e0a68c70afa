"""Digests that tell whether saved rows came from the same solver and the same problem."""

import hashlib
import inspect
import io
import json
import os
import sys
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import cloudpickle
import numpy as np

import mi_gym
from baselines.solve import SOLVERS, check_solver
from baselines.solvers.playing import Agent

_SHIPPED_POLICY = Path(__file__).parents[1] / "learned" / "shipped"


def named_fingerprint(name: str) -> str:
    """Digest mi-gym's version, and the solver's weights or the module that defines it."""
    source = weights_file(name)
    if source is None and name not in SOLVERS:
        check_solver(name)  # imports the module
        source = Path(getattr(sys.modules[name.partition(":")[0]], "__file__", None) or "")
    contents = source.read_bytes() if source and source.is_file() else b""
    return _digest(mi_gym.__version__.encode(), contents)


def weights_file(name: str) -> Path | None:
    """Return the SB3 model that ``name`` loads, or the policy file with its weights' checksum."""
    if name in SOLVERS and name != "learned":
        return None
    path = _SHIPPED_POLICY if name == "learned" else Path(os.path.expanduser(name))
    files = path / "policy.json", path, Path(f"{path}.zip")
    return next((file for file in files if file.is_file()), None)


def agent_fingerprint(agent: Agent) -> str:
    """Digest the code of the agent's methods and its state."""
    methods = inspect.getmembers(type(agent), inspect.isfunction)
    state = io.BytesIO()
    _StablePickler(state).dump((methods, agent))
    return _digest(mi_gym.__version__.encode(), state.getvalue())


def problem_fingerprint(problem: mi_gym.Problem) -> str:
    """Digest every bit of a problem."""

    def digest_array(array: np.ndarray) -> str:
        return _digest(array.tobytes())

    return _digest(json.dumps(mi_gym.io.problem_record(problem), default=digest_array).encode())


class _StablePickler(cloudpickle.Pickler):
    """Leaves out what differs from one process to the next: addresses and ids of classes."""

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, type):
            return value.__qualname__
        if isinstance(value, FunctionType):
            return _digest(repr(_code(value.__code__)).encode())
        if isinstance(value, set | frozenset) and all(isinstance(item, str) for item in value):
            return repr(sorted(value))
        if "torch" in sys.modules and isinstance(value, sys.modules["torch"].Tensor):
            return _digest(value.detach().cpu().double().numpy().tobytes())
        return None


def _code(code: CodeType) -> tuple[Any, ...]:
    constants = [
        _code(c) if isinstance(c, CodeType) else sorted(map(repr, c)) if type(c) is frozenset else c
        for c in code.co_consts
    ]
    return code.co_code, code.co_names, constants


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]
