"""Train a policy: by imitation, self-imitation and PPO, in that order, each if it has steps."""

import hashlib
import itertools
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch

from baselines.common.arguments import output_folder
from baselines.common.out_folder import owning
from baselines.common.run_folder import Progress, RunFolder, Settings
from baselines.learned.policy.defaults import scaled
from baselines.learned.policy.network import KIND, VERSION, load_policy
from baselines.learned.solver import SHIPPED
from baselines.learned.training.imitation import Imitation, SelfImitation
from baselines.learned.training.network import EditNetwork
from baselines.learned.training.problems import (
    VALIDATION_SEED,
    Generator,
    ProblemDistribution,
    Scenarios,
    describe,
    make_distributions,
    quick_to_prove,
    with_demonstrations,
)
from baselines.learned.training.recipes import EARLIER_SHIPPED, RECIPES, Recipe
from baselines.learned.training.sb3_policy import PPOStage
from baselines.learned.training.stages import CurvePoint, TrainingRun
from mi_gym import RateCurve, allocate
from mi_gym.arguments import choice, integer

WIDTH, ROUNDS = 64, 2
# The LPs that ``search`` may spend on a problem. Validation's grow with the network.
TEACHER_LP_SOLVES = {"training": 250, "validation": 500}
PROOFS_PER_SEARCH = 10

# What the runs of earlier releases leave unsaid.
_LATER_SETTINGS = {"self_imitation_steps": 0}
# They recorded init="learned" as the digest of the weights that they shipped with.
_FIRST_SHIPPED = "8deae3a19193"
_IN_WORDS = {"courses": "problems (scenarios, num_nodes, file, limits or rate curve)"}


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
        recipe: the values of the arguments left at None: ``"standard"``; ``"shipped"``, which
            makes ``learned``; or ``"rewards-only"``, which uses no solver's answers and no initial
            weights. The last two keep their latest policy, not the one that validates best.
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
    if (seed := integer("seed", seed, 0)) >= 2**64:  # the most that torch takes
        raise ValueError(f"seed must be below 2**64, got {seed}")
    named, network = RECIPES[choice("recipe", recipe, RECIPES)], _first_network(init, seed)

    def prepare(defaults: Recipe) -> tuple[Recipe, list[ProblemDistribution], Settings]:
        plan = defaults.changed(
            scenarios=scenarios,
            imitation_steps=imitation_steps,
            self_imitation_steps=self_imitation_steps,
            ppo_steps=ppo_steps,
            demonstrations=lessons,
            validation_problems=validation_problems,
        )
        distributions = make_distributions(
            scenarios if generator else plan.scenarios, num_nodes, generator, rate_curve
        )
        settings = {
            "seed": seed,
            "courses": {each.name: describe(each) for each in distributions},
            "init": init if init in (None, "learned") else _digest(network),
        }
        return plan, distributions, plan.counts() | settings

    plan, distributions, settings = prepare(named)
    if recipe == "rewards-only" and (plan.imitation_steps or init is not None):
        raise ValueError("the recipe rewards-only takes neither imitation_steps nor init")
    with owning(path):
        try:
            folder = _open_folder(path, settings)
        except ValueError as refusal:
            plan, distributions, settings = prepare(
                EARLIER_SHIPPED if recipe == "shipped" else named
            )
            try:
                folder = _open_folder(path, settings)
            except ValueError:
                raise refusal from None
        on_its_own = init is None and not plan.imitation_steps
        keep_best = plan.keeps_best and not (on_its_own and plan.self_imitation_steps)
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

    def cap(size: int) -> int:
        return scaled(lps, size) if use == "validation" else lps

    return [
        with_demonstrations(folder.path, each, use, its_seeds, cap(each.num_nodes), tick)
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
