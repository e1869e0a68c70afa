"""Record a solver's episodes as a Minari dataset, for offline RL and imitation."""

import contextlib
import json
import os
import warnings
from typing import TYPE_CHECKING, Any, cast

import gymnasium
import numpy as np

import mi_gym
from baselines.agents.rollout import rollout, trained_start
from baselines.common.errors import require_extra
from baselines.solve import make_agent
from baselines.solvers.episode import Agent
from mi_gym.arguments import integer
from mi_gym.envs import registration
from mi_gym.envs.registration import Environment
from mi_gym.envs.types import Info

if TYPE_CHECKING:
    from minari import MinariDataset


def record_demonstrations(
    solver: str | os.PathLike[str] | Agent,
    dataset_id: str,
    *,
    episodes: int = 100,
    seed: int = 0,
    time_limit: float | None = None,
    max_lp_solves: int | None = None,
    **arguments: Any,
) -> "MinariDataset":
    """Let a solver play ``MIRouting-v0``, and store its episodes where Minari keeps datasets.

    An agent whose ``env_id`` is of the shortlist or of forwarding plays that environment instead.
    An agent with a ``wrap`` method, such as a model trained on the shortlist, is recorded behind
    its wrappers. Nothing is stored unless every episode is played. It needs the ``offline`` extra.

    Args:
        solver: anything that :func:`baselines.solve` takes.
        dataset_id: Minari's name for the dataset, as in ``"mi-gym/search-v0"``.
        episodes: how many to record.
        seed: episode ``i`` is the one that ``reset(seed=seed + i)`` starts.
        time_limit: seconds for the solver, per episode.
        max_lp_solves: LPs for the solver, per episode.
        **arguments: those of the environment, such as ``scenario``.

    Returns:
        The dataset, which ``minari.load_dataset(dataset_id)`` opens again. In its infos, orders
        are padded with -1 to N entries.
    """
    episodes, seed = integer("episodes", episodes, 1), integer("seed", seed, 0)
    require_extra("offline", "recording demonstrations")
    import minari

    _check_id(dataset_id)
    agent = make_agent(cast(str, solver), time_limit=time_limit, max_lp_solves=max_lp_solves)
    name = type(agent).__name__ if agent is solver else str(solver)
    environment = registration.played_by(agent, registration.ROUTING)
    if "start" not in arguments and (start := trained_start(agent, name)):
        arguments["start"] = start
    _, env = registration.make_for(agent, environment, arguments, _make_env)
    recorder = minari.DataCollector(env, step_data_callback=lambda: _pad, record_infos=True)
    with contextlib.closing(recorder), warnings.catch_warnings():
        for episode in range(episodes):
            rollout(recorder, agent, seed + episode)
        # Minari asks for an author and a link, which only the user can give.
        warnings.filterwarnings("ignore", r"`\w+` is set to None")
        description = (
            f"{name} on mi-gym {mi_gym.__version__}, seeds {seed} to {seed + episodes - 1}, "
            f"time_limit={time_limit}, max_lp_solves={max_lp_solves}"
        )
        return recorder.create_dataset(dataset_id, algorithm_name=name, description=description)


def _check_id(dataset_id: str) -> None:
    """Refuse now what Minari would refuse once all the episodes are played."""
    from minari.dataset.minari_dataset import parse_dataset_id
    from minari.storage import get_dataset_path

    try:
        parse_dataset_id(dataset_id)
    except (TypeError, ValueError):
        raise ValueError(
            f'dataset_id must be a name and a version, as in "mi-gym/search-v0"; got {dataset_id!r}'
        ) from None
    if (path := get_dataset_path(dataset_id)).exists():
        raise ValueError(f"the dataset {dataset_id} exists already, in {path}; raise its version")


def _make_env(environment: Environment, **arguments: Any) -> gymnasium.Env:
    """Make the environment with a spec, which lets Minari rebuild it, if JSON can hold one."""
    try:  # the environment puts NumPy's numbers into its spec as Python's
        json.dumps(arguments, default=lambda value: value.tolist())
    except (AttributeError, TypeError):
        return environment.make(**arguments)
    return gymnasium.make(environment.id, **arguments)


def _pad(env: gymnasium.Env, info: Info, **step: object) -> Info:
    """Store the info as ``FixedShapeInfo`` would give it. The agent still sees the original."""
    import minari

    if registration.of(env) is registration.FORWARDING:  # it has no orders
        return minari.StepDataCallback()(env=env, info=info, **step)
    size = env.get_wrapper_attr("problem").network.num_nodes
    orders = {
        key: np.pad(info[key], (0, size - len(info[key])), constant_values=-1)
        for key in ("order", "best_order")
    }
    return minari.StepDataCallback()(env=env, info=info | orders, **step)
