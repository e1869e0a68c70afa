"""Where each node goes on the map."""

from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats
from mi_gym.model.network import Network

MAX_LANDMARKS = 256
RELAXATIONS = 150
GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
# Nodes that would hide each other are set about this share of the map's width apart.
FAN = 0.025


class Layout(NamedTuple):
    """``axes`` names the two coordinates shown; it is empty if they were made up from links."""

    points: Floats
    axes: tuple[str, ...]


def lay_out(network: Network) -> Layout:
    """Return distinct points in the plane, the same at every call."""
    if network.positions is None:
        return Layout(_fan_out(_embed(network.spectral_efficiency)), ())
    # Of three coordinates, show the two that spread most: a floor from above, a mast side on.
    shown = np.sort(np.argsort(-np.ptp(network.positions, axis=0), kind="stable")[:2])
    return Layout(_fan_out(network.positions[:, shown]), tuple("xyz"[axis] for axis in shown))


def _embed(links: Floats) -> Floats:
    """Place nodes so that distances follow those along the links (stress majorisation)."""
    size = len(links)
    landmarks = np.linspace(0, size - 1, min(size, MAX_LANDMARKS)).round().astype(int)
    wanted = _distances(links, landmarks)
    squared = wanted**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    vectors, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    points = (vectors[:, :2] * np.sqrt(strengths[:2])) @ np.array([1, 1j])
    # The spiral parts nodes with equal links, which no force would ever separate.
    points += 0.01 * _spiral(size) / np.sqrt(size)
    weights = np.divide(1, wanted, out=np.zeros_like(wanted), where=wanted > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    for _ in range(RELAXATIONS):
        away = points[:, None] - points[landmarks]
        targets = points[landmarks] + wanted * away / np.maximum(np.abs(away), 1e-12)
        points = 0.2 * points + 0.8 * (weights * targets).sum(axis=1)
    # Lay the long side flat, with the first node at the lower left.
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))
    plane = np.column_stack([points.real, points.imag])
    return plane * np.where(plane[0] > 0, -1, 1)


def _distances(links: Floats, landmarks: np.ndarray) -> Floats:
    """Return each node's distance to each landmark, at most 1, ignoring link directions."""
    from scipy.sparse.csgraph import dijkstra

    strength = np.maximum(links, links.T)
    heard = strength > 0
    # Among points spread over a plane, the r-th closest pair is about sqrt(r) apart. Ranks also
    # make the picture independent of how many orders of magnitude the links span.
    ranked = np.sort(-strength[heard])
    lengths = np.zeros_like(strength)
    lengths[heard] = np.sqrt(np.searchsorted(ranked, -strength[heard], "right") + len(links))
    distances = dijkstra(lengths, indices=landmarks).T
    connected = np.isfinite(distances)
    distances[~connected] = 1.2 * distances[connected].max() or 1.0
    return distances / distances.max()


def _fan_out(points: Floats) -> Floats:
    step = FAN * (np.ptp(points, axis=0).max() or 1.0)
    places = np.round((points - points.min(axis=0)) / (1e-3 * step))
    _, groups, counts = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    result = points.copy()
    for group in np.flatnonzero(counts > 1):
        offsets = step * _spiral(counts[group])
        result[groups.ravel() == group] += np.column_stack([offsets.real, offsets.imag])
    return result


def _spiral(count: int) -> np.ndarray:
    """Return evenly spread complex points, starting at 0, as a sunflower sets its seeds."""
    turns = np.arange(count)
    return np.sqrt(turns) * np.exp(1j * GOLDEN_ANGLE * turns)
