"""``mi-gym train``."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument

from baselines.cli.curve_options import CurveOptions
from baselines.cli.file_options import FileOptions
from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import given_options, options_under, with_option_groups
from baselines.cli.trainers import TRAINERS, Problems
from baselines.common.errors import require_extra
from baselines.common.terminal import note
from mi_gym import FadingProblem, RandomPairs
from mi_gym.envs import registration
from mi_gym.model.limits import LIMITS

_run, _problems, _stages = map(options_under, ["The run", "The problems", "Stages"])
_fading = options_under("Fading")
_HIDING = "--env MIFadingRouting-v0 or MIForwarding-v0"  # their policies do not see the fades


@dataclass(frozen=True)
class StageOptions:
    """A group for :func:`with_option_groups`: how a policy that edits orders is trained."""

    recipe: Annotated[
        str,
        _stages(
            metavar="NAME",
            help="The defaults of --scenario and the options below: standard, shipped (as for "
            "'learned') or rewards-only (no solver's answers, no initial weights).",
        ),
    ] = "standard"
    imitation_steps: Annotated[
        int | None, _stages(metavar="N", help="Steps of imitating a solver; 0 skips it.")
    ] = None
    self_imitation_steps: Annotated[
        int | None, _stages(metavar="N", help="Steps of imitating its own best orders; 0 skips it.")
    ] = None
    ppo_steps: Annotated[int | None, _stages(metavar="N", help="Steps of PPO; 0 skips it.")] = None
    lessons: Annotated[
        int | None, _stages(metavar="N", help="Problems to learn from, for a scenario of weight 1.")
    ] = None
    validation_problems: Annotated[
        int | None, _stages(metavar="N", help="Held-out problems per scenario.")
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
        str, _run(metavar="ID", help=f"Where it plays: {', '.join(TRAINERS)}.")
    ] = registration.ROUTING.id,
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
        _fading(metavar="DB", help=f"With {_HIDING}: hidden from the policy; by default 6."),
    ] = None,
    fading_steps: Annotated[
        int | None, _fading(metavar="N", help="Steps with those two; by default 5000 and 600.")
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
    if (env := registration.named(env, "--env").id) not in TRAINERS:
        raise ValueError(
            f"mi-gym train has no trainer for {env}; use an RL library, as examples/ppo.py does"
        )
    is_hidden, lengths = env != registration.ROUTING.id, given_options(stages)
    if is_hidden and known_fading_db is not None:
        raise ValueError(f"{env} hides the fading; give it as --unknown-fading-db")
    if not is_hidden and (unknown_fading_db, fading_steps) != (None, None):
        raise ValueError(f"--unknown-fading-db and --fading-steps need {_HIDING}")
    if is_hidden and lengths:
        raise ValueError(
            f"{env} has no recipe, imitation, PPO, demonstrations or validation to "
            "set; give its length as --fading-steps"
        )
    if fading_steps is not None:
        lengths = {"steps": fading_steps}
    if file is None:
        reading.refuse_without_file()
        if known_fading_db or given_options(limits):
            raise ValueError(
                "a scenario fixes its own channel and limits; to set them, give a FILE. Fading "
                f"that the nodes do not know needs {_HIDING}"
            )
        problems = Problems(None, scenarios, num_nodes, unknown_fading_db, radio.curve())
    elif scenario or num_nodes is not None:
        raise ValueError("give a FILE, or --scenario and --num-nodes, not both")
    else:
        pairs = _random_pairs(file, is_hidden, known_fading_db or 0.0, limits, radio, reading)
        problems = Problems(pairs, None, None, unknown_fading_db, None)
    TRAINERS[env](out, problems, init=init, seed=seed, **lengths)


def _random_pairs(
    file: Path,
    is_hidden: bool,
    known_fading_db: float,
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
    return RandomPairs(contents.network, fading_db=known_fading_db, **arguments)


def _weighted(text: str) -> tuple[str, float]:
    name, _, weight = text.partition("=")
    try:
        return name, float(weight or 1)
    except ValueError:
        raise ValueError(f"--scenario takes NAME or NAME=WEIGHT, got {text!r}") from None
