"""Files: networks as people have them, and problems and schedules as versioned JSON."""

from mi_gym.io.atomic import atomic_write

__all__ = ["atomic_write"]
