"""Wrappers that fit the environment to off-the-shelf reinforcement learning."""

from mi_gym.envs.shortlist.offers import SHORTLIST_GLOBALS, SHORTLIST_SLOTS, SLOT_FEATURES
from mi_gym.wrappers.fixed_shape_info import FixedShapeInfo
from mi_gym.wrappers.mask_in_observation import MaskInObservation
from mi_gym.wrappers.shortlist_edits import ShortlistEdits

__all__ = [
    "SHORTLIST_GLOBALS",
    "SHORTLIST_SLOTS",
    "SLOT_FEATURES",
    "FixedShapeInfo",
    "MaskInObservation",
    "ShortlistEdits",
]
