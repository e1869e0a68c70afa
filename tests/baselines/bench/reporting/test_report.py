import csv
import dataclasses
import json

import numpy as np
import pytest

from baselines import Report, load_report
from baselines.bench.reporting.chart import gap_curves
from baselines.bench.rows import Row
from tests.support.stored import STORED


def mean_curve(*arguments):
    spent, gaps = gap_curves(*arguments)
    return spent, gaps.mean(axis=0)


def report_of(cap=None, optimal=False, **values):
    """Each solver's values on instances whose optimum is 10; a string is a failure."""
    rows = []
    for solver, outcomes in values.items():
        for index, outcome in enumerate(outcomes):
            fields = {"status": outcome}
            if not isinstance(outcome, str):
                fields = {"status": "ok", "value": outcome, "curve": ((2, 20.0), (4, outcome))}
                fields["time_curve"] = ((0.1, 20.0), (0.4, outcome))
            if outcome not in ("error", "not applicable"):
                fields |= {"lp_solves": 4 + index, "seconds": 0.5, "optimal": optimal}
            place = {"set": "s", "instance": index, "solver": solver, "seed": index}
            rows.append(Row(**place, **fields, reference=10.0, reference_kind="proven"))
    limits = {solver: {"time_limit": None, "max_lp_solves": cap} for solver in values}
    return Report(tuple(rows), "v0", limits, "0")


@pytest.fixture
def mixed():
    return report_of(
        mine=[10.0, 12.0, 11.0 + 1e-9, 13.0, "infeasible", "error", "not applicable"],
        swap=[11.0, 11.0, 11.0, "infeasible", "infeasible", 11.0, 11.0],
    )


def test_the_summary_by_hand(mixed):
    swap, mine = mixed.summary  # swap fails less often
    assert (mine.instances, mine.feasible) == (7, 4)
    assert (mine.infeasible, mine.errors, mine.not_applicable, mine.invalid) == (1, 1, 1, 0)
    assert mine.mean_gap == pytest.approx((0 + 0.2 + 0.1 + 0.3) / 4)
    # Wins on 0 and 3, where swap fails; ties on 2 (rounding) and 4 (both fail).
    assert (mine.wins, mine.ties, mine.losses) == (2, 2, 3)
    assert (mine.lp_solves, mine.seconds) == ((4 + 5 + 6 + 7 + 8) / 5, 0.5)
    assert (mine.mean_value, swap.mean_value) == pytest.approx((11.5, 11.0))


def test_solvers_are_ranked_by_failures_and_then_by_gap():
    report = report_of(swap=[12.0] * 2, failing=[10.0, "error"], worst=[13.0] * 2, best=[11.0] * 2)
    assert [line.solver for line in report.summary] == ["best", "swap", "worst", "failing"]


@pytest.mark.parametrize(("share", "counts"), [(0.9e-6, False), (1.1e-6, True)])
def test_a_difference_counts_from_one_part_in_a_million(share, counts):
    values = [10 * (1 - share), 10 * (1 + share)]
    report = report_of(optimal=True, mine=values, swap=[10.0, 10.0])
    (mine,) = (line for line in report.summary if line.solver == "mine")
    assert (mine.wins, mine.ties, mine.losses) == ((1, 0, 1) if counts else (0, 2, 0))
    assert [row.gap != 0 for row in report.rows[:2]] == [counts] * 2
    assert len(report.contradictions) == 2 * counts  # below a proof, and a false proof


@pytest.mark.filterwarnings("error")
def test_an_interval_never_reaches_below_a_proven_optimum():
    assert report_of(swap=["error"]).summary[0].mean_gap is None
    (line,) = report_of(swap=[10.001] * 49 + [20.0]).summary
    assert 0 == line.gap_low < line.mean_gap < line.gap_high


def test_the_band_of_a_curve_ends_on_the_interval_of_the_table():
    report = report_of(swap=np.random.default_rng(1).normal(12.0, 0.3, 50).tolist())
    (line,), (band,) = report.summary, report.plot().axes[0].collections
    corners = band.get_paths()[0].vertices
    last = corners[corners[:, 0] == corners[:, 0].max(), 1] / 100
    assert (last.min(), last.max()) == pytest.approx((line.gap_low, line.gap_high))
    assert not report_of(swap=[11.0, 12.0]).plot().axes[0].collections


