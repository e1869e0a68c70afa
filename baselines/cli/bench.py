"""``mi-gym bench``: compare solvers and agents on the suite, or on your own files."""

import itertools
import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument

from baselines import Report, benchmark
from baselines.bench.cases import OWN_SET
from baselines.bench.run import JOURNAL, MAX_RUNS
from baselines.bench.running.solvers import DEFAULT_SOLVERS, TIME_LIMITS
from baselines.bench.suite import FIRST_SEED, MAX_INSTANCES, SETS, SPLITS
from baselines.cli.curve_options import CurveOptions
from baselines.cli.file_options import FileOptions
from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import (
    flag,
    given_options,
    options_under,
    out_option,
    with_option_groups,
)
from baselines.cli.progress import show_journal_progress
from baselines.common.out_folder import given_or_new, keep_copy, numbered, owning, refuse_replacing
from baselines.common.own_prints import prints_to_stderr
from baselines.common.terminal import note, show
from baselines.solvers.names import SolverName
from mi_gym import Problem, RandomPairs
from mi_gym.arguments import integer
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.plotting import save_figure

DEFAULT_FOLDER = Path("runs/bench")
DEFAULT_PAIRS = 100
RESULTS = "results.json"
_PLOTS = {"gaps": "lp_solves", "times": "seconds"}
_FILES = (
    *(RESULTS, "rows.csv", "summary.csv", "table.md", "table.tex"),
    *(f"{name}.{suffix}" for name in _PLOTS for suffix in ("pdf", "png")),
)
_problems, _solvers, _running, _output = map(
    options_under, ["The problems", "The solvers", "Long runs", "Output"]
)

Jobs = Annotated[int, _running(metavar="N", help="Worker processes; 0 works in this process.")]
Scheduler = Annotated[
    str | None, _running(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Sets = Annotated[
    list[str] | None,
    _problems("--set", metavar="NAME", help=f"Repeatable; by default all: {', '.join(SETS)}."),
]
SuiteFile = Annotated[
    str | None, _problems(metavar="FILE", help="A suite file, in place of mi-gym's own suite.")
]


@with_option_groups
def bench(
    *,
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE", help="Saved problems or networks, in place of the suite."),
    ] = None,
    solver: Annotated[
        list[str] | None,
        _solvers(
            metavar="NAME",
            help="A solver, a saved policy or SB3 model, module:name of a function or an agent, or "
            "a CSV file of orders. Add @64 to cap its LPs, or @2s its time. START+NAME begins at "
            "another solver's order. Put LABEL= first to name it; solvers with one label are runs "
            "of one method. Repeatable; by default "
            f"{', '.join(DEFAULT_SOLVERS)}. Most sets add their baselines, such as swap.",
        ),
    ] = None,
    baseline: Annotated[
        str | None,
        _solvers(
            metavar="LABEL",
            help="Compare with this solver of the run, or else of the leaderboard, or else run it "
            "too; by default swap, or for forwarding lookahead.",
        ),
    ] = None,
    sets: Sets = None,
    split: Annotated[
        str,
        _problems(
            metavar="|".join(SPLITS),
            help="The instances' seeds. Off test, the reference is a fixed run of exact or search.",
        ),
    ] = "test",
    instances: Annotated[
        int | None,
        _problems(
            metavar="N",
            help=f"The most per set, up to {MAX_INSTANCES}; by default all, or {DEFAULT_PAIRS} "
            "pairs of a network file.",
        ),
    ] = None,
    seed: Annotated[int, _solvers(metavar="N", help="Fixes the solvers' random choices.")] = 0,
    runs: Annotated[
        int,
        _solvers(metavar="N", help=f"Repeat every solver with other seeds; at most {MAX_RUNS}."),
    ] = 1,
    time_limit: Annotated[
        float | None,
        _solvers(
            metavar="S",
            help=f"Seconds for solvers without @Ns, except swap; by default none, or "
            f"{TIME_LIMITS['exact']:g} for exact.",
        ),
    ] = None,
    max_lp_solves: Annotated[
        int | None, _solvers(metavar="N", help="Cap the LPs of solvers without @N, except swap.")
    ] = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, out_option("the results", DEFAULT_FOLDER)] = None,
    resume: Annotated[
        bool, _running("--resume", help="Reuse your own solvers' rows too: nothing has changed.")
    ] = False,
    as_json: Annotated[bool, _output("--json", help="Print only JSON.")] = False,
    markdown: Annotated[bool, _output("--markdown", help="Print the table as Markdown.")] = False,
    suite: SuiteFile = None,
    known_fading_db: Annotated[
        float,
        _problems(
            metavar="DB",
            help="For a network file: fading, drawn anew for each pair. The solvers know the links "
            "that were drawn.",
        ),
    ] = 0.0,
    limits: LimitOptions,
    radio: CurveOptions,
    reading: FileOptions,
) -> None:
    """Rank solvers and your agents on the suite or on your files."""
    if as_json and markdown:
        raise ValueError("give --json or --markdown, not both; the folder gets both files")
    problems, without_power = None, set[tuple[str, int]]()
    if not files:
        reading.refuse_without_file()
        given = ["known_fading_db"] if known_fading_db else list(given_options(limits))
        if given:
            raise ValueError(f"{flag(given[0])} is for your files; the suite is frozen")
    elif sets or suite or split != "test":
        raise ValueError(
            "--set, --suite and --split choose generated instances; give them or files, not both"
        )
    else:
        problems, without_power = _read(files, instances, known_fading_db, limits, radio, reading)
        instances = None
    if resume and out is None:
        out = _last_unfinished()
    with given_or_new(out, DEFAULT_FOLDER) as folder:
        _refuse_overwriting(solver or [], folder / "rows.csv")
        refuse_replacing(folder, _FILES, is_ours=(folder / JOURNAL).exists())
        with (
            show_journal_progress("rows", folder, f" with --out {folder} --resume") as progress,
            prints_to_stderr(),
        ):
            report = benchmark(
                solver or DEFAULT_SOLVERS,
                sets=sets or None,
                instances=instances,
                split=split,
                baseline=baseline,
                problems=problems,
                suite=suite,
                rate_curve=None if files else radio.curve(),
                seed=seed,
                runs=runs,
                time_limit=time_limit,
                max_lp_solves=max_lp_solves,
                jobs=jobs,
                scheduler=scheduler,
                out=folder,
                resume=resume,
                progress=progress,
            )
    rows = (
        replace(r, energy=None) if (r.set, r.instance) in without_power else r for r in report.rows
    )
    report = replace(report, rows=tuple(rows))
    with owning(folder):
        _write(report, folder)
    if as_json:
        show((folder / RESULTS).read_text(encoding="utf-8").rstrip())
    else:
        show(report.to_markdown() if markdown else report)
    note(f"Wrote {', '.join(_FILES)} in {folder}")
    if report.contradictions:
        raise ValueError(f"{report.contradictions[0]}; do not publish these results")


