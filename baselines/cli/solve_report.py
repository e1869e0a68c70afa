"""The results of ``mi-gym solve`` as a table, as JSON, as CSV and as a picture."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Generic, NamedTuple

import numpy as np

from baselines.common.csv_text import csv_text
from baselines.common.terminal import console, new_table, note, printable, table_lines
from baselines.fading import FadingResult, plot_delays
from baselines.forwarding.solve import SIGNALS
from baselines.solvers.result import Result, ResultT, Run
from baselines.solvers.unmet_limits import explain_infeasible
from mi_gym import FadingProblem, Problem
from mi_gym.model.limits import LIMITS
from mi_gym.plotting import plot_schedule, save_figure
from mi_gym.plotting.wording import describe_totals

_SAME = 1e-9  # values this close differ by rounding only
_LONGEST_ROUTE = 24
_SLOW_TO_SCORE = 300  # nodes

JSON, CSV = frozenset({"json"}), frozenset({"csv"})
# In the table, words stand first and to the left, then numbers, and last a route.
WORDS, NUMBERS, ROUTE = frozenset({"words"}), frozenset({"numbers"}), frozenset({"route"})


class Column(NamedTuple):
    """A key or heading, one value for each solver, and the outputs that show it."""

    name: str
    values: Sequence[object]
    shown_in: frozenset[str] = JSON | CSV


class SolveReport(ABC, Generic[ResultT]):
    """Shows the runs on one problem. Each kind of problem lists its own columns."""

    json_format: tuple[tuple[str, str | int], ...] = ()

    @abstractmethod
    def describe(self) -> str:
        """Return who sends what to whom, under which limits, in one line."""

    @abstractmethod
    def best(self, results: Sequence[ResultT]) -> ResultT:
        """Return the result that the gaps are measured to."""

    @abstractmethod
    def columns(self, runs: Sequence[Run[ResultT]]) -> list[Column]:
        """Return the columns of every output, with nodes by name."""

    @abstractmethod
    def verdict(self, runs: Sequence[Run[ResultT]]) -> str:
        """Say what the gaps mean."""

    @abstractmethod
    def draw(self, results: Sequence[ResultT], path: Path) -> str:
        """Save a picture, and say what it shows."""

    @abstractmethod
    def failure(self, results: Sequence[ResultT], time_limit: float) -> str:
        """Say why none of ``results`` is feasible."""

    def as_json(self, runs: Sequence[Run[ResultT]]) -> str:
        """Return strict JSON, with null for what is not finite."""
        results = _records(self.columns(runs), JSON)
        return json.dumps({**dict(self.json_format), "results": results}, allow_nan=False)

    def as_csv(self, runs: Sequence[Run[ResultT]]) -> str:
        """Return CSV. Without the mark in front, Excel garbles names that are not ASCII."""
        return "\ufeff" + csv_text(_records(self.columns(runs), CSV))

    def as_table(self, runs: Sequence[Run[ResultT]]) -> str:
        """Return one line a solver, with any route beside it or under the table."""
        columns = self.columns(runs)
        words, numbers, routes = (_shown(columns, part) for part in (WORDS, NUMBERS, ROUTE))
        table = new_table([each.name for each in words], [each.name for each in numbers])
        shown, below = words + numbers, []
        for name, texts, _ in routes:
            # A route that would fold into a narrow strip is easier to read under the table.
            if max(len(str(text)) for text in texts) <= 2 * (console().width - 11 * len(shown) - 4):
                table.add_column(name, overflow="fold")
                shown += routes
            else:
                pairs = zip(words[0].values, texts, strict=True)
                below = ["", *(printable(f"Route of {solver}: {text}") for solver, text in pairs)]
        cells = list(zip(*(column.values for column in shown), strict=True))
        return "\n".join([*table_lines(table, cells), *below])


class ScheduleReport(SolveReport[Result]):
    """For known links. Without ``joules``, the network has no transmit power, and so no energy."""

    def __init__(self, problem: Problem, joules: bool = True) -> None:
        self._problem, self._joules = problem, joules

    def describe(self) -> str:
        return _describe(self._problem)

    def best(self, results: Sequence[Result]) -> Result:
        """Return the result of least value; of equals, one that proves it."""
        return min(results, key=lambda result: (result.value, not result.optimal))

    def columns(self, runs: Sequence[Run[Result]]) -> list[Column]:
        results, names = [run.result for run in runs], self._problem.network.names
        gaps = [each.value / self.best(results).value - 1 for each in results]
        proven = any(each.optimal and each.feasible for each in results)
        routes = [[names[node] for node in each.schedule.route] for each in results]
        listening = [
            float(each.schedule.listening_times.sum()) if each.feasible else None
            for each in results
        ]
        figures = {"delay": "delay (s)"}
        if self._joules:
            figures["energy"] = "energy (J)"
        if self._problem.objective == "footprint":
            figures["value"] = "footprint (s Hz)"
        return [
            Column("solver", [each.solver for each in results], JSON | CSV | WORDS),
            *_attributes(results, "feasible", "value", "delay"),
            Column("energy", [each.energy if self._joules else None for each in results]),
            Column("gap", gaps),
            Column("optimal", [bool(each.optimal) for each in results]),
            Column("lower_bound", [each.lower_bound for each in results], JSON),
            *_effort_and_order(runs, names),
            Column("route", routes, JSON),
            Column("route", [printable(" > ".join(route)) for route in routes], CSV),
            Column("listening_time", listening, CSV),
            Column("signalling", [each.signalling for each in results], JSON),
            *(
                Column(heading, [_figure(getattr(each, name)) for each in results], NUMBERS)
                for name, heading in figures.items()
            ),
            Column("gap", [_gap(gap, proven) for gap in gaps], NUMBERS),
            Column("LP solves", [each.lp_solves for each in results], NUMBERS),
            Column("route", list(map(_route, results)), ROUTE),
        ]

    def verdict(self, runs: Sequence[Run[Result]]) -> str:
        least = min(run.result.value for run in runs)
        provers = [run.result.solver for run in runs if run.result.optimal and run.result.feasible]
        if provers:
            return f"Gaps are to the optimum, proven by {provers[0]}."
        bound = max(run.result.lower_bound or 0.0 for run in runs)
        floor = f"; no order is below {_figure(bound)}" if 0 < bound <= least else ""
        return f"Gaps are to the best found, which is not proven optimal{floor}."

    def draw(self, results: Sequence[Result], path: Path) -> str:
        winner = self.best(results)
        figure = plot_schedule(winner.schedule, label=winner.solver)
        totals = describe_totals(winner.schedule, joules=self._joules)
        figure.texts[0].set_text(f"{winner.solver}: {totals}")
        save_figure(figure, path)
        return f"Drew the schedule of {winner.solver} in {path}."

    def failure(self, results: Sequence[Result], time_limit: float) -> str:
        return explain_infeasible(self._problem, results, time_limit)


class FadingReport(SolveReport[FadingResult]):
    """For links that fade. Two methods are compared on the draws that both have."""

    json_format = ("format", "mi-gym-fading-comparison"), ("version", 1)

    def __init__(self, faded: FadingProblem) -> None:
        self._faded, self._names = faded, faded.problem.network.names

    def describe(self) -> str:
        fading = f"on average under {self._faded.fading_db:g} dB of fading"
        return f"{_describe(self._faded.problem)} {fading}"

    def best(self, results: Sequence[FadingResult]) -> FadingResult:
        """Return the result of least mean delay among the lists or, if there is none, among all."""
        is_scored = all("estimate" in vars(result) or not result.order for result in results)
        if not is_scored and len(self._names) > _SLOW_TO_SCORE:
            note("Scoring a list, which takes up to a minute at 1,000 nodes.")
        feasible = [result for result in results if result.feasible] or results
        rivals = [result for result in feasible if result.order] or feasible
        shared = min(len(result.estimate.delays) for result in rivals)
        return min(rivals, key=lambda result: result.estimate.delays[:shared].mean())

    def columns(self, runs: Sequence[Run[FadingResult]]) -> list[Column]:
        results = [run.result for run in runs]
        theirs, draws = self.best(results).estimate.delays, [r.estimate.delays for r in results]
        gaps = [float(d[: len(theirs)].mean()) / float(theirs[: len(d)].mean()) - 1 for d in draws]
        tails = [float(np.quantile(delays, 0.95, method="inverted_cdf")) for delays in draws]
        figures = {
            "mean (s)": [each.delay for each in results],
            "error": [each.standard_error for each in results],
            "95% (s)": tails,
        }
        lists = [" > ".join(self._names[node] for node in each.order) for each in results]
        signals = [each.signalling or {} for each in results]
        counts = ["/".join(f"{s[name]:.0f}" for name in SIGNALS) if s else "-" for s in signals]
        return [
            Column("solver", [each.solver for each in results], JSON | CSV | WORDS),
            Column("knows", [each.knows for each in results], JSON | CSV | WORDS),
            Column("fading_db", [self._faded.fading_db] * len(runs)),
            *_attributes(results, "feasible", "delay", "standard_error"),
            Column("delay_95", tails),
            Column("gap", gaps),
            *(
                Column(heading, [_finite(value, "#.4g", "-") for value in values], NUMBERS)
                for heading, values in figures.items()
            ),
            Column("gap", [_finite(gap, "+z.1%", "infeasible") for gap in gaps], NUMBERS),
            Column("draws", list(map(len, draws)), JSON | CSV | NUMBERS),
            *_effort_and_order(runs, self._names),
            Column("order", list(map(printable, lists)), CSV),
            *(Column(name, [each.get(name) for each in signals]) for name in SIGNALS),
            Column("signalling", counts, NUMBERS),
        ]

    def as_table(self, runs: Sequence[Run[FadingResult]]) -> str:
        """Add the best list in full."""
        table, winner = super().as_table(runs), self.best([run.result for run in runs])
        if not (winner.order and winner.feasible and winner.accumulates):
            return table
        heading = (
            f"Priority list of {winner.solver}; of the nodes that have decoded, the last sends:"
        )
        listed = " ".join(self._names[node] for node in winner.order)
        return f"{table}\n\n{printable(heading)}\n{printable(listed)}"

    def verdict(self, runs: Sequence[Run[FadingResult]]) -> str:
        winner = self.best([run.result for run in runs])
        text = f"Delays are from draws that no list was chosen on. Gaps are to {winner.solver}"
        is_mixed = len({len(run.result.estimate.delays) for run in runs}) > 1
        text += ", on the draws that both have." if is_mixed else "."
        if any(run.result.signalling for run in runs):
            text += " Signalling is soundings/reports/handovers a message; it takes no time."
        return text

    def draw(self, results: Sequence[FadingResult], path: Path) -> str:
        save_figure(plot_delays(results), path)
        return f"Drew the distributions of delay in {path}."

    def failure(self, results: Sequence[FadingResult], time_limit: float) -> str:
        return "every list has a node that reaches no later one; try --solver search"


def report_for(problem: Problem | FadingProblem, joules: bool = True) -> SolveReport:
    """Return the report for a problem's kind. Under fading it shows no energy."""
    return (
        ScheduleReport(problem, joules) if isinstance(problem, Problem) else FadingReport(problem)
    )


