"""Measure a network on held-out problems: the agent's way of playing, for 64 LPs each."""

import itertools
from collections.abc import Iterable

import numpy as np
import torch

from baselines.learned.explorer import LP_SOLVES, Explorer, best_actions
from baselines.learned.lessons import Course
from baselines.learned.network import EditNetwork
from mi_gym import MIRoutingVectorEnv, Problem

BATCH = 64
# A problem left infeasible counts as this gap, and no other counts for more.
WORST_GAP = 1.0
NEGLIGIBLE_GAP = 0.003


def mean_gap(network: EditNetwork, course: Course) -> float:
    """Return the mean share by which the network's best order exceeds the teacher's."""
    gaps = []
    for first in range(0, len(course.lessons), BATCH):
        lessons = course.lessons[first : first + BATCH]
        best = _best_values(network, [course.problem(lesson.seed) for lesson in lessons])
        gaps += (best / [lesson.cost for lesson in lessons] - 1).tolist()
    return float(np.minimum(gaps, WORST_GAP).mean())


def overall_gap(gaps: Iterable[float]) -> float:
    """Combine scenarios on a log-like scale, so that the hardest does not drown the rest."""
    scaled = np.array(list(gaps)) / NEGLIGIBLE_GAP
    return float(NEGLIGIBLE_GAP * np.sinh(np.arcsinh(scaled).mean()))


def _best_values(network: EditNetwork, problems: list[Problem]) -> np.ndarray:
    turns, size = itertools.cycle(problems), problems[0].network.num_nodes
    envs = MIRoutingVectorEnv(
        len(problems),
        generator=lambda _: next(turns),
        num_nodes=size,
        max_edits=LP_SOLVES,
        num_threads=1,
    )
    observation, info = envs.reset()
    best, playing = info["best_value"], np.ones(len(problems), dtype=bool)
    explorer = Explorer(len(problems))
    for _ in range(LP_SOLVES - 1):
        with torch.no_grad():
            scores = network(observation)
        allowed = explorer.open_edits(scores, observation["nodes"], info["action_mask"])
        observation, _, ended, _, info = envs.step(best_actions(scores, allowed, size))
        best = np.where(playing, info["best_value"], best)
        playing &= ~ended
    return best
