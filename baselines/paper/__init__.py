"""Recompute the results of Draper, Liu, Molisch and Yedidia, one file per experiment."""

from baselines.paper.findings import Row
from baselines.paper.reproduction import reproduce

__all__ = ["Row", "reproduce"]