def _attributes(results: Sequence[object], *names: str) -> list[Column]:
    return [Column(name, [getattr(result, name) for result in results]) for name in names]


def _effort_and_order(runs: Sequence[Run], names: Sequence[str]) -> list[Column]:
    return [
        Column("lp_solves", [int(run.result.lp_solves) for run in runs]),
        Column("seconds", [run.seconds for run in runs], JSON),
        Column("timed_out", [run.timed_out for run in runs], JSON),
        Column("order", [[names[node] for node in run.result.order] for run in runs], JSON),
        Column("order_indices", [list(map(int, run.result.order)) for run in runs], JSON),
    ]


def _shown(columns: Sequence[Column], output: frozenset[str]) -> list[Column]:
    return [column for column in columns if output <= column.shown_in]


def _records(columns: Sequence[Column], output: frozenset[str]) -> list[dict[str, object]]:
    """Return one record a solver, with None for each number that is not finite."""
    records: list[dict[str, object]] = [{} for _ in columns[0].values]
    for name, values, _ in _shown(columns, output):
        for record, value in zip(records, values, strict=True):
            record[name] = None if isinstance(value, float) and not math.isfinite(value) else value
    return records


def _describe(problem: Problem) -> str:
    names = problem.network.names
    targets = _shortened([names[node] for node in problem.destinations], ", ")
    parts = [f"{problem.message_bits:g} bits from {names[problem.source]} to {targets}"]
    if problem.code_overhead:
        parts.append(f"code overhead {problem.code_overhead:g}")
    for name, limit in LIMITS.items():
        if name in problem.active_limits and not limit.is_numeric:
            parts.append(str(getattr(problem, name)))
        elif name in problem.active_limits:
            low, high = np.min(getattr(problem, name)), np.max(getattr(problem, name))
            amount = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            if limit.in_db:
                amount = ", ".join(f"{10 * np.log10(x):.4g}" for x in getattr(problem, name))
            parts.append(f"{name.replace('_', ' ')} {amount} {limit.unit}")
    return "; ".join([*parts, f"least {problem.objective}"])


def _route(result: Result) -> str:
    if not result.feasible:
        return "infeasible (proven)" if result.optimal else "no feasible order found"
    schedule, problem = result.schedule, result.schedule.problem
    if len(problem.destinations) == 1:
        return _shortened([problem.network.names[node] for node in schedule.route], " > ")
    # Silent destinations are no hops, and one sender need not hand on to the next.
    senders = np.array(schedule.order)[schedule.sent > 0]
    return "senders " + _shortened([problem.network.names[node] for node in senders], ", ")


def _finite(value: float, spec: str, otherwise: str) -> str:
    return format(value, spec) if math.isfinite(value) else otherwise


def _figure(value: float) -> str:
    return _finite(value, ".6f" if 0.01 <= value < 1e6 else ".5e", "-")


def _gap(share: float, best_is_proven: bool) -> str:
    if share < _SAME:
        return "optimal" if best_is_proven else "0.00%"
    return "<0.01%" if share < 5e-5 else _finite(share, ".2%", "-")


def _shortened(names: list[str], joint: str) -> str:
    if len(names) > _LONGEST_ROUTE:
        half = _LONGEST_ROUTE // 2 - 1
        names = [*names[:half], f"({len(names) - 2 * half} more)", *names[-half:]]
    return joint.join(names)
