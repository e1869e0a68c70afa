"""The path by which the pickles of earlier releases name the network."""

from baselines.learned.training.network import EditNetwork

__all__ = ["EditNetwork"]
