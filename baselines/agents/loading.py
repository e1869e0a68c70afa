"""Load a user's agent or function: a saved policy, a saved SB3 model, or ``module:name``."""

import importlib
import inspect
import json
import os
import pkgutil
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeGuard

from baselines.common.errors import require_extra
from baselines.solvers.episode import Agent, is_agent

# A user's function ``(problem)`` or ``(problem, effort, rng)``, which may return an order.
Method = Callable[..., Any]

# What opens a policy folder, by its stored format. The first says what is wrong with any other.
_POLICY_LOADERS = {
    "policy": "baselines.learned.solver:load_agent",
    "fading-policy": "baselines.fading.policy:FadingPolicy",
    "forwarding-policy": "baselines.forwarding.policy:ForwardingPolicy",
}


def count_required(function: Method) -> int:
    """Return how many of its parameters have no default; 0 if it has no signature."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return 0
    named = (p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
    return sum(p.default is p.empty for p in named)


def is_method(given: object) -> TypeGuard[Method]:
    """Whether it is a function of a problem. One that needs no argument builds an agent."""
    return (
        callable(given)
        and not (isinstance(given, type) or is_agent(given))
        and count_required(given) > 0
    )


def load_agent(reference: str | os.PathLike[str]) -> Agent | Method | None:
    """Return what ``reference`` points to, or None if it points to nothing."""
    path = Path(os.path.expanduser(reference))
    if re.fullmatch(r"\w[\w.]*:[\w.]+", str(reference)) and not path.exists():
        return _import_agent(str(reference))
    if path.is_dir() or (path.is_file() and path.name == "policy.json"):
        return _saved_policy(path if path.is_dir() else path.parent)
    if path.suffix == ".py" and path.is_file():
        raise ValueError(f"name the agent in {path} as module:name, as in {path.stem}:MyAgent")
    if path.suffix.lower() == ".csv" and path.is_file():
        raise ValueError(
            f"{path} holds orders for a benchmark's instances; give it to mi-gym bench"
        )
    for archive in path, Path(f"{path}.zip"):  # model.save("name") writes name.zip
        if archive.is_file():
            require_extra("learn", f"the model {archive}")
            from baselines.agents.sb3 import load_sb3_agent

            _look_in_current_folder()  # for the classes that the model names
            return load_sb3_agent(archive, statistics_file(archive))
    return None


def _saved_policy(folder: Path) -> Agent:
    file = folder / "policy.json"
    data = file.read_bytes() if file.is_file() else b""
    text = data.decode(json.detect_encoding(data), "replace")
    named = (name for name in _POLICY_LOADERS if f'"mi-gym-{name}"' in text)
    return pkgutil.resolve_name(_POLICY_LOADERS[next(named, "policy")])(folder)


def statistics_file(model: Path) -> Path | None:
    """Return the file in which ``VecNormalize`` was saved beside an SB3 model, if there is one.

    It is ``NAME_vecnormalize.pkl``, or the name that SB3's ``CheckpointCallback`` gives it.
    """
    checkpoint = re.sub(r"_(\d+_steps)$", r"_vecnormalize_\1", model.stem)
    for stem in f"{model.stem}_vecnormalize", checkpoint:
        if "_vecnormalize" in stem and (file := model.with_name(f"{stem}.pkl")).is_file():
            return file
    return None


def _look_in_current_folder() -> None:
    """A console script, unlike ``python``, does not look for modules there."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()


def _import_agent(reference: str) -> Agent | Method:
    module, name = reference.split(":")
    if module.endswith(".py") and Path(module).is_file():
        raise ValueError(f"name the module, not its file: {module.removesuffix('.py')}:{name}")
    _look_in_current_folder()
    try:
        found = importlib.import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
    except (ImportError, AttributeError) as error:
        raise ValueError(f"cannot load the agent {reference!r}: {error}") from error
    if is_method(found):
        return found
    is_factory = isinstance(found, type) or (callable(found) and not isinstance(found, Agent))
    try:
        agent = found() if is_factory else found  # type: ignore[operator]
    except TypeError as error:
        raise ValueError(f"cannot call {reference!r} without arguments: {error}") from error
    if not (isinstance(agent, Agent) or is_method(agent)):
        raise ValueError(
            f"{reference!r} is not an agent: it needs the methods reset(env, seed) and "
            "act(observation, info); nor is it a function of a problem"
        )
    return agent