def _refuse_overwriting(solvers: list[str], rows: Path) -> None:
    names = (
        SolverName.parse(n).name for given in solvers for n in (given, given.partition("=")[2])
    )
    if any(Path(os.path.expanduser(name)).resolve() == rows.resolve() for name in names):
        raise ValueError(f"this run would overwrite the orders in {rows}; give another --out")


def _last_unfinished() -> Path | None:
    folders = itertools.takewhile(Path.exists, numbered(DEFAULT_FOLDER))
    stopped = [f for f in folders if (f / JOURNAL).exists() and not (f / RESULTS).exists()]
    return stopped[-1] if stopped else None


def _write(report: Report, folder: Path) -> None:
    keep_copy(folder / RESULTS)  # all the other files can be made again from this one
    report.save(folder / RESULTS)
    report.save_csv(folder / "rows.csv")
    report.save_csv(folder / "summary.csv", summary=True)
    atomic_write(folder / "table.md", report.to_markdown() + "\n")
    atomic_write(folder / "table.tex", report.to_latex() + "\n")
    for name, against in _PLOTS.items():
        figure = report.plot(against)
        for suffix in "pdf", "png":
            save_figure(figure, folder / f"{name}.{suffix}")


def _read(
    files: list[Path],
    instances: int | None,
    fading_db: float,
    limits: LimitOptions,
    radio: CurveOptions,
    reading: FileOptions,
) -> tuple[dict[str, list[Problem]], set[tuple[str, int]]]:
    """Return one set of all the saved problems, and one set of random pairs per network.

    With them come the instances that have no transmit power, and so no energy in joules.
    """
    count = None if instances is None else integer("instances", instances, 1, MAX_INSTANCES)
    saved, drawn, without_power = list[Problem](), {}, set()
    for file in dict.fromkeys(files):
        contents = reading.read(file, limits)
        note(f"Read {file}: {contents}")
        if contents.problem is None:
            arguments = limits.arguments(contents.network) | {"rate_curve": radio.curve()}
            pairs = RandomPairs(contents.network, fading_db=fading_db, **arguments)
            seeds = range(FIRST_SEED, FIRST_SEED + (count or DEFAULT_PAIRS))
            name = f"./{file}" if str(file) == OWN_SET else str(file)
            drawn[name] = [pairs(np.random.default_rng(seed)) for seed in seeds]
            places = {(name, index) for index in range(len(seeds))}
        elif fading_db:
            raise ValueError(f"--known-fading-db is for networks, but {file} is a saved problem")
        else:
            changes = limits.arguments(contents.network, contents.problem)
            curve = radio.curve(contents.problem.rate_curve)
            places = {(OWN_SET, len(saved))}
            saved.append(contents.problem.replace(**changes, rate_curve=curve))
        if not reading.gives_joules(contents):
            without_power |= places
    return {OWN_SET: saved[:count], **drawn}, without_power
