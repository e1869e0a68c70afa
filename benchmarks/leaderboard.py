"""Make the rows that ``baselines.leaderboard()`` returns, and the manual's tables from them.

    python -m benchmarks.leaderboard run --jobs 2
    python -m benchmarks.leaderboard tables --page docs/leaderboard.md

``run`` publishes each set as it ends, and draws the figure of gap against time. Some rows have a
time limit, so let nothing else run meanwhile. After a stop, run it again: models are kept, and so
are the rows of mi-gym's solvers if its code is the same. ``--resume`` keeps the other rows too.
After a change to one solver, ``run --solver LABEL`` keeps the other solvers' rows.
"""

import argparse
import pkgutil
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import baselines
from baselines import Report
from baselines.bench.published import set_file
from baselines.bench.reporting.report import KIND, VERSION
from baselines.bench.reporting.summary import Summary, grouped, summarise
from baselines.bench.reporting.tables import overview_cell
from baselines.bench.rows import Row
from baselines.bench.suite import load_suite
from mi_gym.io.stored.atomic import atomic_write
from mi_gym.io.stored.versioned import write_versioned
from mi_gym.plotting import save_figure

FOLDER = Path("runs/leaderboard")
SEEDS = 0, 1000, 2000  # copy i of an environment is seeded seed + i, so they lie far apart
FOR_KNOWN_LINKS = (
    *("search", "search@64", "steiner", "learned", "swap", "uniform@64"),
    *("dijkstra-mi", "distributed-1", "distributed-2", "dijkstra"),
)
EQUAL_TIME = "@2s"
FOR_WIDE = (  # besides those
    *("learned@64", "steiner+uniform@64"),
    *(name + EQUAL_TIME for name in ("search", "learned", "steiner+uniform", "swap")),
)
LISTS = "search", "learned-list=learned"
FOR_FADING = *LISTS, "search@64", "search@8", "by-distance", "median-optimum"
FOR_FORWARDING = *LISTS, "monte-carlo", "learned-forwarding"
# The manual's tables of gaps: their sets, and whether their rows are those at equal time.
TABLES = (
    (r"(?!fading|forwarding|wide).*-50", False),
    (r"wide-.*", False),
    (r"wide-.*", True),
    (r"(fading|forwarding)-.*", False),
)
FIGURE, SET_OF_FIGURE = Path("docs/figures/gap-against-time.png"), "wide-multicast-500"
# Its last table: paired differences of a method from a baseline, on these sets.
PAIRS = (
    ("heat-map", "steiner", r"wide-multicast-200"),
    ("steiner+ppo@64", "steiner+uniform@64", r"wide-.*"),
    ("ppo", "lookahead", r"forwarding-.*"),
    ("ppo-no-verdict", "lookahead", r"forwarding-.*"),
)
ROUNDED = "seconds", "cpu_seconds", "energy", "calibration", "standard_error", "primal_integral"
# Methods with a run for each seed: the label, the sets, the number of seeds, and the function of
# ``benchmarks.trained`` that trains a run. A run has the cap or time limit that its label shows.
TRAINED = (
    ("ppo@64", r"(?!fading|forwarding|wide).*", 3, "ppo"),
    ("steiner+ppo@64", r"wide-.*", 3, "ppo_from_steiner"),
    ("steiner+ppo" + EQUAL_TIME, r"wide-.*", 1, "ppo_from_steiner"),
    ("heat-map", r"wide-multicast-200", 3, "heat_map_scores"),
    ("ppo", r"forwarding-.*", 3, "forwarding_ppo"),
    ("ppo-no-verdict", r"forwarding-.*", 1, "forwarding_ppo_without_verdict"),
)


def entrants(name: str, out: Path, seeds: int, labels: list[str] | None) -> dict[str, Any]:
    """Return one set's solvers, or those with these labels, after training any that need it."""
    family = name.rpartition("-")[0]
    group = family.partition("-")[0]
    named = {"fading": FOR_FADING, "forwarding": FOR_FORWARDING}.get(group, FOR_KNOWN_LINKS)
    solvers: dict[str, Any] = {
        solver.partition("=")[0]: solver.rpartition("=")[2]
        for solver in (*named, *(FOR_WIDE if group == "wide" else ()))
    }
    for label, sets, most, function in TRAINED:
        if seeds and re.fullmatch(sets, name) and label in (labels or [label]):
            train = pkgutil.resolve_name(f"benchmarks.trained:{function}")  # it needs torch
            runs = [train(family, out, seed) for seed in SEEDS[: min(seeds, most)]]
            limit = label.partition("@")[2]
            solvers[label] = [f"{path}@{limit}" for path in runs] if limit else runs
    return {label: solver for label, solver in solvers.items() if label in (labels or solvers)}


def publish(report: Report, path: Path) -> None:
    """Save one set without orders, curves, or the solvers that do not apply."""
    if report.contradictions or any(row.status == "error" for row in report.rows):
        raise SystemExit(f"{report}\n\nNot published: see the errors above.")
    used = {row.solver for row in report.rows if row.status != "not applicable"}
    body = {
        "mi_gym_version": report.mi_gym_version,
        "suite": report.suite,
        "solvers": {label: about for label, about in report.solvers.items() if label in used},
        "rows": [slim(row) for row in report.rows if row.solver in used],
    }
    path.parent.mkdir(exist_ok=True)
    write_versioned(path, KIND, VERSION, body)


