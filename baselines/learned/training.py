"""Train a policy: imitation, then PPO, with validation and checkpoints."""

import hashlib
import itertools
import os
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import torch
from torch.utils.tensorboard import SummaryWriter

from baselines.common.arguments import output_folder
from baselines.common.csv_text import csv_text
from baselines.learned.imitation import Imitation
from baselines.learned.lessons import Course
from baselines.learned.network import EditNetwork
from baselines.learned.recipe import VALIDATION_SEED, Generator, Recipe, describe, make_courses
from baselines.learned.reinforcement import Reinforcement
from baselines.learned.run_folder import RunFolder
from baselines.learned.solver import SHIPPED
from baselines.learned.teacher import quick_to_prove
from baselines.learned.validation import mean_gap, overall_gap
from baselines.learned.weights import load_network, save_network
from mi_gym import allocate
from mi_gym.io import atomic_write

Progress = Callable[[str, int, int], None]
Row = dict[str, Any]

CHECKS_PER_STAGE = 8
# The LPs that ``search`` may spend on one lesson; a proof costs about a tenth of the first.
TRAINING_EFFORT, VALIDATION_EFFORT, PROOFS_PER_SEARCH = 500, 1500, 10


def train(
    out: str | os.PathLike[str],
    *,
    scenarios: str | Iterable[str] | Mapping[str, float] | None = None,
    num_nodes: int | None = None,
    generator: Generator | None = None,
    imitation_steps: int = Recipe.imitation_steps,
    ppo_steps: int = Recipe.ppo_steps,
    lessons: int = Recipe.lessons,
    validation_problems: int = Recipe.validation_problems,
    init: str | os.PathLike[str] | None = None,
    seed: int = Recipe.seed,
    progress: Progress | None = None,
) -> list[Row]:
    """Train into the folder ``out``, or resume the run there. The defaults made ``learned``.

    ``out`` ends up holding the policy that validated best, for ``solve`` and ``make_agent``, and
    each stage's best in a subfolder. Like SB3, the PPO stage seeds the global random generators.

    Args:
        scenarios: names, or names with weights.
        num_nodes: their size; by default 50.
        generator: in place of scenarios, a function from a NumPy generator to a problem.
        imitation_steps: environment steps of imitation; 0 skips it.
        ppo_steps: environment steps of PPO; 0 skips it.
        lessons: teacher's answers per unit of weight; ten times as many where ``exact`` teaches.
        validation_problems: held-out problems per scenario.
        init: a policy folder to start from, or ``"learned"``.
        progress: called with a task's name, the work done and its total.

    Returns:
        The learning curve, as in ``curve.csv``: one row per validation.
    """
    folder = output_folder(out)
    if not isinstance(init, str | os.PathLike | None):
        raise ValueError(f"init must be the path of a policy folder or 'learned', got {init!r}")
    recipe = Recipe(imitation_steps, ppo_steps, lessons, validation_problems, seed)
    courses = make_courses(scenarios, num_nodes, generator)
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(recipe.seed)
        network = (
            EditNetwork() if init is None else load_network(SHIPPED if init == "learned" else init)
        )
    settings = describe(recipe, courses) | {"init": None if init is None else _digest(network)}
    run = _Run(RunFolder(folder, settings), settings, network, progress or (lambda *_: None))
    held_out = range(VALIDATION_SEED, VALIDATION_SEED + validation_problems)
    run.held_out = run.teach("validation", [(c, held_out) for c in courses], VALIDATION_EFFORT)
    for course in run.held_out:
        _warn_if_infeasible(course)
    size = courses[0].problem(0).network.num_nodes

    if run.steps_done("imitation") < imitation_steps:
        rng = np.random.default_rng(seed)
        plan = [
            (c, rng.integers(VALIDATION_SEED, size=_count(c, lessons)).tolist()) for c in courses
        ]
        taught = run.teach("training", plan, TRAINING_EFFORT)
        run.stage("imitation", imitation_steps, Imitation(network, taught, size, run.next_seed()))
    if run.steps_done("ppo") < ppo_steps:
        from_scratch = init is None and not imitation_steps
        ppo = Reinforcement(network, courses, size, run.next_seed(), from_scratch=from_scratch)
        run.stage("ppo", ppo_steps, ppo)
    return run.curve


