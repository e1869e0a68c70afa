"""What a table of means would hide, in words."""

import math
from collections.abc import Iterator, Mapping, Sequence

from baselines.bench.reporting.summary import grouped, summarise
from baselines.bench.reporting.tables import overview_cell
from baselines.bench.rows import TOLERANCE, Row, RunLimits

_LISTED = 5


def contradictions(rows: Sequence[Row]) -> Iterator[str]:
    """Describe results that cannot be right: each shows a fault in a solver or a reference."""
    for (_, solver), group in grouped(rows, "set", "solver").items():
        if found := [row for row in group if row.status == "invalid"]:
            yield f"{solver} gave an invalid schedule on {_where(found)}: {found[0].message}"
        if found := [r for r in group if (r.gap or 0) < 0 and r.reference_kind == "proven"]:
            yield f"{solver} is below a proven optimum on {_where(found)}"
        claims = (row for row in group if row.optimal and row.status != "invalid")
        if found := [row for row in claims if row.value > row.reference * (1 + TOLERANCE)]:
            yield f"{solver} claims a proof, yet misses the reference, on {_where(found)}"


def remarks(rows: Sequence[Row], runs: Mapping[str, Sequence[RunLimits]]) -> Iterator[str]:
    """Describe new best values, failures with a cause, and limits that shaped a result."""
    unknown = (row for row in rows if row.reference == math.inf and row.status == "ok")
    for found in grouped(unknown, "set").values():
        yield f"No gaps are known on {_where(found)}: the reference run found no feasible order"
    for (_, solver), group in grouped(rows, "set", "solver").items():
        if found := [r for r in group if (r.gap or 0) < 0 and r.reference_kind == "best known"]:
            most = max(-(row.gap or 0.0) for row in found)
            yield f"{solver} beats the best known on {_where(found)}, by up to {most:.3%}"
        for status, verb in ("error", "failed"), ("not applicable", "does not apply"):
            if found := [row for row in group if row.status == status]:
                yield f"{solver} {verb} on {_where(found)}: {found[0].message}"
        noted = (row for row in group if row.message and row.status in ("ok", "infeasible"))
        for message, found in grouped(noted, "message").items():
            yield f"{solver} {message} on {_where(found)}"
        caps = [run["max_lp_solves"] or math.inf for run in runs[solver]]
        if found := [row for row in group if (row.lp_solves or 0) > caps[row.run]]:
            cap = caps[found[0].run]
            yield f"{solver} went over its cap of {cap} LP solves on {_where(found)}"
        limits = [run["time_limit"] or math.inf for run in runs[solver]]
        if found := [r for r in group if (r.seconds or 0) >= limits[r.run] and not r.optimal]:
            effect = "so its results depend on the machine"
            yield f"{solver} used up its {limits[found[0].run]:g} s on {_where(found)}, {effect}"


def about_published(published: Sequence[Row]) -> Iterator[str]:
    """Name each baseline that was not run, since it has no line in the table."""
    for line in summarise(published):
        yield (
            f"{line.solver} on {line.set} is the leaderboard's, and was not run again; its mean "
            f"gap on these instances: {overview_cell(line)}, after {line.lp_solves or 0:.0f} LP "
            f"solves and {1000 * (line.seconds or 0):.1f} ms on the leaderboard's machine"
        )


def _where(rows: list[Row]) -> str:
    found = sorted({row.instance for row in rows})
    listed = ", ".join(map(str, found[:_LISTED])) + (", ..." if len(found) > _LISTED else "")
    if len(found) == 1:
        return f"instance {listed} of {rows[0].set}"
    return f"{len(found)} instances of {rows[0].set} ({listed})"
