"""``mi-gym train``."""

from pathlib import Path
from typing import Annotated, Any

from rich.table import Table
from typer import Argument, Option

from baselines.cli.file_options import FileOptions
from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import given_options, with_option_groups
from baselines.cli.progress import show_progress
from baselines.cli.train_fading import chosen_curriculum, train_on_fading
from baselines.common.errors import require_extra
from baselines.common.terminal import console, note, printable
from mi_gym import RandomPairs
from mi_gym.lowlevel import LIMITS


@with_option_groups
def train(
    *,
    file: Annotated[
        Path | None,
        Argument(metavar="FILE", help="A network or saved problem; episodes draw pairs of nodes."),
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where the run is kept; the same command resumes it.")
    ] = Path("runs/policy"),
    recipe: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The defaults of the options below: standard, shipped (it made 'learned') or "
            "rewards-only (no solver's answers, no initial weights).",
        ),
    ] = "standard",
    scenario: Annotated[
        list[str] | None,
        Option(metavar="NAME[=WEIGHT]", help="Repeatable. NAME may end in a size: budget-100."),
    ] = None,
    num_nodes: Annotated[
        int | None, Option(metavar="N", help="Size of the scenarios; by default 50.")
    ] = None,
    imitation_steps: Annotated[
        int | None, Option(metavar="N", help="Steps of imitating a solver; 0 skips it.")
    ] = None,
    self_imitation_steps: Annotated[
        int | None, Option(metavar="N", help="Steps of imitating its own best orders; 0 skips it.")
    ] = None,
    ppo_steps: Annotated[int | None, Option(metavar="N", help="Steps of PPO; 0 skips it.")] = None,
    lessons: Annotated[
        int | None, Option(metavar="N", help="Demonstrations per unit of weight.")
    ] = None,
    validation_problems: Annotated[
        int | None, Option(metavar="N", help="Held-out problems per scenario.")
    ] = None,
    init: Annotated[
        str | None, Option(metavar="DIR", help="A policy to start from, or 'learned'.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Fixes the whole run.")] = 0,
    threads: Annotated[
        int, Option(metavar="N", min=1, help="Threads for torch; results vary with it.")
    ] = 1,
    fading_db: Annotated[
        float | None,
        Option(
            metavar="DB",
            help="With a file: log-normal fading drawn for each episode, which the policy sees. "
            "With --statistics-only or --forwarding: fading that it does not see; by default 6.",
        ),
    ] = None,
    statistics_only: Annotated[
        bool,
        Option("--statistics-only", help="Train a policy for mi-gym solve --fading-db."),
    ] = False,
    forwarding: Annotated[
        bool,
        Option(
            "--forwarding", help="Train a policy for MIForwarding-v0, as learned-forwarding is."
        ),
    ] = False,
    fading_steps: Annotated[
        int | None,
        Option(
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
