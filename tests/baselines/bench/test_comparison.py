"""Runs of one method, paired differences, and the leaderboard as a baseline."""

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baselines import Report, benchmark, leaderboard, load_report, solve
from baselines.bench.rows import Row
from baselines.bench.suite import Suite, load_suite, save_suite
from benchmarks import coverage
from tests.support.bench import tiny_suite, write_suite
from tests.support.stored import STORED


def report_of(**methods):
    """Each method's runs, as lists of gaps in per cent; None is a failure."""
    rows = [
        Row(
            **{"set": "s", "instance": i, "solver": label, "seed": i, "run": run},
            **({"status": "error"} if gap is None else {"status": "ok", "value": 100.0 + gap}),
            reference=100.0,
        )
        for label, runs in methods.items()
        for run, gaps in enumerate(runs)
        for i, gap in enumerate(gaps)
    ]
    limits = {"time_limit": None, "max_lp_solves": None}
    about = {label: limits | {"runs": [limits] * len(runs)} for label, runs in methods.items()}
    return Report(tuple(rows), "v0", about, "0")


def line_of(report, label="mine"):
    (line,) = (line for line in report.summary if line.solver == label)
    return line


def ends(line):
    return 100 * line.difference_low, 100 * line.difference_high


@pytest.fixture
def run(tmp_path):
    fixed = {"suite": write_suite(tmp_path), "sets": "multicast-12", "jobs": 0}
    return lambda solvers, **options: benchmark(solvers, **fixed | options)


def test_without_skew_the_interval_is_that_of_a_paired_t_test():
    mine, swap = [11, 52, 93], [10, 50, 90]  # the differences are 1, 2 and 3
    report = report_of(mine=[mine], swap=[swap])
    assert line_of(report).difference == pytest.approx(0.02)
    assert ends(line_of(report)) == pytest.approx(stats.ttest_rel(mine, swap).confidence_interval())
    assert "+2.000% (‡-0.484% to +4.484%)" in str(report)
    assert line_of(report, "swap").difference is None


@pytest.mark.parametrize("sign", [1, -1])
def test_the_runs_of_either_side_widen_the_interval(sign):
    # No instance differs from another, so the runs' means, 1, 2 and 3, are all that varies.
    methods = [[[gap] * 40 for gap in (1, 2, 3)], [[0] * 40]][::sign]
    line = line_of(report_of(mine=methods[0], swap=methods[1]))
    expected = stats.ttest_1samp([sign, 2 * sign, 3 * sign], 0).confidence_interval()
    assert ends(line) == pytest.approx(expected)
    assert (line.runs, line.instances, line.rough) == (len(methods[0]), 40, False)
    if sign > 0:
        assert (100 * line.gap_low, 100 * line.gap_high) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [name for name in coverage.SHAPES if name != "90% ties"])
def test_the_interval_covers_a_known_difference(shape):
    held, _ = coverage.trials(coverage.SHAPES[shape], (50, 1, 1), 0.0, 1500)
    assert 0.92 <= held <= 0.98


@pytest.mark.parametrize(
    ("runs", "untied", "tied", "warns"),
    [(1, 30, 0, False), (1, 29, 0, True), (1, 10, 40, False), (1, 9, 41, True), (2, 50, 0, True)],
)
def test_the_table_warns_where_the_cover_is_poor(runs, untied, tied, warns):
    gaps = [*range(1, untied + 1), *[0] * tied]
    text = str(report_of(mine=[gaps] * runs, swap=[[0] * len(gaps)]))
    assert ("may be too narrow" in text) == ("(‡" in text) == warns


def test_a_failure_never_flatters():
    swap = [[5, 5, 5]]
    report = report_of(mine=[[0, 0, 0], [0, 0, None]], steady=[[9, 9, 9]] * 2, swap=swap)
    line = line_of(report)
    assert report.summary[-1] == line
    assert line.difference is line.difference_low is line.gap_low is None
    assert (line.wins, line.ties, line.losses, line.feasible) == (2, 0, 1, 5)
    assert "5/6" in str(report)


def test_what_the_baseline_fails_is_left_out_and_marked():
    report = report_of(mine=[[1, 3, None, 70]], swap=[[2, 6, None, None]])
    assert (line_of(report).difference, line_of(report).compared) == (pytest.approx(-0.02), 2)
    assert "†-2.000%" in str(report)


