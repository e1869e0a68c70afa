"""A network together with an account of how its file was read."""

from dataclasses import dataclass, field

import numpy as np

from mi_gym.network import Network
from mi_gym.problem import Problem


@dataclass(frozen=True)
class NetworkFile:
    """A network, and how its file was read. ``str()`` gives it all in one line.

    Attributes:
        network: what was read.
        layout: ``"positions"``, ``"links"``, ``"matrix"`` or, for a saved problem, ``"problem"``.
        details: the units, noise floor and transmit power that were used, in words.
        rows_without_reading: rows of a link list, or placeholders in a matrix, that were skipped.
        self_links: rows of a link list that were skipped for linking a node to itself.
        problem: the whole problem, if the file is a saved one.
    """

    network: Network
    layout: str
    details: tuple[str, ...] = ()
    rows_without_reading: int = 0
    self_links: int = 0
    problem: Problem | None = field(default=None, repr=False)

    @property
    def skipped(self) -> str:
        """What was left out, in words; empty if nothing was."""
        entries = "row(s) without a reading" if self.layout == "links" else "placeholder(s)"
        counts = (self.rows_without_reading, entries), (self.self_links, "self-link(s)")
        parts = " and ".join(f"{count} {what}" for count, what in counts if count)
        return parts and f"skipped {parts}"

    def __str__(self) -> str:
        links = int(np.count_nonzero(self.network.spectral_efficiency))
        size = f"{self.network.num_nodes} nodes, {links} link{'s' * (links != 1)}"
        return "; ".join(filter(None, (size, *self.details, self.skipped)))