def test_a_published_baseline_is_a_point_in_the_plot():
    both = report_of(mine=[11.0, 11.0], swap=[12.0, 14.0])
    published = tuple(dataclasses.replace(r, curve=(), time_curve=()) for r in both.rows[2:])
    figure = dataclasses.replace(both, rows=both.rows[:2], published=published).plot()
    assert figure.axes[0].lines[1].get_xydata() == pytest.approx(np.array([[4.5, 30.0]]))
    assert figure.legends[0].get_texts()[1].get_text() == "swap (published)"


def test_a_mean_that_leaves_out_rows_is_marked_in_every_table(mixed):
    for text in str(mixed), mixed.to_markdown():
        line = next(line for line in text.splitlines() if "mine" in line)
        for cell in (
            "†11.500",
            "†15.000%",
            "2/2/3",
            "4/7",
            "1 infeasible, 1 not applicable, 1 error",
        ):
            assert cell in line
        assert "feasible instances only" in text
    assert "†" not in str(report_of(swap=[11.0]))


def test_a_false_proof_and_a_broken_cap_are_pointed_out():
    report = report_of(cap=4, optimal=True, swap=[10.0, 11.0])
    assert report.remarks == ("swap went over its cap of 4 LP solves on instance 1 of s",)
    assert report.contradictions == (
        "swap claims a proof, yet misses the reference, on instance 1 of s",
    )


def test_json_is_strict_versioned_and_loses_nothing(mixed, tmp_path):
    path = tmp_path / "results.json"
    mixed.save(path)
    assert load_report(path) == mixed
    document = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert document["summary"][1]["mean_gap"] == pytest.approx(0.15)
    del document["rows"][0]["value"]
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match="value is missing"):
        load_report(path)
    path.write_text(json.dumps({**document, "version": 4}))
    with pytest.raises(ValueError, match="upgrade mi-gym"):
        load_report(path)


def test_a_version_1_report_opens():
    report = load_report(STORED / "benchmark-v1.json")
    assert report.rows[0].value == pytest.approx(11 / 56)  # flooding, on the paper's four nodes
    assert [line.feasible for line in report.summary] == [1, 1]
    assert report.calibration is report.summary[0].primal_integral is None
    report.plot("seconds").draw_without_rendering()


def test_csv_keeps_every_row(mixed, tmp_path):
    mixed.save_csv(tmp_path / "rows.csv")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == [row.status for row in mixed.rows]
    assert (float(rows[1]["gap"]), rows[4]["gap"]) == (pytest.approx(0.2), "")
    mixed.save_csv(tmp_path / "summary.csv", summary=True)
    lines = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert [(line["solver"], line["losses"]) for line in lines] == [("swap", "0"), ("mine", "3")]


def test_the_curve_is_the_mean_best_gap_by_each_lp_count():
    solves, gaps = mean_curve(report_of(swap=[11.0, 13.0]).rows)
    assert solves.tolist() == [2, 3, 4, 5]
    assert gaps == pytest.approx([1.0, 1.0, 0.2, 0.2])


def test_a_curve_starts_when_half_its_rows_are_feasible_and_charges_the_rest_100_percent():
    early, late = report_of(swap=[11.0, 13.0]).rows
    solves, gaps = mean_curve([early, dataclasses.replace(late, curve=((5, 13.0),))])
    assert solves.tolist() == [2, 3, 4, 5]
    assert gaps == pytest.approx([1.0, 1.0, (0.1 + 1) / 2, 0.2])


def test_a_curve_never_rises():
    early, late = report_of(swap=[11.0, 40.0]).rows
    _, gaps = mean_curve([early, dataclasses.replace(late, curve=((5, 40.0),))])
    assert gaps == pytest.approx([2.0, 2.0, 1.55, 1.55])


def timed_row(*points, status="ok", horizon=2.0):
    """A row with a new best at each (seconds, value), on an instance whose optimum is 10."""
    place = {"set": "s", "instance": 0, "solver": "swap", "seed": 0, "reference": 10.0}
    return Row(**place, time_curve=points, horizon=horizon, status=status, seconds=3.0)


