"""The leaderboard's rows, which ship with the package, one report for each set."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from baselines.bench.cases import Case
from baselines.bench.reporting.report import Report, load_report
from baselines.bench.reporting.summary import grouped
from baselines.bench.rows import Row
from baselines.bench.suite import load_suite
from baselines.common.arguments import names

FOLDER = Path(__file__).with_name("leaderboard")


def leaderboard(sets: str | Iterable[str] | None = None) -> Report:
    """Return the published rows, without their orders and curves. Nothing is run.

    Args:
        sets: names of the suite's sets; by default all.

    Example:
        >>> lines = leaderboard("shadowed-50").summary
        >>> "swap" in [line.solver for line in lines]
        True
    """
    known = [name for name in load_suite().sets if set_file(name).exists()]
    wanted = known if sets is None else names("sets", sets)
    if not wanted or not set(wanted) <= set(known):
        raise ValueError(f"sets must be among {', '.join(known)}; got {sets!r}")
    reports = [load_report(set_file(name)) for name in wanted]
    rows = tuple(row for report in reports for row in report.rows)
    described = (item for report in reports for item in report.solvers.items())
    # Each label is described as on the set where it has most runs.
    solvers = dict(sorted(described, key=lambda item: len(item[1].get("runs", ()))))
    return replace(reports[0], rows=rows, solvers=solvers, reused={})


def set_file(name: str) -> Path:
    return FOLDER / f"{name}.json.gz"


def published_rows(label: str, cases: list[Case]) -> list[Row]:
    """Return a solver's published rows on the instances of one set, under their references.

    Raises:
        LookupError: there are none, or not for these very problems; it says which.
    """
    name, frozen = cases[0].set, [case.frozen for case in cases if case.frozen]
    if not frozen or not set_file(name).is_file():
        raise LookupError(
            "the leaderboard has rows only for the test split of mi-gym's suite, with ideal radios"
        )
    by_solver = grouped(load_report(set_file(name)).rows, "solver")
    if label not in by_solver:
        raise LookupError(f"the leaderboard has only {', '.join(by_solver)} there")
    shipped = {i.index: i.checksum for i in load_suite().select([name], None)}
    by_instance, rows = grouped(by_solver[label], "instance"), []
    for instance in frozen:
        if shipped.get(instance.index) != instance.checksum or instance.index not in by_instance:
            raise LookupError(f"the leaderboard's rows are not of its instance {instance.index}")
        for row in by_instance[instance.index]:
            rows.append(replace(row, reference=instance.value, horizon=None))
    return rows
