"""Train a policy: by imitation, self-imitation and PPO, in that order, each if it has steps."""

import hashlib
import io
import itertools
import os
import pickle
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any, Protocol

import numpy as np
import torch
from torch.utils.tensorboard import SummaryWriter

from baselines.common.arguments import output_folder
from baselines.common.csv_text import csv_text
from baselines.common.out_folder import owning
from baselines.common.run_folder import Progress, RunFolder, Settings
from baselines.learned.policy.network import KIND, VERSION, load_policy, save_policy
from baselines.learned.solver import SHIPPED
from baselines.learned.training.episodes import combined_gap, mean_gap
from baselines.learned.training.imitation import Imitation, SelfImitation
from baselines.learned.training.network import EditNetwork, Optimizer
from baselines.learned.training.problems import (
    VALIDATION_SEED,
    Generator,
    ProblemDistribution,
    Scenarios,
    describe,
    make_distributions,
    quick_to_prove,
    scaled,
    with_demonstrations,
)
from baselines.learned.training.sb3_policy import PPOStage
from mi_gym import RateCurve, allocate
from mi_gym.arguments import choice, integer
from mi_gym.io.stored.atomic import atomic_write

WIDTH, ROUNDS = 64, 2
# The LPs that ``search`` may spend on one problem of up to 50 nodes, by its use.
TEACHER_LP_SOLVES = {"training": 500, "validation": 1500}
PROOFS_PER_SEARCH = 10

# One validation: its stage, the steps and seconds so far, and the gaps.
CurvePoint = dict[str, Any]

CHECKS_PER_STAGE = 8
CHECKPOINT_VERSION = 2
# What the runs of earlier releases leave unsaid.
_LATER_SETTINGS = {"self_imitation_steps": 0}
# They recorded init="learned" as the digest of the weights that they shipped with.
_FIRST_SHIPPED = "8deae3a19193"
_IN_WORDS = {"courses": "problems (scenarios, num_nodes, file, limits or rate curve)"}


@dataclass(frozen=True)
class Recipe:
    """The arguments of ``train`` that a named recipe has values for."""

    scenarios: Scenarios
    imitation_steps: int = 0
    self_imitation_steps: int = 0
    ppo_steps: int = 0
    demonstrations: int = 3000
    validation_problems: int = 100

    def __post_init__(self) -> None:
        self.counts()  # refuses any that is no whole number
        if not (self.imitation_steps or self.self_imitation_steps or self.ppo_steps):
            raise ValueError(
                "imitation_steps and ppo_steps are both 0, as is self_imitation_steps; raise one"
            )

    def counts(self) -> dict[str, int]:
        """Return its checked numbers, by their names in ``train`` and in a run's settings."""
        stages = "imitation_steps", "self_imitation_steps", "ppo_steps"
        return {stage: integer(stage, getattr(self, stage), 0) for stage in stages} | {
            "lessons": integer("lessons", self.demonstrations, 1),
            "validation_problems": integer("validation_problems", self.validation_problems, 1),
        }


RECIPES = MappingProxyType(
    {
        "standard": Recipe(
            {"shadowed": 2.0, "budget": 3.0, "paper": 1.0, "battery": 1.0, "multicast": 1.0},
            imitation_steps=1_000_000,
            ppo_steps=100_000,
        ),
        "shipped": Recipe(
            {
                "shadowed": 1.0,
                "budget": 1.5,
                "paper": 0.3,
                "battery": 3.0,
                "multicast": 4.0,
                "paper-20": 0.1,
                "shadowed-100": 0.2,
                "wide-multicast-100": 2.0,
                "wide-multicast-200": 2.0,
                "wide-battery-80": 0.3,
                "wide-broadcast-40": 0.2,
            },
            imitation_steps=3_600_000,
        ),
        "rewards-only": Recipe(
            {"shadowed": 1.0, "budget": 3.0},
            self_imitation_steps=600_000,
        ),
    }
)


def make_recipe(name: str, **changes: Any) -> Recipe:
    """Return the recipe of this name, with those ``changes`` that are not None."""
    given = {key: value for key, value in changes.items() if value is not None}
    return replace(RECIPES[choice("recipe", name, RECIPES)], **given)


