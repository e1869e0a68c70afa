"""The table of what ``mi-gym train`` runs for each environment."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from baselines.cli.progress import show_progress
from baselines.common.terminal import new_table, say, show, table_lines
from baselines.fading import curriculum
from baselines.solve import solve
from mi_gym import FadingProblem, RandomPairs, RateCurve, expected_delay
from mi_gym.envs import registration

_HELD_OUT, _DRAWS = 16, 256


@dataclass(frozen=True)
class Problems:
    """What to train on: ``pairs`` of a file's network, or scenarios; with neither, the usual."""

    pairs: RandomPairs | None
    scenarios: Mapping[str, float] | None
    num_nodes: int | None
    unknown_fading_db: float | None
    rate_curve: RateCurve | None


def _train_to_edit(out: Path, problems: Problems, **options: Any) -> None:
    from baselines.learned.policy.defaults import LP_SOLVES
    from baselines.learned.training.run import train

    with show_progress(out) as progress:
        curve = train(
            out,
            generator=problems.pairs,
            scenarios=problems.scenarios,
            num_nodes=problems.num_nodes,
            rate_curve=problems.rate_curve,
            progress=progress,
            **options,
        )
    table = new_table([], [key.removeprefix("gap_").replace("gap", "overall") for key in curve[0]])
    cells = [[f"{v:.2%}" if key.startswith("gap") else v for key, v in c.items()] for c in curve]
    say(f"Validation gap to the teacher, at {LP_SOLVES} LPs")
    show("\n".join(table_lines(table, cells)))
    say(f"The policy is in {out}. Try: mi-gym solve --solver {out}")


def _train_on_fading(
    module: str, rivals: tuple[str, ...], out: Path, problems: Problems, **options: Any
) -> None:
    """Run the ``train`` of ``module``, and compare its policy with ``rivals`` on new problems."""
    given = problems.unknown_fading_db
    spread = FadingProblem.fading_db if given is None else given
    draw: curriculum.Curriculum = curriculum.shipped_mix
    if problems.pairs:
        draw = curriculum.of_generator(problems.pairs, spread)
    elif problems.scenarios or problems.num_nodes is not None or given is not None:
        size = 50 if problems.num_nodes is None else problems.num_nodes
        draw = curriculum.of_scenarios(problems.scenarios or {"shadowed": 1.0}, size, spread)
    draw = curriculum.under_curve(draw, problems.rate_curve)
    with show_progress(out) as progress:
        importlib.import_module(module).train(out, draw, progress=progress, **options)
    held_out = draw(np.random.default_rng(options["seed"]).spawn(1)[0], _HELD_OUT)
    own = np.array([_delay(faded, out) for faded in held_out])
    say(f"Mean delay on {_HELD_OUT} newly drawn problems, with its standard error:")
    for name in rivals:
        change = own / [_delay(faded, name) for faded in held_out] - 1
        say(f"  {change.mean():+z.1%} ± {change.std(ddof=1) / _HELD_OUT**0.5:.1%} against {name}")
    say(f"The policy is in {out}. Try: mi-gym solve --unknown-fading-db {spread:g} --solver {out}")


def _delay(faded: FadingProblem, solver: str | Path) -> float:
    result = solve(faded, solver)
    return expected_delay(faded, result.order, _DRAWS).mean if result.order else result.delay


# Each takes the folder, the problems, and ``init``, ``seed`` and its numbers of steps as keywords.
TRAINERS: dict[str, Callable[..., None]] = {
    registration.ROUTING.id: _train_to_edit,
    registration.FADING_ROUTING.id: partial(
        _train_on_fading, "baselines.fading.training", ("learned", "by-distance")
    ),
    registration.FORWARDING.id: partial(
        _train_on_fading, "baselines.forwarding.training", ("learned-forwarding", "lookahead")
    ),
}
