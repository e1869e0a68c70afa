"""Seeded generators of problems."""

from mi_gym.old_paths import moved_from

__getattr__ = moved_from(__name__)
