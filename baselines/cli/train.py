"""``mi-gym train``."""

from pathlib import Path
from typing import Annotated, Any

from rich.table import Table
from typer import Argument

from baselines.cli.file_options import FileOptions
from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import given_options, options_under, with_option_groups
from baselines.cli.progress import show_progress
from baselines.cli.train_fading import chosen_curriculum, train_on_fading
from baselines.common.errors import require_extra
from baselines.common.terminal import console, note, printable
from mi_gym import RandomPairs
from mi_gym.lowlevel import LIMITS

_run, _problems, _stages, _fading = options_under("The run", "The problems", "Stages", "Fading")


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
    recipe: Annotated[
        str,
        _run(
            metavar="NAME",
            help="The defaults of the options below: standard, shipped (it made 'learned') or "
            "rewards-only (no solver's answers, no initial weights).",
        ),
    ] = "standard",
    scenario: Annotated[
        list[str] | None,
        _problems(metavar="NAME[=WEIGHT]", help="Repeatable. NAME may end in a size: budget-100."),
    ] = None,
    num_nodes: Annotated[
        int | None, _problems(metavar="N", help="Size of the scenarios; by default 50.")
    ] = None,
    imitation_steps: Annotated[
        int | None, _stages(metavar="N", help="Steps of imitating a solver; 0 skips it.")
    ] = None,
    self_imitation_steps: Annotated[
        int | None, _stages(metavar="N", help="Steps of imitating its own best orders; 0 skips it.")
    ] = None,
    ppo_steps: Annotated[int | None, _stages(metavar="N", help="Steps of PPO; 0 skips it.")] = None,
    lessons: Annotated[
        int | None,
        _stages(metavar="N", help="Problems to learn from, for a scenario of weight 1."),
    ] = None,
    validation_problems: Annotated[
        int | None, _stages(metavar="N", help="Held-out problems per scenario.")
    ] = None,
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
        bool,
        _fading("--statistics-only", help="Train a policy that chooses priority lists."),
    ] = False,
    forwarding: Annotated[
        bool,
        _fading(
            "--forwarding", help="Train a policy for MIForwarding-v0, as learned-forwarding is."
        ),
    ] = False,
    fading_steps: Annotated[
        int | None,
        _fading(
            metavar="N",
            help="Steps of --statistics-only, by default 5000, or of --forwarding, by default 600.",
        ),
    ] = None,
    limits: LimitOptions,
    reading: FileOptions,
) -> None:
    """Train a policy, from a solver's answers or from rewards alone."""
    require_extra("learn", "mi-gym train")
    import torch

    torch.set_num_threads(threads)
    scenarios = dict(map(_weighted, scenario)) if scenario else None
    if statistics_only and forwarding:
        raise ValueError("give --statistics-only or --forwarding, not both")
    fading_db = _fading_db(
        statistics_only or forwarding, known_fading_db, unknown_fading_db, fading_db
    )
    if statistics_only or forwarding:
        others = imitation_steps, self_imitation_steps, ppo_steps, lessons, validation_problems
        if recipe != "standard" or set(others) != {None}:
            raise ValueError(
                f"{'--forwarding' if forwarding else '--statistics-only'} has no recipe, "
                "imitation, PPO, demonstrations or validation to set; give its length as "
                "--fading-steps"
            )
        problems = chosen_curriculum(file, scenarios, num_nodes, fading_db, limits, reading)
        train_on_fading(out, problems, forwarding, fading_db, fading_steps, init, seed)
        return
    if fading_steps is not None:
        raise ValueError("--fading-steps is for --statistics-only or --forwarding")
    generator = None
    if file is None:
        reading.refuse_without_file()
        if fading_db or given_options(limits):
            raise ValueError(
                "a scenario fixes its own channel and limits; to set them, give a FILE. To train "
                "for fading that the nodes do not know, add --statistics-only"
            )
    elif scenario or num_nodes is not None:
        raise ValueError("give a FILE, or --scenario and --num-nodes, not both")
    else:
        generator = _random_pairs(file, fading_db or 0.0, limits, reading)

    from baselines.learned.policy.exploration import LP_SOLVES
    from baselines.learned.training.run import train as run

    with show_progress(out) as progress:
        curve = run(
            out,
            recipe=recipe,
            scenarios=scenarios,
            num_nodes=num_nodes,
            generator=generator,
            imitation_steps=imitation_steps,
            self_imitation_steps=self_imitation_steps,
            ppo_steps=ppo_steps,
            lessons=lessons,
            validation_problems=validation_problems,
            init=init,
            seed=seed,
            progress=progress,
        )
    print(f"Validation gap to the teacher, at {LP_SOLVES} LPs")
    console().print(_curve_table(curve))
    print(printable(f"The policy is in {out}. Try: mi-gym solve --solver {out}"))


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
    file: Path, fading_db: float, limits: LimitOptions, reading: FileOptions
) -> RandomPairs:
    """A saved problem keeps its message, limits and objective, but not its pair of nodes."""
    contents = reading.read(file, limits)
    note(f"Read {file}: {contents}")
    arguments = limits.arguments(contents.network, contents.problem)
    if contents.problem is not None:
        note("Each episode keeps its limits, but draws a new source and one destination.")
        names = "objective", "message_bits", "code_overhead", *LIMITS
        kept = {name: getattr(contents.problem, name) for name in names}
        arguments = kept | arguments
    return RandomPairs(contents.network, fading_db=fading_db, **arguments)


def _weighted(text: str) -> tuple[str, float]:
    name, _, weight = text.partition("=")
    try:
        return name, float(weight or 1)
    except ValueError:
        raise ValueError(f"--scenario takes NAME or NAME=WEIGHT, got {text!r}") from None


def _curve_table(curve: list[dict[str, Any]]) -> Table:
    names = [key.removeprefix("gap_").replace("gap", "overall") for key in curve[0]]
    table = Table(*names, box=None)
    for row in curve:
        table.add_row(*(f"{v:.2%}" if key.startswith("gap") else str(v) for key, v in row.items()))
    return table