def train(
    out: str | os.PathLike[str],
    *,
    recipe: str = "standard",
    scenarios: Scenarios | None = None,
    num_nodes: int | None = None,
    generator: Generator | None = None,
    imitation_steps: int | None = None,
    self_imitation_steps: int | None = None,
    ppo_steps: int | None = None,
    lessons: int | None = None,
    validation_problems: int | None = None,
    init: str | os.PathLike[str] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    rate_curve: RateCurve | None = None,
) -> list[CurvePoint]:
    """Train into the folder ``out``, or resume the run there.

    ``out`` ends up holding the policy that validated best, for ``solve`` and ``make_agent``, and
    each stage's best in a subfolder. Like SB3, the PPO stage seeds the global random generators.

    Args:
        out: the run's folder.
        recipe: the values of the arguments left at None: ``"standard"``; ``"shipped"``, as for
            ``learned``; or ``"rewards-only"``, which uses no solver's answers and no initial
            weights, and keeps its latest policy, since validation compares with a solver.
        scenarios: names, or names with weights. A name may end in a size, as in ``"budget-100"``.
        num_nodes: the size of the others; by default 50.
        generator: in place of scenarios, a function from a NumPy generator to a problem.
        imitation_steps: environment steps of imitating a solver, the teacher; 0 skips it.
        self_imitation_steps: environment steps of imitating the policy's own best orders.
        ppo_steps: environment steps of PPO.
        lessons: demonstrations per unit of weight; ten times as many where ``exact`` teaches.
        validation_problems: held-out problems per scenario.
        init: a policy folder to start from, or ``"learned"``.
        seed: fixes the whole run.
        progress: called with a task's name, the work done and its total.
        rate_curve: the radios of every problem; by default ideal ones.

    Returns:
        The learning curve, as in ``curve.csv``, with one row per validation.

    Example:
        ``train("runs/mine", recipe="rewards-only", scenarios="budget")``
    """
    path, progress = output_folder(out), progress or (lambda *_: None)
    plan = make_recipe(
        recipe,
        scenarios=scenarios,
        imitation_steps=imitation_steps,
        self_imitation_steps=self_imitation_steps,
        ppo_steps=ppo_steps,
        demonstrations=lessons,
        validation_problems=validation_problems,
    )
    if recipe == "rewards-only" and (plan.imitation_steps or init is not None):
        raise ValueError("the recipe rewards-only takes neither imitation_steps nor init")
    if (seed := integer("seed", seed, 0)) >= 2**64:  # the most that torch takes
        raise ValueError(f"seed must be below 2**64, got {seed}")
    distributions = make_distributions(
        scenarios if generator else plan.scenarios, num_nodes, generator, rate_curve
    )
    network = _first_network(init, seed)
    settings = plan.counts() | {
        "seed": seed,
        "courses": {each.name: describe(each) for each in distributions},
        "init": init if init in (None, "learned") else _digest(network),
    }
    with owning(path):
        folder = _open_folder(path, settings)
        on_its_own = init is None and not plan.imitation_steps
        keep_best = not (on_its_own and plan.self_imitation_steps)
        run = TrainingRun(folder, network, progress, keep_best=keep_best)

        counts = [
            _fewer_if_large(plan.validation_problems, each, distributions) for each in distributions
        ]
        held_out = [range(VALIDATION_SEED, VALIDATION_SEED + count) for count in counts]
        answered = _teach(folder, "validation", distributions, held_out, progress)
        run.held_out = list(map(_only_feasible, answered))

        if run.steps_done("imitation") < plan.imitation_steps:
            rng = np.random.default_rng(seed)
            counts = [
                _demonstrations(plan.demonstrations, each, distributions) for each in distributions
            ]
            seeds = [rng.integers(VALIDATION_SEED, size=count).tolist() for count in counts]
            taught = _teach(folder, "training", distributions, seeds, progress)
            imitation = Imitation(run.network, taught, run.next_seed())
            run.run_stage("imitation", plan.imitation_steps, imitation)
        if run.steps_done("self-imitation") < plan.self_imitation_steps:
            self_imitation = SelfImitation(run.network, distributions, run.next_seed())
            run.run_stage("self-imitation", plan.self_imitation_steps, self_imitation)
        if run.steps_done("ppo") < plan.ppo_steps:
            from_scratch = on_its_own and not plan.self_imitation_steps
            ppo = PPOStage(run.network, distributions, run.next_seed(), from_scratch=from_scratch)
            run.run_stage("ppo", plan.ppo_steps, ppo)
    return run.curve


