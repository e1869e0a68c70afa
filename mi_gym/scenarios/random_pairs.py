"""Many problems from one network: a new source and destination each episode."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mi_gym.arguments import number
from mi_gym.channel.rate_curve import cutoff_of
from mi_gym.channel.snr import from_log2_snr, log2_snr
from mi_gym.model.network import Network
from mi_gym.model.problem import Problem, levels_of, rates_at

_MAX_FADING_DB = 100.0
_MOST_DRAWS = 1000  # in search of one that leaves a link above the sensitivity


class RandomPairs:
    """A problem generator for the environment, on one network. It can be pickled.

    Each call draws, with equal chances, a source and a destination that a chain of links joins.
    Whether that pair can also meet an energy or delay limit is left to the agent to find.

    Args:
        network: the nodes and links.
        fading_db: standard deviation of log-normal fading. Each episode adds one normal draw, in
            dB, to the SNR of both directions of each link. Unheard links stay unheard. If a rate
            curve loses weak links, the pair is one that the faded links join.
        **problem_kwargs: the limits and objective, as for :class:`mi_gym.Problem`.
    """

    def __init__(self, network: Network, *, fading_db: float = 0.0, **problem_kwargs: Any) -> None:
        if fixed := sorted(problem_kwargs.keys() & {"source", "destinations"}):
            raise ValueError(f"RandomPairs draws {fixed[0]} itself; for a fixed pair use a Problem")
        self.fading_db = number("fading_db", fading_db, allow_zero=True)
        if self.fading_db > _MAX_FADING_DB:
            raise ValueError(f"fading_db must be at most {_MAX_FADING_DB:g} dB, got {fading_db}")
        self.network = network
        self._template = template = Problem(network, **problem_kwargs)
        self._limits = {name: getattr(template, name) for name in problem_kwargs}
        self._pairs, self._cutoff = _joined_pairs(template), cutoff_of(template.rate_curve)
        if not len(self._pairs):
            cure = f", or lower the rate curve's {self._cutoff}" if self._cutoff else ""
            raise ValueError(
                f"no node of the network can reach another; add links or node_energy{cure}"
            )
        if self.fading_db:
            heard = network.spectral_efficiency > 0
            self._links = np.flatnonzero(heard)
            ends = np.sort(np.divmod(self._links, network.num_nodes), axis=0)
            distinct, self._draw = np.unique(ends[0] * len(heard) + ends[1], return_inverse=True)
            self._num_draws = len(distinct)
            self._log2_snr = log2_snr(network.spectral_efficiency[heard])

    def __call__(self, rng: np.random.Generator) -> Problem:
        if self.fading_db and self._cutoff:
            network, pair = self._faded_with_pair(rng)
        else:
            pair = self._pairs[rng.integers(len(self._pairs))]
            network = self._faded(rng) if self.fading_db else self.network
        source, destination = divmod(int(pair), network.num_nodes)
        return Problem(network, source, [destination], **self._limits)

    def _faded_with_pair(self, rng: np.random.Generator) -> tuple[Network, int]:
        for _ in range(_MOST_DRAWS):
            network = self._faded(rng)
            if len(pairs := _joined_pairs(self._template.replace(network=network))):
                return network, rng.choice(pairs)
        raise ValueError(f"the rate curve's {self._cutoff} leaves no link once they have faded")

    def _faded(self, rng: np.random.Generator) -> Network:
        base = self.network
        fades = rng.standard_normal(self._num_draws) * (self.fading_db * math.log2(10) / 10)
        links = np.zeros(base.num_nodes**2)
        links[self._links] = from_log2_snr(self._log2_snr + fades[self._draw])
        return Network(links.reshape(base.num_nodes, -1), base.psd, base.names, base.positions)

    def __repr__(self) -> str:
        return f"<RandomPairs: {len(self._pairs)} pairs, {self.fading_db:g} dB of fading>"


def _joined_pairs(problem: Problem) -> NDArray[np.int32]:
    """Return source * N + destination for each pair that a chain of links joins."""
    heard = rates_at(problem, levels_of(problem)[0]) > 0
    can_send = True if problem.node_energy is None else (problem.node_energy > 0)[:, None]
    return np.flatnonzero(_reachable(heard & can_send)).astype(np.int32)


def _reachable(links: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return which other nodes each node can reach, with one search per strong component."""
    from scipy.sparse import csgraph, csr_array

    graph = csr_array(links, dtype=np.float64)
    _, component = csgraph.connected_components(graph, connection="strong")
    members = np.unique(component, return_index=True)[1]
    reach = np.zeros((len(members), len(links)), dtype=bool)
    for row, node in zip(reach, members, strict=True):
        row[csgraph.breadth_first_order(graph, node, return_predecessors=False)] = True
    reach = reach[component]
    np.fill_diagonal(reach, False)
    return reach
