"""Playing a trained policy: its features, inference and weights. Needs no torch."""

from mi_gym.old_paths import moved_from

__getattr__ = moved_from(__name__)
