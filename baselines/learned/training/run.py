"""Train a policy: by imitation, self-imitation and PPO, in that order, each if it has steps."""

import hashlib
import itertools
import os
import warnings
from collections.abc import Sequence

import numpy as np
import torch

from baselines.common.arguments import output_folder
from baselines.learned.policy.inference import VERSION
from baselines.learned.policy.weights import load_policy
from baselines.learned.solver import SHIPPED
from baselines.learned.training.families import (
    VALIDATION_SEED,
    Family,
    Generator,
    Scenarios,
    describe,
    make_families,
    scaled,
)
from baselines.learned.training.imitation import Imitation
from baselines.learned.training.network import EditNetwork
from baselines.learned.training.recipe import make_recipe
from baselines.learned.training.record import Progress, Record, Row
from baselines.learned.training.reinforcement import Reinforcement
from baselines.learned.training.run_folder import EditingRunFolder
from baselines.learned.training.self_imitation import SelfImitation
from baselines.learned.training.teacher import quick_to_prove
from mi_gym import allocate
from mi_gym.lowlevel import integer

WIDTH, ROUNDS = 64, 2
# The LPs that ``search`` may spend on one problem of up to 50 nodes, by its use.
TEACHER_LP_SOLVES = {"training": 500, "validation": 1500}
PROOFS_PER_SEARCH = 10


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
) -> list[Row]:
    """Train into the folder ``out``, or resume the run there.

    ``out`` ends up holding the policy that validated best, for ``solve`` and ``make_agent``, and
    each stage's best in a subfolder. Like SB3, the PPO stage seeds the global random generators.

    Args:
        out: the run's folder.
        recipe: the values of the arguments left at None: ``"standard"``; ``"shipped"``, which made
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

    Returns:
        The learning curve, as in ``curve.csv``: one row per validation.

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
        lessons=lessons,
        validation_problems=validation_problems,
    )
    if recipe == "rewards-only" and (plan.imitation_steps or init is not None):
        raise ValueError("the recipe rewards-only takes neither imitation_steps nor init")
    if (seed := integer("seed", seed, 0)) >= 2**64:  # the most that torch takes
        raise ValueError(f"seed must be below 2**64, got {seed}")
    families = make_families(scenarios if generator else plan.scenarios, num_nodes, generator)
    network = _first_network(init, seed)
    settings = plan.counts() | {
        "seed": seed,
        "courses": {family.name: describe(family) for family in families},
        "init": init if init in (None, "learned") else _digest(network),
    }
    folder = EditingRunFolder(path, settings)
    on_its_own = init is None and not plan.imitation_steps
    keep_best = not (on_its_own and plan.self_imitation_steps)
    run = Record(folder, network, progress, keep_best=keep_best)

    counts = [_fewer_if_large(plan.validation_problems, family, families) for family in families]
    held_out = [range(VALIDATION_SEED, VALIDATION_SEED + count) for count in counts]
    run.held_out = _teach(folder, "validation", families, held_out, progress)
    for family in run.held_out:
        _warn_if_infeasible(family)

    if run.steps_done("imitation") < plan.imitation_steps:
        rng = np.random.default_rng(seed)
        counts = [_demonstrations(plan.lessons, family, families) for family in families]
        seeds = [rng.integers(VALIDATION_SEED, size=count).tolist() for count in counts]
        taught = _teach(folder, "training", families, seeds, progress)
        imitation = Imitation(run.network, taught, run.next_seed())
        run.run_stage("imitation", plan.imitation_steps, imitation)
    if run.steps_done("self-imitation") < plan.self_imitation_steps:
        self_imitation = SelfImitation(run.network, families, run.next_seed())
        run.run_stage("self-imitation", plan.self_imitation_steps, self_imitation)
    if run.steps_done("ppo") < plan.ppo_steps:
        from_scratch = on_its_own and not plan.self_imitation_steps
        ppo = Reinforcement(run.network, families, run.next_seed(), from_scratch=from_scratch)
        run.run_stage("ppo", plan.ppo_steps, ppo)
    return run.curve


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


def _fewer_if_large(count: float, family: Family, families: Sequence[Family]) -> int:
    """Among mixed sizes, a family of twice the first one's size gets a quarter of the problems."""
    return max(1, round(count * min(1, families[0].num_nodes / family.num_nodes) ** 2))


def _demonstrations(per_weight: int, family: Family, families: Sequence[Family]) -> int:
    count = per_weight * family.weight
    count *= PROOFS_PER_SEARCH if quick_to_prove(family.problem(0)) else 1
    return _fewer_if_large(count, family, families)


def _teach(
    folder: EditingRunFolder,
    use: str,
    families: Sequence[Family],
    seeds: Sequence[Sequence[int]],
    progress: Progress,
) -> list[Family]:
    total, done = sum(map(len, seeds)), itertools.count(1)

    def tick() -> None:
        progress(f"{use} demonstrations", next(done), total)

    return [
        folder.demonstrations(
            family, use, its_seeds, scaled(TEACHER_LP_SOLVES[use], family.num_nodes), tick
        )
        for family, its_seeds in zip(families, seeds, strict=True)
    ]


def _warn_if_infeasible(family: Family) -> None:
    schedules = (allocate(family.problem(seed), route) for seed, route, _ in family.demonstrations)
    if count := sum(not schedule.feasible for schedule in schedules):
        warnings.warn(
            f"the teacher found no feasible order for {count} of {len(family.demonstrations)} "
            f"validation problems of {family.name!r}, and an infeasible result counts as a gap of "
            "100%; raise the limits",
            stacklevel=3,
        )
