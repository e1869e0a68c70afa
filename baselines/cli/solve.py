"""``mi-gym solve``: run solvers on one problem and compare them."""

import unicodedata
from pathlib import Path
from typing import Annotated

from typer import Argument

import baselines
import mi_gym
from baselines.cli.curve_options import CurveOptions
from baselines.cli.file_options import FileOptions
from baselines.cli.limit_options import LimitOptions
from baselines.cli.option_groups import options_under, with_option_groups
from baselines.cli.solve_report import report_for
from baselines.cli.solve_runs import DEFAULT_TIME_LIMIT, check_solvers, compare
from baselines.common import terminal
from baselines.common.arguments import effort_limits
from baselines.common.terminal import note, show
from baselines.solvers.result import Run
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.io.stored.versioned import MAX_STORED_BYTES
from mi_gym.io.tables.files import read_bytes
from mi_gym.plotting import FORMATS

_problem, _solvers, _output = map(options_under, ["The problem", "The solvers", "Output"])


@with_option_groups
def solve(
    *,
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="A network file, or a saved problem.")
    ] = None,
    scenario: Annotated[
        str | None,
        _problem(
            metavar="NAME",
            help=f"Without a file: {', '.join(mi_gym.SCENARIOS)}; by default paper. It may "
            "end in its size, as in multicast-200.",
        ),
    ] = None,
    num_nodes: Annotated[
        int | None, _problem(metavar="N", help="Size of the scenario; by default 50.")
    ] = None,
    seed: Annotated[int, _problem(metavar="N", help="Fixes the scenario and the solvers.")] = 0,
    source: Annotated[
        str | None, _problem(metavar="ID", help="The node with the message; by default the first.")
    ] = None,
    destination: Annotated[
        list[str] | None,
        _problem(metavar="ID", help="A node that needs it; repeatable; by default the last."),
    ] = None,
    broadcast: Annotated[bool, _problem("--broadcast", help="Every other node needs it.")] = False,
    fading_db: Annotated[
        float | None,
        _problem(
            "--unknown-fading-db",
            metavar="DB",
            help="Take the links as medians that fade by this standard deviation, unknown to the "
            "planner. Adds median-optimum and by-distance, which choose a priority list, and "
            "lookahead, monte-carlo and learned-forwarding, which decide hop by hop.",
        ),
    ] = None,
    solver: Annotated[
        list[str] | None,
        _solvers(
            metavar="NAME",
            help=f"{', '.join(baselines.SOLVERS)}, a saved policy's path, or module:name of a "
            "function or agent; NAME@64 caps it at 64 LPs, NAME@2s at 2 seconds, and START+NAME "
            "begins from another's order; repeatable; by default all but steiner and uniform.",
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        _solvers(
            metavar="S",
            help=f"Seconds for each solver; by default {DEFAULT_TIME_LIMIT:g}. learned, search "
            "and random use up this limit or the next, if you give one.",
        ),
    ] = None,
    max_lp_solves: Annotated[
        int | None, _solvers(metavar="N", help="The most LPs for each solver.")
    ] = None,
    as_json: Annotated[
        bool, _output("--json", help="Print only JSON; notes go to standard error.")
    ] = False,
    plot: Annotated[
        Path | None,
        _output(
            metavar="FILE",
            help=f"Draw the best schedule or, under fading, the delays: .{', .'.join(FORMATS)}.",
        ),
    ] = None,
    csv: Annotated[Path | None, _output(metavar="FILE", help="Write the table as CSV.")] = None,
    save: Annotated[
        Path | None, _output(metavar="FILE", help="Save the results and their schedules as JSON.")
    ] = None,
    save_problem: Annotated[
        Path | None, _output(metavar="FILE", help="Save the problem as JSON.")
    ] = None,
    limits: LimitOptions,
    radio: CurveOptions,
    reading: FileOptions,
) -> None:
    """Compare the solvers on a scenario or on your own network."""
    say = note if as_json else terminal.say
    _check_outputs(file, plot, csv, save, save_problem)
    _keep_other_files(csv, "\ufeffsolver,")
    _keep_other_files(save, '{"format": "mi-gym-results"')
    _keep_other_files(save_problem, '{"format": "mi-gym-problem"')
    if plot and plot.suffix.lower()[1:] not in FORMATS:
        raise ValueError(f"--plot needs a file that ends in .{', .'.join(FORMATS)}; got {plot}")
    if fading_db is not None and (save or save_problem):
        raise ValueError(
            f"{'--save' if save else '--save-problem'} has no format for a run under fading; "
            "keep its lists and delays with --json or --csv"
        )
    effort_limits(time_limit, max_lp_solves)
    check_solvers(solver)

    joules = True
    if file is None:
        reading.refuse_without_file()
        scenario, size = _sized(scenario or "paper", num_nodes)
        problem = mi_gym.make_problem(scenario, seed, size, rate_curve=radio.curve())
        say(f"Scenario {scenario}, seed {seed}: {size} nodes")
    elif scenario is not None or num_nodes is not None:
        raise ValueError("--scenario and --num-nodes make a network; give them or a file, not both")
    else:
        contents = reading.read(file, limits)
        say(f"Read {file}: {contents}")
        problem = contents.problem or mi_gym.Problem(contents.network)
        joules = fading_db is not None or reading.gives_joules(contents)  # fading shows none
        problem = problem.replace(rate_curve=radio.curve(problem.rate_curve))
    problem = _with_ends(problem, source, destination, broadcast)
    problem = problem.replace(**limits.arguments(problem.network, problem))
    posed = problem if fading_db is None else mi_gym.FadingProblem(problem, fading_db)
    report = report_for(posed, joules)
    say(f"Problem: {report.describe()}")
    if save_problem:
        mi_gym.save_problem(problem, save_problem)

    def tell(run: Run) -> None:
        result = report.best([run.result])  # says so if scoring it takes long
        found = f"{problem.objective} {result.value:.6g}" if result.feasible else "infeasible"
        note(f"  {result.solver}: {found}, found in {run.seconds:.2g} s")

    comparison = compare(posed, solver, seed, time_limit, max_lp_solves, tell)
    runs = comparison.runs
    results = [run.result for run in runs]
    best = report.best(results)
    remarks = [report.verdict(runs), *comparison.remarks] if best.feasible else comparison.remarks
    try:  # files first, since printing can block or fail
        if csv:
            atomic_write(csv, report.as_csv(runs))
        if save:
            baselines.save_results(results, save)
        if plot and best.feasible and not comparison.interrupted:
            remarks.append(report.draw(results, plot))
    finally:  # a file that cannot be written must not cost the results
        show(report.as_json(runs) if as_json else f"\n{report.as_table(runs)}\n")
        for remark in remarks:
            say(remark)
    if comparison.interrupted:
        raise KeyboardInterrupt
    if comparison.failed:
        raise ValueError("a solver failed; the results of the others are above")
    if not best.feasible:
        raise ValueError(report.failure(results, time_limit or DEFAULT_TIME_LIMIT))


