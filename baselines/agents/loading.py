"""Load a user's agent: a saved policy, a saved SB3 model, or ``module:name``."""

import importlib
import json
import os
import re
import sys
from pathlib import Path

from baselines.common.errors import require_extra
from baselines.kind_table import kinds
from baselines.playing import Agent


def load_agent(reference: str | os.PathLike[str]) -> Agent | None:
    """Return the agent that ``reference`` points to, or None if it points to nothing."""
    path = Path(os.path.expanduser(reference))
    if re.fullmatch(r"\w[\w.]*:[\w.]+", str(reference)) and not path.exists():
        return _import_agent(str(reference))
    if path.is_dir() or (path.is_file() and path.name == "policy.json"):
        return _saved_policy(path if path.is_dir() else path.parent)
    if path.suffix == ".py" and path.is_file():
        raise ValueError(f"name the agent in {path} as module:name, as in {path.stem}:MyAgent")
    for archive in path, Path(f"{path}.zip"):  # model.save("name") writes name.zip
        if archive.is_file():
            require_extra("learn", f"the model {archive}")
            from baselines.agents.sb3 import load_sb3_agent

            return load_sb3_agent(archive, statistics_file(archive))
    return None


def _saved_policy(folder: Path) -> Agent:
    """Load it as the kind whose format it names. The first kind says what is wrong with others."""
    file = folder / "policy.json"
    data = file.read_bytes() if file.is_file() else b""
    text = data.decode(json.detect_encoding(data), "replace")
    loaders = {k.policy_format: k.load_policy for k in kinds().values() if k.load_policy}
    named = (load for name, load in loaders.items() if f'"mi-gym-{name}"' in text)
    return next(named, loaders["policy"])(folder)


def statistics_file(model: Path) -> Path | None:
    """Return the file in which ``VecNormalize`` was saved beside an SB3 model, if there is one.

    It is ``NAME_vecnormalize.pkl``, or the name that SB3's ``CheckpointCallback`` gives it.
    """
    checkpoint = re.sub(r"_(\d+_steps)$", r"_vecnormalize_\1", model.stem)
    for stem in f"{model.stem}_vecnormalize", checkpoint:
        if "_vecnormalize" in stem and (file := model.with_name(f"{stem}.pkl")).is_file():
            return file
    return None


def _import_agent(reference: str) -> Agent:
    module, name = reference.split(":")
    if module.endswith(".py") and Path(module).is_file():
        raise ValueError(f"name the module, not its file: {module.removesuffix('.py')}:{name}")
    # A console script, unlike ``python``, does not look for modules in the current folder.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()
    try:
        found = importlib.import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
    except (ImportError, AttributeError) as error:
        raise ValueError(f"cannot load the agent {reference!r}: {error}") from error
    is_factory = isinstance(found, type) or (callable(found) and not isinstance(found, Agent))
    try:
        agent = found() if is_factory else found  # type: ignore[operator]
    except TypeError as error:
        raise ValueError(f"cannot call {reference!r} without arguments: {error}") from error
    if not isinstance(agent, Agent):
        raise ValueError(
            f"{reference!r} is not an agent: it needs the methods reset(env, seed) and "
            "act(observation, info)"
        )
    return agent
