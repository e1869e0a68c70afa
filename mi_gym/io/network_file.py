"""A network together with an account of how its file was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mi_gym.io.account import listed
from mi_gym.network import Network
from mi_gym.problem import Problem


@dataclass(frozen=True)
class NetworkFile:
    """A network, and how its file was read. ``str()`` gives all but the warnings in one line.

    Attributes:
        network: what was read.
        layout: ``"positions"``, ``"links"``, ``"matrix"`` or, for a saved problem, ``"problem"``.
        details: the units, noise floor and transmit power that were used, in words.
        rows_without_reading: rows of a link list, or placeholders in a matrix, that were skipped.
        self_links: rows of a link list that were skipped for linking a node to itself.
        problem: the whole problem, if the file is a saved one.
        left_out: all else in the file that was not used, by kind, as in
            ``{"line": (1,), "column": ("pdr",)}``. Lines are numbered from 1.
        warnings: the guesses and omissions that could change the answer, in words. Each was also
            issued as a Python warning.
    """

    network: Network
    layout: str
    details: tuple[str, ...] = ()
    rows_without_reading: int = 0
    self_links: int = 0
    problem: Problem | None = field(default=None, repr=False)
    left_out: Mapping[str, tuple[int | str, ...]] = field(default_factory=dict, hash=False)
    warnings: tuple[str, ...] = ()

    @property
    def skipped(self) -> str:
        """The readings that were skipped, in words; empty if none was."""
        entries = "row(s) without a reading" if self.layout == "links" else "placeholder(s)"
        counts = (self.rows_without_reading, entries), (self.self_links, "self-link(s)")
        parts = " and ".join(f"{count} {what}" for count, what in counts if count)
        return parts and f"skipped {parts}"

    def __str__(self) -> str:
        links = int(np.count_nonzero(self.network.spectral_efficiency))
        size = f"{self.network.num_nodes} nodes, {links} link{'s' * (links != 1)}"
        unused = [f"left out {listed(kind, items)}" for kind, items in self.left_out.items()]
        return "; ".join(filter(None, (size, *self.details, self.skipped, *unused)))
