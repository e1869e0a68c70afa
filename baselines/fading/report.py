"""The results of ``mi-gym solve --unknown-fading-db`` as a table, as JSON and as CSV."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from baselines.common.terminal import finite, new_table, note, printable, spreadsheet, table_lines
from baselines.fading.chart import plot_delays
from baselines.fading.result import FadingResult
from baselines.solvers import report as known
from baselines.solvers.result import Run
from mi_gym import FadingProblem
from mi_gym.plotting import save_figure

_FORMAT = {"format": "mi-gym-fading-comparison", "version": 1}
_DELAYS = {"delay": "mean (s)", "standard_error": "error", "delay_95": "95% (s)"}
_SIGNALS = "soundings", "reports", "handovers"
_SLOW_TO_SCORE = 300  # nodes


def describe(faded: FadingProblem) -> str:
    """Return the problem in one line."""
    return f"{known.describe(faded.problem)} on average under {faded.fading_db:g} dB of fading"


def best(results: Sequence[FadingResult]) -> FadingResult:
    """Return the result of least mean delay among the lists or, if there is none, among all."""
    is_scored = all("estimate" in vars(result) or not result.order for result in results)
    if not is_scored and results[0].problem.problem.network.num_nodes > _SLOW_TO_SCORE:
        note("Scoring a list, which takes up to a minute at 1,000 nodes.")
    feasible = [result for result in results if result.feasible] or results
    rivals = [result for result in feasible if result.order] or feasible
    shared = min(len(result.estimate.delays) for result in rivals)
    return min(rivals, key=lambda result: result.estimate.delays[:shared].mean())


def gap(result: FadingResult, reference: FadingResult) -> float:
    """Compare the mean delays on the draws that both have: the first so many of one sequence."""
    ours, theirs = result.estimate.delays, reference.estimate.delays
    return float(ours[: len(theirs)].mean()) / float(theirs[: len(ours)].mean()) - 1


def records(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """Return one plain record a method, with nodes by name and None for what is not finite."""
    reference = best([run.result for run in runs])
    rows = []
    for run in runs:
        result: FadingResult = run.result
        names, delays = result.problem.problem.network.names, result.estimate.delays
        row = {
            "solver": result.solver,
            "knows": result.knows,
            "fading_db": result.problem.fading_db,
            "feasible": result.feasible,
            "delay": result.delay,
            "standard_error": result.standard_error,
            "delay_95": float(np.quantile(delays, 0.95, method="inverted_cdf")),
            "gap": gap(result, reference),
            "draws": len(delays),
            "lp_solves": int(result.lp_solves),
            "seconds": run.seconds,
            **{name: (result.signalling or {}).get(name) for name in _SIGNALS},
            "timed_out": run.timed_out,
            "order": [names[node] for node in result.order],
            "order_indices": list(result.order),
        }
        rows.append(finite(row))
    return rows


def as_json(runs: Sequence[Run]) -> str:
    """Return the records as strict JSON, with the format's name and version."""
    return json.dumps({**_FORMAT, "results": records(runs)}, allow_nan=False)


def as_csv(runs: Sequence[Run]) -> str:
    """Return the table as CSV, with each method's whole list."""
    columns = "solver", "knows", "fading_db", "feasible", *_DELAYS, "gap", "draws", "lp_solves"
    return spreadsheet(records(runs), columns, "order", _SIGNALS)


def as_table(runs: Sequence[Run]) -> str:
    """Return one row a method, and under them the best list in full."""
    table = new_table(["solver", "knows"], [*_DELAYS.values(), "gap", "draws", "signalling"])
    rows = [
        [
            row["solver"],
            row["knows"],
            *("-" if row[name] is None else f"{row[name]:#.4g}" for name in _DELAYS),
            "infeasible" if row["gap"] is None else f"{row['gap']:+z.1%}",
            row["draws"],
            "-" if row["reports"] is None else "/".join(f"{row[name]:.0f}" for name in _SIGNALS),
        ]
        for row in records(runs)
    ]
    lines = table_lines(table, rows)
    winner = best([run.result for run in runs])
    if winner.order and winner.feasible and winner.accumulates:
        listed = " ".join(winner.problem.problem.network.names[node] for node in winner.order)
        heading = (
            f"Priority list of {winner.solver}; of the nodes that have decoded, the last sends:"
        )
        lines += ["", printable(heading), printable(listed)]
    return "\n".join(lines)


def verdict(runs: Sequence[Run]) -> str:
    """Say what the delays and the gaps are measured on."""
    winner = best([run.result for run in runs])
    text = f"Delays are from draws that no list was chosen on. Gaps are to {winner.solver}"
    is_mixed = len({len(run.result.estimate.delays) for run in runs}) > 1
    text += ", on the draws that both have." if is_mixed else "."
    if any(run.result.signalling for run in runs):
        text += " Signalling is soundings/reports/handovers a message; it takes no time."
    return text


def draw(results: Sequence[FadingResult], path: Path) -> str:
    """Save a picture, and say what it shows."""
    save_figure(plot_delays(results), path)
    return f"Drew the distributions of delay in {path}."


def failure(*_: object) -> str:
    """Say why no result is feasible."""
    return "every list has a node that reaches no later one; try --solver search"
