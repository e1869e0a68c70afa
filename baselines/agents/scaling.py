"""Tell whether an SB3 model was trained on scaled observations, and find their statistics.

A saved model does not say so. It holds its last observations, as the policy saw them, and under
``VecNormalize`` or off policy also a raw copy of some observations.
"""

import pickle
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import VecNormalize

from mi_gym import FORWARDING_SUMMARY
from mi_gym.envs.shortlist.offers import shortlist_space
from mi_gym.wrappers import SHORTLIST_GLOBALS

_FLAGS = [SHORTLIST_GLOBALS.index(name) for name in ("feasible", "at_best")]
_FADING = FORWARDING_SUMMARY.index("fading")


def check_unscaled(path: Path, model: BaseAlgorithm) -> None:
    """Refuse a model that lacks the statistics it needs, or may need."""
    wanted = path.with_name(f"{path.stem}_vecnormalize.pkl")
    if scaled := _was_scaled(model):
        raise ValueError(
            f"{path} appears to have been trained on observations scaled by VecNormalize, whose "
            f'statistics are not in it; save them beside it with envs.save("{wanted}"), or train '
            "with norm_obs=False"
        )
    if scaled is None:
        raise ValueError(
            f"{path} cannot show whether it was trained on scaled observations; save its "
            f'VecNormalize beside it with envs.save("{wanted}"), or one with norm_obs=False if '
            "it had none"
        )


def load_statistics(path: Path, file: Path, model: BaseAlgorithm) -> VecNormalize:
    """Return the ``VecNormalize`` in ``file``, unless it cannot be the model's."""
    try:
        found = pickle.loads(file.read_bytes())
    except Exception as error:  # a damaged pickle can raise anything
        raise ValueError(f"cannot read the VecNormalize in {file}: {error!r}") from error
    if not isinstance(found, VecNormalize) or found.observation_space != model.observation_space:
        raise ValueError(f"{file} is not the VecNormalize that {path} was trained under")
    scaled = _was_scaled(model)
    if scaled and not found.norm_obs:
        raise ValueError(f"{path} was trained on scaled observations, but {file} scales none")
    if scaled is False and found.norm_obs and model.num_timesteps:
        raise ValueError(
            f"{path} was trained on unscaled observations, but {file} scales them; delete that "
            "file, which is left from another model"
        )
    return found


def _was_scaled(model: Any) -> bool | None:
    """Return None where the model holds no evidence either way."""
    last, raw, space = model._last_obs, model._last_original_obs, model.observation_space
    if last is None:  # it is untrained, or ``load(env=...)`` has dropped them
        return False if raw is None else None
    parts = [(last[key], space[key]) for key in last] if isinstance(last, dict) else [(last, space)]
    # That settles it for the observations that are never negative.
    if any(isinstance(box, spaces.Box) and (seen < box.low).any() for seen, box in parts):
        return True
    if space == shortlist_space():
        return not np.isin(last[:, _FLAGS], (0, 1)).all()
    if space.shape == (len(FORWARDING_SUMMARY),) and raw is not None:
        # This entry is the same at every step, and scaling changes it unless it is 0.
        fading = raw[:, _FADING]
        return not np.array_equal(last[:, _FADING], fading) if fading.any() else None
    return False
