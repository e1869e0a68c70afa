"""The former place of :func:`mi_gym.io.atomic_write`."""

from mi_gym.io.stored.atomic import atomic_write

__all__ = ["atomic_write"]