def _open_folder(path: Path, settings: Settings) -> RunFolder:
    def upgrade(earlier: Settings) -> Settings:
        if (earlier.get("init"), settings["init"]) == (_FIRST_SHIPPED, "learned"):
            earlier["init"] = "learned"
        return _LATER_SETTINGS | earlier

    return RunFolder(path, KIND, VERSION, settings, upgrade=upgrade, labels=_IN_WORDS)


def _first_network(init: object, seed: int) -> EditNetwork:
    if isinstance(init, str | os.PathLike):
        return EditNetwork.from_policy(load_policy(SHIPPED if init == "learned" else init))
    if init is not None:
        raise ValueError(f"init must be the path of a policy folder or 'learned', got {init!r}")
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        return EditNetwork(WIDTH, ROUNDS, VERSION)


def _digest(network: EditNetwork) -> str:
    data = b"".join(tensor.numpy().tobytes() for tensor in network.state_dict().values())
    return hashlib.sha256(data).hexdigest()[:12]


def _fewer_if_large(
    count: float, distribution: ProblemDistribution, distributions: Sequence[ProblemDistribution]
) -> int:
    """A distribution of twice the first one's size gets a quarter of the problems."""
    return max(1, round(count * min(1, distributions[0].num_nodes / distribution.num_nodes) ** 2))


def _demonstrations(
    per_weight: int, distribution: ProblemDistribution, distributions: Sequence[ProblemDistribution]
) -> int:
    count = per_weight * distribution.weight
    count *= PROOFS_PER_SEARCH if quick_to_prove(distribution.problem(0)) else 1
    return _fewer_if_large(count, distribution, distributions)


def _teach(
    folder: RunFolder,
    use: str,
    distributions: Sequence[ProblemDistribution],
    seeds: Sequence[Sequence[int]],
    progress: Progress,
) -> list[ProblemDistribution]:
    total, done, lps = sum(map(len, seeds)), itertools.count(1), TEACHER_LP_SOLVES[use]

    def tick() -> None:
        progress(f"{use} demonstrations", next(done), total)

    return [
        with_demonstrations(folder.path, each, use, its_seeds, scaled(lps, each.num_nodes), tick)
        for each, its_seeds in zip(distributions, seeds, strict=True)
    ]


def _only_feasible(distribution: ProblemDistribution) -> ProblemDistribution:
    """Keep the validation problems that the teacher solved, as a gap needs a feasible answer."""
    known, problem = distribution.demonstrations, distribution.problem
    solved = [each for each in known if allocate(problem(each.seed), each.route).feasible]
    if not solved:
        raise ValueError(
            f"the teacher found no feasible order for any of the {len(known)} validation problems "
            f"of {distribution.name!r}, so no gap can be measured; raise the limits"
        )
    return distribution._replace(demonstrations=solved)


class Learner(Protocol):
    """What trains the network during one stage."""

    @property
    def optimizer(self) -> Optimizer | torch.optim.Optimizer: ...

    def update(self, share_done: float) -> tuple[int, dict[str, float]]:
        """Train a little; return the environment steps taken, and figures to log."""


