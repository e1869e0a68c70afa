"""``mi-gym train --statistics-only`` and ``--forwarding``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from baselines.cli.file_options import FileOptions
from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import given_options
from baselines.cli.progress import show_progress
from baselines.common.terminal import note, printable
from baselines.fading import curriculum
from baselines.solve import solve
from mi_gym import FadingProblem, RandomPairs, expected_delay

_HELD_OUT, _DRAWS = 16, 256


def train_on_fading(
    out: Path,
    problems: curriculum.Curriculum,
    forwarding: bool,
    fading_db: float | None,
    steps: int | None,
    init: str | None,
    seed: int,
) -> None:
    """Train a policy for lists or for forwarding, and compare it with two solvers on new problems.

    The other arguments are the options of ``mi-gym train``.
    """
    from baselines.fading import training as of_lists
    from baselines.forwarding import training as of_forwarding

    training: Any = of_forwarding if forwarding else of_lists
    with show_progress(out) as progress:
        length = training.STEPS if steps is None else steps
        training.train(out, problems, steps=length, init=init, seed=seed, progress=progress)
    held_out = problems(np.random.default_rng(seed).spawn(1)[0], _HELD_OUT)

    def delays(solver: str | Path) -> np.ndarray:
        if forwarding:
            return np.array([solve(p, solver).delay for p in held_out])
        return np.array([expected_delay(p, solve(p, solver).order, _DRAWS).mean for p in held_out])

    own = delays(out)
    print(f"Mean delay on {_HELD_OUT} newly drawn problems, with its standard error:")
    for name in ("learned-forwarding", "lookahead") if forwarding else ("learned", "by-distance"):
        change = own / delays(name) - 1
        print(f"  {change.mean():+z.1%} ± {change.std(ddof=1) / _HELD_OUT**0.5:.1%} against {name}")
    spread = FadingProblem.fading_db if fading_db is None else fading_db
    usage = f"mi-gym solve --unknown-fading-db {spread:g} --solver {out}"
    print(printable(f"The policy is in {out}. Try: {usage}"))


def chosen_curriculum(
    file: Path | None,
    scenarios: Mapping[str, float] | None,
    num_nodes: int | None,
    fading_db: float | None,
    limits: LimitOptions,
    reading: FileOptions,
) -> curriculum.Curriculum:
    """Return the fading problems that these options name; with none, the shipped policy's."""
    spread = FadingProblem.fading_db if fading_db is None else fading_db
    problems: curriculum.Curriculum = curriculum.shipped_mix
    if file is None:
        reading.refuse_without_file()
        if given_options(limits):
            raise ValueError("a scenario fixes its own limits; to set them, give a FILE")
        if scenarios or num_nodes is not None or fading_db is not None:
            size = 50 if num_nodes is None else num_nodes
            problems = curriculum.of_scenarios(scenarios or {"shadowed": 1.0}, size, spread)
    elif scenarios or num_nodes is not None:
        raise ValueError("give a FILE, or --scenario and --num-nodes, not both")
    else:
        contents = reading.read(file, limits)
        note(f"Read {file}: {contents}")
        if contents.problem is not None:
            FadingProblem(contents.problem)  # refuses its limits, rather than ignore them
        pairs = RandomPairs(contents.network, **limits.arguments(contents.network))
        problems = curriculum.of_generator(pairs, spread)
    return problems
