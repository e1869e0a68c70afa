"""``mi-gym train``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from baselines.cli.curve_options import CurveOptions
from baselines.cli.file_options import FileOptions
from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import given_options, options_under, with_option_groups
from baselines.cli.trainers import TRAINERS, Problems, Trainer
from baselines.common.errors import require_extra
from baselines.common.terminal import note
from mi_gym import FadingProblem, RandomPairs
from mi_gym.envs import registration
from mi_gym.model.limits import LIMITS

_run, _problems, _fading = options_under("The run", "The problems", "Fading")


@dataclass(frozen=True)
class StageOptions:
    """A group for :func:`with_option_groups`: how a policy that edits orders is trained."""

    HEADING = "Stages"

    recipe: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The defaults of --scenario and the options below: standard, shipped (as for "
            "'learned') or rewards-only (no solver's answers, no initial weights).",
        ),
    ] = "standard"
    imitation_steps: Annotated[
        int | None, Option(metavar="N", help="Steps of imitating a solver; 0 skips it.")
    ] = None
    self_imitation_steps: Annotated[
        int | None, Option(metavar="N", help="Steps of imitating its own best orders; 0 skips it.")
    ] = None
    ppo_steps: Annotated[int | None, Option(metavar="N", help="Steps of PPO; 0 skips it.")] = None
    lessons: Annotated[
        int | None, Option(metavar="N", help="Problems to learn from, for a scenario of weight 1.")
    ] = None
    validation_problems: Annotated[
        int | None, Option(metavar="N", help="Held-out problems per scenario.")
    ] = None


@with_option_groups
def train(
    *,
    file: Annotated[
        Path | None,
        Argument(metavar="FILE", help="A network or saved problem; episodes draw pairs of nodes."),
    ] = None,
    out: Annotated[
        Path, _run(metavar="DIR", help="Where the run is kept; the same command resumes it.")
    ] = Path("runs/policy"),
    env: Annotated[
        str | None,
        _run(metavar="ID", help=f"Where it plays: {', '.join(TRAINERS)}; by default the first."),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        _problems(metavar="NAME[=WEIGHT]", help="Repeatable. NAME may end in a size: budget-100."),
    ] = None,
    num_nodes: Annotated[
        int | None, _problems(metavar="N", help="Size of the scenarios; by default 50.")
    ] = None,
    stages: StageOptions,
    init: Annotated[
        str | None, _run(metavar="DIR", help="A policy to start from, or 'learned'.")
    ] = None,
    seed: Annotated[int, _run(metavar="N", help="Fixes the whole run.")] = 0,
    threads: Annotated[
        int, _run(metavar="N", min=1, help="Threads for torch; results vary with it.")
    ] = 1,
    known_fading_db: Annotated[
        float | None,
        _fading(metavar="DB", help="With a file: drawn for each episode, and seen by the policy."),
    ] = None,
    unknown_fading_db: Annotated[
        float | None,
        _fading(
            metavar="DB",
            help="With --statistics-only or --forwarding: hidden from the policy; by default 6.",
        ),
    ] = None,
    fading_db: Annotated[
        float | None, _fading(metavar="DB", help="Whichever of those two applies.")
    ] = None,
    statistics_only: Annotated[
        bool, _fading("--statistics-only", help="As --env MIFadingRouting-v0: priority lists.")
    ] = False,
    forwarding: Annotated[
        bool, _fading("--forwarding", help="As --env MIForwarding-v0, where nodes decide.")
    ] = False,
    fading_steps: Annotated[
        int | None,
        _fading(
            metavar="N",
            help="Steps of --statistics-only, by default 5000, or of --forwarding, by default 600.",
        ),
    ] = None,
    limits: LimitOptions,
    radio: CurveOptions,
    reading: FileOptions,
) -> None:
    """Train a policy, from a solver's answers or from rewards alone."""
    require_extra("learn", "mi-gym train")
    import torch

    torch.set_num_threads(threads)
    scenarios = dict(map(_weighted, scenario)) if scenario else None
    trainer = _trainer(env, {"--statistics-only": statistics_only, "--forwarding": forwarding})
    is_hidden, lengths = trainer.flag is not None, given_options(stages)
    fading_db = _fading_db(is_hidden, known_fading_db, unknown_fading_db, fading_db)
    if is_hidden and lengths:
        raise ValueError(
            f"{env or trainer.flag} has no recipe, imitation, PPO, demonstrations or validation to "
            "set; give its length as --fading-steps"
        )
    if fading_steps is not None:
        if not is_hidden:
            raise ValueError("--fading-steps is for --statistics-only or --forwarding")
        lengths = {"steps": fading_steps}
    if file is None:
        reading.refuse_without_file()
        if is_hidden and given_options(limits):
            raise ValueError("a scenario fixes its own limits; to set them, give a FILE")
        if not is_hidden and (fading_db or given_options(limits)):
            raise ValueError(
                "a scenario fixes its own channel and limits; to set them, give a FILE. To train "
                "for fading that the nodes do not know, add --statistics-only"
            )
        problems = Problems(None, scenarios, num_nodes, fading_db, radio.curve())
    elif scenario or num_nodes is not None:
        raise ValueError("give a FILE, or --scenario and --num-nodes, not both")
    else:
        pairs = _random_pairs(file, is_hidden, fading_db, limits, radio, reading)
        problems = Problems(pairs, None, None, fading_db, None)
    trainer.run(out, problems, init=init, seed=seed, **lengths)