class TrainingRun:
    """The state that a checkpoint holds: the network, its optimiser and the curve so far.

    Args:
        folder: the run's folder. Its checkpoint, if it has one, replaces ``network``.
        network: the network that a new run starts with.
        progress: called with a stage's name, the steps done and their total.
        keep_best: whether to keep the policy that validates best, or else the latest.
    """

    def __init__(
        self, folder: RunFolder, network: EditNetwork, progress: Progress, *, keep_best: bool
    ) -> None:
        self._folder, self._progress, self._keep_best = folder, progress, keep_best
        self._checkpoint = _load_checkpoint(folder.path)
        self.network, self.curve = network, list[CurvePoint]()
        self.held_out: Sequence[ProblemDistribution] = ()
        if self._checkpoint is not None:
            self.network = EditNetwork.from_state(self._checkpoint["network"])
            self.curve = self._checkpoint["curve"]
        self._began = time.monotonic() - (self.curve[-1]["seconds"] if self.curve else 0.0)

    def steps_done(self, stage: str) -> int:
        """Return the steps that ``stage`` had taken at its last checkpoint."""
        return max((point["steps"] for point in self.curve if point["stage"] == stage), default=0)

    def next_seed(self) -> int:
        """Return a seed that no earlier part of this run has used."""
        entropy = [self._folder.settings["seed"], len(self.curve)]
        return int(np.random.default_rng(entropy).integers(2**29))

    def run_stage(self, name: str, total: int, learner: Learner) -> None:
        """Train until the stage has taken ``total`` steps."""
        if self._checkpoint is not None and self.curve[-1]["stage"] == name:
            learner.optimizer.load_state_dict(self._checkpoint["optimizer"])
        done = self.steps_done(name)
        with SummaryWriter(str(self._folder.path / "tensorboard")) as log:
            if not self.curve:
                self._check(name, 0, learner, log)
            for update in itertools.count():
                if done >= total:
                    break
                steps, figures = learner.update(done / total)
                before, done = done, done + steps
                if update % 32 == 0 or name == "ppo":
                    for key, value in figures.items():
                        log.add_scalar(f"{name}/{key}", value, done)
                self._progress(name, min(done, total), total)
                if done * CHECKS_PER_STAGE // total > before * CHECKS_PER_STAGE // total:
                    self._check(name, done, learner, log)

    def _check(self, stage: str, steps: int, learner: Learner, log: SummaryWriter) -> None:
        """Validate, keep the policy if it is the one to keep, and write a checkpoint."""
        policy = self.network.to_policy()
        gaps = {f"gap_{each.name}": mean_gap(policy, each) for each in self.held_out}
        gaps = {"gap": combined_gap(gaps.values()), **gaps}
        seconds = round(time.monotonic() - self._began)
        point: CurvePoint = {"stage": stage, "steps": steps, "seconds": seconds, **gaps}
        for key, value in gaps.items():
            log.add_scalar(f"{stage}/validation_{key}", value, steps)
        of_stage = [old for old in self.curve if old["stage"] == stage]
        for earlier, folder in (self.curve, "."), (of_stage, stage):
            # On small networks even an untrained policy has no gap, so a tie goes to the later.
            if not self._keep_best or all(point["gap"] <= old["gap"] for old in earlier):
                notes = {"settings": self._folder.settings, "validation": point}
                save_policy(policy, self._folder.path / folder, notes)
        self.curve.append(point)
        atomic_write(self._folder.path / "curve.csv", csv_text(self.curve))
        states = {"network": self.network.state_dict(), "optimizer": learner.optimizer.state_dict()}
        buffer = io.BytesIO()
        torch.save({"version": CHECKPOINT_VERSION, **states, "curve": self.curve}, buffer)
        atomic_write(self._folder.path / "checkpoint.pt", buffer.getvalue())


def _load_checkpoint(folder: Path) -> dict[str, Any] | None:
    """Return the checkpoint, or None if there is none yet."""
    file = folder / "checkpoint.pt"
    if not file.exists():
        return None
    try:
        checkpoint = torch.load(file, weights_only=True)
        is_newer = checkpoint["version"] > CHECKPOINT_VERSION
    except (RuntimeError, EOFError, OSError, LookupError, TypeError, pickle.UnpicklingError):
        raise ValueError(f"{file} is damaged; delete it to train again from the start") from None
    if is_newer:
        raise ValueError(
            f"{file} has checkpoint format version {checkpoint['version']}, but this mi-gym "
            f"reads up to version {CHECKPOINT_VERSION}; upgrade mi-gym"
        )
    return dict(checkpoint)
