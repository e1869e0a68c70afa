"""The ``mi-gym`` command."""

from baselines.cli.app import main

__all__ = ["main"]