def _trainer(env: str | None, flags: dict[str, bool]) -> Trainer:
    named = {name: row.flag for name, row in TRAINERS.items() if flags.get(row.flag or "")}
    if env is not None:
        named.setdefault(registration.named(env, "--env").id, f"--env {env}")
    if len(named) > 1:
        raise ValueError("give {} or {}, not both".format(*named.values()))
    if (name := next(iter(named or TRAINERS))) not in TRAINERS:
        raise ValueError(
            f"mi-gym train has no trainer for {name}; use an RL library, as examples/ppo.py does"
        )
    return TRAINERS[name]


def _fading_db(
    is_hidden: bool, known: float | None, unknown: float | None, either: float | None
) -> float | None:
    if is_hidden and known is not None:
        raise ValueError(
            "--statistics-only and --forwarding hide the fading; give it as --unknown-fading-db"
        )
    if not is_hidden and unknown is not None:
        raise ValueError("--unknown-fading-db needs --statistics-only or --forwarding")
    named = unknown if is_hidden else known
    if named is not None and either is not None:
        raise ValueError(f"give --{'un' * is_hidden}known-fading-db or --fading-db, not both")
    return either if named is None else named


def _random_pairs(
    file: Path,
    is_hidden: bool,
    fading_db: float | None,
    limits: LimitOptions,
    radio: CurveOptions,
    reading: FileOptions,
) -> RandomPairs:
    """A saved problem keeps its message, limits and objective, but not its pair of nodes."""
    contents = reading.read(file, limits)
    note(f"Read {file}: {contents}")
    arguments = limits.arguments(contents.network, saved := contents.problem)
    if saved is not None:
        if is_hidden:
            FadingProblem(saved)  # refuses its limits, rather than ignore them
        note("Each episode keeps its limits, but draws a new source and one destination.")
        names = "objective", "message_bits", "code_overhead", *LIMITS
        arguments = {name: getattr(saved, name) for name in names} | arguments
    arguments["rate_curve"] = radio.curve(arguments.get("rate_curve"))
    seen_db = 0.0 if is_hidden else fading_db or 0.0
    return RandomPairs(contents.network, fading_db=seen_db, **arguments)


def _weighted(text: str) -> tuple[str, float]:
    name, _, weight = text.partition("=")
    try:
        return name, float(weight or 1)
    except ValueError:
        raise ValueError(f"--scenario takes NAME or NAME=WEIGHT, got {text!r}") from None