def test_runs_share_a_line_and_resume(run, tmp_path):
    alone = run(["random@3", "greedy@9"], baseline="greedy@9")
    run({"mine": "random@3"}, out=tmp_path)
    report = run(["mine=random@3", "mine=greedy@9", "greedy@9"], baseline="greedy@9", out=tmp_path)
    assert report.reused == {"mine": 4, "swap": 4}
    line = line_of(report)
    assert (line.runs, line.baseline) == (2, "greedy@9")
    assert line.difference == pytest.approx(line_of(alone, "random@3").difference / 2)
    assert line.difference > 0
    assert not any("went over" in remark for remark in report.remarks)  # each has its own cap
    report.save(tmp_path / "report.json")
    assert load_report(tmp_path / "report.json") == report
    assert json.loads((tmp_path / "report.json").read_text())["version"] == 2


def test_a_repeated_solver_makes_other_choices(run):
    rows = [row for row in run({"mine": ["random@9"] * 3}).rows if row.solver == "mine"]
    assert len({row.seed for row in rows}) == 12
    for row in rows[:3]:
        problem = tiny_suite().select(["multicast-12"], 1)[0].problem()
        assert row.order == solve(problem, "random@9", seed=row.seed).order


def test_a_published_baseline_gives_what_running_it_gives(tmp_path):
    options = {"sets": "shadowed-50", "instances": 6, "baseline": "dijkstra-mi", "jobs": 0}
    report, both = (
        benchmark("dijkstra", **options),
        benchmark(["dijkstra", "dijkstra-mi"], **options),
    )
    assert {row.solver for row in report.rows} == {"dijkstra", "swap"}
    ours, expected = line_of(report, "dijkstra"), line_of(both, "dijkstra")
    assert ours.difference == pytest.approx(expected.difference) != 0
    assert (ours.wins, ours.ties, ours.losses) == (expected.wins, expected.ties, expected.losses)
    assert "dijkstra-mi on shadowed-50 is the leaderboard's" in str(report)
    report.save(tmp_path / "report.json")
    assert str(load_report(tmp_path / "report.json")) == str(report)


def test_published_rows_are_measured_from_the_references_of_the_run(tmp_path):
    chosen = load_suite().select(["shadowed-50"], 2)
    halved = tuple(dataclasses.replace(i, value=i.value / 2, proven=False) for i in chosen)
    save_suite(Suite("mine", halved), tmp_path / "suite.json")
    options = {"suite": tmp_path / "suite.json", "baseline": "dijkstra-mi", "jobs": 0}
    line = line_of(benchmark({"mine": "dijkstra-mi"}, **options))
    assert (line.difference, line.ties) == (pytest.approx(0, abs=1e-6), 2)


def test_a_published_baseline_is_refused_on_other_instances(run, tmp_path):
    options = {"baseline": "search", "instances": 1, "jobs": 0, "out": tmp_path / "run"}
    problem = load_suite().select(["shadowed-50"], 1)[0].problem()
    for other in (
        {"sets": "shadowed-50", "split": "validation"},
        {"problems": {"shadowed-50": [problem.replace(message_bits=1.0)]}},
        {"suite": write_suite(tmp_path)},
    ):
        with pytest.raises(ValueError, match="only for the test split"):
            benchmark("dijkstra", **options, **other)
    with pytest.raises(
        ValueError, match=r"\(dijkstra, swap\), and the leaderboard has only .*swap"
    ):
        benchmark("dijkstra", **options | {"baseline": "serch"}, sets="shadowed-50")
    assert not (tmp_path / "run").exists()


def test_a_wide_set_is_compared_with_the_published_swap():
    report = benchmark("dijkstra-mi", sets="wide-multicast-200", instances=3, jobs=0)
    (line,) = report.summary
    assert (line.baseline, line.losses) == ("swap", 3)
    assert 0.1 < line.primal_integral < 1
    assert "gaps capped at 100%" in str(report)


def test_the_leaderboard_keeps_what_its_tables_need():
    report = leaderboard("shadowed-50")
    assert report.suite == load_suite().label
    frame = pd.DataFrame(report.rows)
    assert frame[frame.solver == "swap"].gap.mean() == pytest.approx(0.02054, abs=1e-5)
    line = line_of(report, "search")
    assert np.isfinite([line.difference_high, line.seconds]).all()
    assert line.primal_integral < 0.05
    with pytest.raises(ValueError, match=r"among .*shadowed-50"):
        leaderboard("shadowed-51")


def test_a_version_2_report_opens():
    report = load_report(STORED / "benchmark-v2.json")
    line = line_of(report)
    assert (line.runs, line.instances, line.baseline) == (2, 2, "search@64")
    assert line.difference == pytest.approx(
        line.mean_gap - np.mean([r.gap for r in report.published])
    )
    assert "not measured" in str(report)