@pytest.mark.parametrize(
    ("row", "integral"),
    [
        # Nothing for 0.2 s, 50% (capped) for 0.3 s, 4% for 1 s, 1% for 0.5 s; the last is too late.
        (
            timed_row((0.2, 15.0), (0.5, 10.4), (1.5, 10.1), (2.5, 10.0)),
            (0.1 * 0.5 + 0.04 * 1 + 0.01 * 0.5) / 2,
        ),
        (timed_row((0.0, 10.3)), 0.03),  # a solver that ends early keeps its gap
        (timed_row((1.0, 9.0)), (0.1 - 0.1) / 2),
        (timed_row(status="infeasible"), 0.1),
        (timed_row(status="error"), 0.1),
        (timed_row(status="not applicable"), None),
        (timed_row((0.0, 10.3), horizon=None), None),
    ],
)
def test_the_primal_integral_by_hand(row, integral):
    assert row.primal_integral == pytest.approx(integral)


def test_the_table_prints_no_figure_for_an_integral_that_is_only_its_cap():
    def table(value):
        rows = (dataclasses.replace(row, horizon=0.8) for row in report_of(swap=[value]).rows)
        return str(dataclasses.replace(report_of(swap=[value]), rows=tuple(rows)))

    assert "at cap" in table(12.0)
    assert " 6.000% " in table(10.2)  # 10% for half of the horizon, and then 2%


def test_the_curve_against_time():
    seconds, gaps = mean_curve([timed_row((0.1, 12.0), (1.0, 11.0))], "seconds")
    assert (seconds[0], seconds[-1]) == (0.1, 3.0)
    assert gaps == pytest.approx(np.where(seconds < 1, 0.2, 0.1))


def test_the_plot_ends_on_the_tables_gap_and_shows_what_is_left_out():
    report = report_of(swap=[11.0, 12.0, 13.0], some=[11.0, 11.0, "error"], few=["error"] * 3)
    for against in "lp_solves", "seconds":
        figure = report.plot(against)
        figure.draw_without_rendering()
        ends = [line.get_ydata()[-1] for line in figure.axes[0].lines]
        assert ends == pytest.approx([20.0, (10 + 10 + 100) / 3])
        assert figure.axes[0].get_xlabel().endswith("mostly failed: few")
        assert figure.legends[0].get_texts()[-1].get_text() == "failures count 100%"
        report_of(swap=["error"]).plot(against).draw_without_rendering()
    with pytest.raises(ValueError, match="against"):
        report.plot("time")


def test_a_solver_that_answers_once_is_one_point_in_the_plot():
    report = report_of(swap=[11.0, 13.0])
    rows = tuple(
        dataclasses.replace(
            row, lp_solves=0, seconds=time, curve=((0, row.value),), time_curve=((time, row.value),)
        )
        for row, time in zip(report.rows, (1.0, 3.0), strict=True)
    )
    (line,) = dataclasses.replace(report, rows=rows).plot("seconds").axes[0].lines
    assert line.get_xydata() == pytest.approx(np.array([[2.0, 20.0]]))


@pytest.mark.parametrize(("value", "shows_zero"), [(10.0, True), (10.05, True), (12.0, False)])
def test_the_gap_axis_reaches_zero_only_if_a_solver_comes_near_it(value, shows_zero):
    bottom, top = report_of(swap=[value]).plot().axes[0].get_ylim()
    assert bottom < 10 * (value - 10) < top
    assert (bottom < 0) == shows_zero


def test_solvers_that_solve_no_lp_are_ranked_by_name():
    report = report_of(swap=[11.0], mine=[13.0])
    rows = tuple(dataclasses.replace(r, lp_solves=0, standard_error=0.1) for r in report.rows)
    (ax,) = dataclasses.replace(report, rows=rows).plot().axes
    assert [label.get_text() for label in ax.get_yticklabels()] == ["mine", "swap"]
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx([30, 10])


def test_a_solver_called_set_keeps_its_column_in_the_overview():
    one = report_of(set=[11.0])
    other = [dataclasses.replace(row, set="t") for row in one.rows]
    text = dataclasses.replace(one, rows=(*one.rows, *other)).to_markdown()
    assert "| s | 10.000% |\n| t | 10.000% |" in text


def test_several_sets_open_with_one_table_of_all_gaps():
    one = report_of(swap=[11.0], mine=["infeasible"])
    other = [dataclasses.replace(row, set="t") for row in report_of(mine=[12.0]).rows]
    report = dataclasses.replace(one, rows=(*one.rows, *other))
    assert report.to_markdown().split("\n\n")[2].splitlines() == [
        "| set | swap | mine |",
        "| --- | ---: | ---: |",
        "| s | 10.000% | failed |",
        "| t | - | 20.000% |",
    ]
    assert "every set" not in str(one)