def slim(row: Row) -> dict[str, Any]:
    record = vars(row) | {"order": [], "curve": []}
    del record["gap"], record["time_curve"]
    return record | {name: float(f"{record[name]:.5g}") for name in ROUNDED if record[name]}


def beside_published(report: Report, name: str) -> Report:
    """Return the set's published report, with the rows of these solvers in the place of theirs."""
    old = baselines.leaderboard(name)
    kept = [row for row in old.rows if row.solver not in report.solvers]
    return replace(report, rows=(*report.rows, *kept), solvers=old.solvers | report.solvers)


def run(given: argparse.Namespace) -> None:
    options = {"instances": given.instances, "jobs": given.jobs, "resume": given.resume}
    for name in given.set or load_suite().sets:
        solvers, began = entrants(name, given.out, given.seeds, given.solver), time.monotonic()
        if not solvers:
            continue
        report = baselines.benchmark(solvers, sets=name, out=given.out / name, **options)
        report.save(given.out / name / "results.json")  # whole, with its curves
        publish(beside_published(report, name) if given.solver else report, set_file(name))
        if name == SET_OF_FIGURE and not given.solver:
            timed = tuple(row for row in report.rows if row.solver.endswith(EQUAL_TIME))
            save_figure(replace(report, rows=timed, published=()).plot("seconds"), FIGURE)
        print(f"Published {name} after {time.monotonic() - began:.0f} s", flush=True)


def overview(summary: list[Summary]) -> str:
    """Return mean gaps with a line for each solver, best first, and a column for each set."""
    sets = grouped(summary, "set")
    places: dict[str, list[float]] = {}
    for lines in sets.values():
        for place, line in enumerate(lines):
            places.setdefault(line.solver, []).append(place / len(lines))
    cells = {(line.solver, line.set): overview_cell(line, digits=2) for line in summary}
    text = f"| solver | {' | '.join(f'`{name}`' for name in sets)} |\n|---|{'--:|' * len(sets)}\n"
    for solver in sorted(places, key=lambda name: sum(places[name]) / len(places[name])):
        text += f"| `{solver}` | {' | '.join(cells.get((solver, s), '-') for s in sets)} |\n"
    return text


def differences(report: Report) -> str:
    text = "| method | baseline | set | runs | difference | 95% interval | W/T/L |\n"
    text += "|---|---|---|--:|--:|--:|--:|\n"
    for method, baseline, sets in PAIRS:
        rows = (
            r for r in report.rows if r.solver in (method, baseline) and re.fullmatch(sets, r.set)
        )
        for line in summarise([replace(row, baseline=baseline) for row in rows]):
            if line.difference is not None:
                low, high = line.difference_low, line.difference_high
                ends = "-" if low is None else f"{low:+.2%} to {high:+.2%}"
                record = f"{line.wins}/{line.ties}/{line.losses}"
                mean = "†" * (line.compared < line.instances) + f"{line.difference:+.2%}"
                cells = f"`{method}`", f"`{baseline}`", f"`{line.set}`", line.runs, mean
                text += f"| {' | '.join(map(str, cells))} | {ends} | {record} |\n"
    return text


def overviews(report: Report) -> list[str]:
    def lines(sets: str, is_timed: bool) -> list[Summary]:
        of_sets = (line for line in report.summary if re.fullmatch(sets, line.set))
        return [line for line in of_sets if line.solver.endswith(EQUAL_TIME) == is_timed]

    return [*(overview(lines(*table)) for table in TABLES), differences(report)]


def tables(given: argparse.Namespace) -> None:
    report, suite = baselines.leaderboard(), load_suite()
    if given.page is None:
        print(f"mi-gym {report.mi_gym_version}, suite {report.suite}\n")
        print("\n".join(overviews(report)))
        return
    have = {(row.set, row.instance, row.reference) for row in report.rows}
    if lacking := {i.set for i in suite.instances if (i.set, i.index, i.value) not in have}:
        raise SystemExit(f"Not written: first run {', '.join(sorted(lacking))} in full.")
    prose = re.split(r"(?m)(?:^\|.*\n)+", given.page.read_text(encoding="utf-8"))
    if len(prose) != len(TABLES) + 2:
        raise SystemExit(
            f"Not written: {given.page} must have {len(TABLES) + 1} tables to replace."
        )
    parts = zip(prose, [*overviews(report), ""], strict=True)
    atomic_write(given.page, "".join(text + table for text, table in parts))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = parser.add_subparsers(required=True)
    make = parts.add_parser("run", help="train, run and publish")
    make.set_defaults(part=run)
    make.add_argument("--set", action="append", choices=load_suite().sets, help="by default all")
    make.add_argument("--solver", action="append", help="run only this label, and keep the rest")
    make.add_argument("--jobs", type=int, default=1, help="worker processes")
    make.add_argument("--instances", type=int, help="the most per set, for a trial")
    make.add_argument("--seeds", type=int, default=len(SEEDS), help="the most runs of a method")
    make.add_argument("--out", type=Path, default=FOLDER, help="for the models and the whole rows")
    make.add_argument("--resume", action="store_true", help="reuse all the rows that are there")
    show = parts.add_parser("tables", help="print the manual's tables")
    show.set_defaults(part=tables)
    show.add_argument("--page", type=Path, help="replace this page's tables instead")
    given = parser.parse_args(arguments)
    given.part(given)


if __name__ == "__main__":
    main()