def _sized(scenario: str, num_nodes: int | None) -> tuple[str, int]:
    """Take the size from a name such as ``multicast-200``, as the benchmark's sets have."""
    name, _, size = scenario.rpartition("-")
    if not size.isdecimal():
        return scenario, 50 if num_nodes is None else num_nodes
    if num_nodes not in (None, int(size)):
        raise ValueError(f"--scenario {scenario} has {size} nodes; drop --num-nodes {num_nodes}")
    return name, int(size)


def _check_outputs(file: Path | None, *outputs: Path | None) -> None:
    taken = {file.resolve(): "the input"} if file else {}
    for path in filter(None, outputs):
        if path.is_dir():
            raise ValueError(f"{path} is a folder; name a file to write")
        if path.resolve() in taken:
            raise ValueError(f"{path} is also {taken[path.resolve()]}; write to another file")
        taken[path.resolve()] = "another output"


def _keep_other_files(path: Path | None, start: str) -> None:
    """Refuse to replace a file, unless it has the ``start`` of what this option writes."""
    old = read_bytes(path, MAX_STORED_BYTES) if path and path.is_file() else b""
    if old and not old.startswith(start.encode()):
        raise ValueError(f"{path} holds something else; write to another file")


def _with_ends(
    problem: mi_gym.Problem, source: str | None, destinations: list[str] | None, broadcast: bool
) -> mi_gym.Problem:
    network = problem.network

    def index(name: str) -> int:
        return network.index(name if name in network.names else unicodedata.normalize("NFC", name))

    start = problem.source if source is None else index(source)
    if broadcast and destinations:
        raise ValueError("--broadcast already names every destination; drop --destination")
    ends = list(dict.fromkeys(map(index, destinations or ())))
    if broadcast:
        ends = [node for node in range(network.num_nodes) if node != start]
    return problem.replace(source=start, destinations=ends or problem.destinations)
