"""Problems with a teacher's answer. They are kept as seeds, and drawn again when needed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mi_gym import Problem


class Lesson(NamedTuple):
    seed: int
    route: tuple[int, ...]
    cost: float


class Course(NamedTuple):
    """One family of problems, by seed. ``weight`` is its share of the training episodes."""

    name: str
    problem: Callable[[int], Problem]
    weight: float
    lessons: Sequence[Lesson] = ()


def pick_course(courses: Sequence[Course], rng: np.random.Generator) -> Course:
    """Draw a course by its weight."""
    shares = np.cumsum([course.weight for course in courses])
    return courses[int(np.searchsorted(shares, rng.random() * shares[-1]))]
