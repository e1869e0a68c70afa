"""What a table of means would hide, in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from baselines.bench.reporting.summary import grouped
from baselines.bench.rows import TOLERANCE, Row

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


def remarks(rows: Sequence[Row], solvers: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    """Describe new best values, failures with a cause, and limits that shaped a result."""
    for (_, solver), group in grouped(rows, "set", "solver").items():
        if found := [r for r in group if (r.gap or 0) < 0 and r.reference_kind != "proven"]:
            most = max(-(row.gap or 0.0) for row in found)
            yield f"{solver} beats the best known on {_where(found)}, by up to {most:.3%}"
        for status, verb in ("error", "failed"), ("not applicable", "does not apply"):
            if found := [row for row in group if row.status == status]:
                yield f"{solver} {verb} on {_where(found)}: {found[0].message}"
        cap = solvers[solver]["max_lp_solves"] or math.inf
        if found := [row for row in group if (row.lp_solves or 0) > cap]:
            yield f"{solver} went over its cap of {cap} LP solves on {_where(found)}"
        limit = solvers[solver]["time_limit"] or math.inf
        if found := [row for row in group if (row.seconds or 0) >= limit and not row.optimal]:
            effect = "so its results depend on the machine"
            yield f"{solver} used up its {limit:g} s on {_where(found)}, {effect}"


def _where(rows: list[Row]) -> str:
    listed = ", ".join(str(row.instance) for row in rows[:_LISTED])
    if len(rows) == 1:
        return f"instance {listed} of {rows[0].set}"
    return f"{len(rows)} instances of {rows[0].set} ({listed}{', ...' * (len(rows) > _LISTED)})"