def _count(course: Course, lessons: int) -> int:
    cheap = quick_to_prove(course.problem(0))
    return max(1, round(lessons * course.weight * (PROOFS_PER_SEARCH if cheap else 1)))


def _warn_if_infeasible(course: Course) -> None:
    schedules = (allocate(course.problem(lesson.seed), lesson.route) for lesson in course.lessons)
    if count := sum(not schedule.feasible for schedule in schedules):
        warnings.warn(
            f"the teacher found no feasible order for {count} of {len(course.lessons)} validation "
            f"problems of {course.name!r}, and an infeasible result counts as a gap of 100%; "
            "raise the limits",
            stacklevel=3,
        )


def _digest(network: EditNetwork) -> str:
    data = b"".join(tensor.numpy().tobytes() for tensor in network.state_dict().values())
    return hashlib.sha256(data).hexdigest()[:12]


class _Run:
    """The state that a checkpoint holds: the network, its optimiser and the curve so far."""

    def __init__(
        self, folder: RunFolder, settings: dict[str, Any], network: EditNetwork, progress: Progress
    ) -> None:
        self._folder, self._settings, self._network = folder, settings, network
        self._progress = progress
        self._checkpoint = folder.load_checkpoint()
        self.held_out: list[Course] = []
        self.curve: list[Row] = []
        if self._checkpoint is not None:
            network.load_state_dict(self._checkpoint["network"])
            self.curve = self._checkpoint["curve"]
        self._began = time.monotonic() - (self.curve[-1]["seconds"] if self.curve else 0.0)

    def steps_done(self, stage: str) -> int:
        return max((row["steps"] for row in self.curve if row["stage"] == stage), default=0)

    def next_seed(self) -> int:
        """Return a seed that no earlier part of this run has used."""
        return int(np.random.default_rng([self._settings["seed"], len(self.curve)]).integers(2**29))

    def teach(self, use: str, plan: list[tuple[Course, Any]], lp_solves: int) -> list[Course]:
        total, done = sum(len(seeds) for _, seeds in plan), itertools.count(1)

        def tick() -> None:
            self._progress(f"{use} lessons", next(done), total)

        return [self._folder.lessons(c, use, seeds, lp_solves, tick) for c, seeds in plan]

    def stage(self, name: str, total: int, learner: Imitation | Reinforcement) -> None:
        if self._checkpoint is not None and self.curve[-1]["stage"] == name:
            learner.optimizer.load_state_dict(self._checkpoint["optimizer"])
        done = self.steps_done(name)
        with SummaryWriter(str(self._folder.path / "tensorboard")) as log:
            if not self.curve:
                self._check(name, 0, learner, log)
            for update in itertools.count():
                if done >= total:
                    break
                metrics = learner.update(done / total)
                before, done = done, done + learner.steps_per_update
                if update % 32 == 0 or name == "ppo":
                    for key, value in metrics.items():
                        log.add_scalar(f"{name}/{key}", value, done)
                self._progress(name, min(done, total), total)
                if done * CHECKS_PER_STAGE // total > before * CHECKS_PER_STAGE // total:
                    self._check(name, done, learner, log)

    def _check(
        self, stage: str, steps: int, learner: Imitation | Reinforcement, log: SummaryWriter
    ) -> None:
        """Validate, keep the policy if it is the best so far, and write a checkpoint."""
        gaps = {f"gap_{course.name}": mean_gap(self._network, course) for course in self.held_out}
        gaps = {"gap": overall_gap(gaps.values()), **gaps}
        row = {
            "stage": stage,
            "steps": steps,
            "seconds": round(time.monotonic() - self._began),
            **gaps,
        }
        for key, value in gaps.items():
            log.add_scalar(f"{stage}/validation_{key}", value, steps)
        of_stage = [old for old in self.curve if old["stage"] == stage]
        for rivals, folder in (self.curve, "."), (of_stage, stage):
            # On small networks even an untrained policy has no gap, so a tie goes to the later.
            if all(row["gap"] <= old["gap"] for old in rivals):
                notes = {"settings": self._settings, "validation": row}
                save_network(self._network, self._folder.path / folder, notes)
        self.curve.append(row)
        atomic_write(self._folder.path / "curve.csv", csv_text(self.curve))
        states = {
            "network": self._network.state_dict(),
            "optimizer": learner.optimizer.state_dict(),
        }
        self._folder.save_checkpoint({**states, "curve": self.curve})
