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


def test_the_interval_is_that_of_a_paired_t_test_lengthened_for_skew():
    swap = np.arange(100.0)
    mine = swap + [1, 3] * 50  # the differences have no skew, so each side allows for one of 2
    line = line_of(report_of(mine=[mine], swap=[swap]))
    low, high = stats.ttest_rel(mine, swap).confidence_interval()
    t = stats.t.ppf(0.975, 99)
    more = 2 * (2 * t**2 + 1) / (6 * 10) * stats.sem(mine - swap)
    assert line.difference == pytest.approx(0.02)
    assert ends(line) == pytest.approx((low - more, high + more))
    skewed = line_of(report_of(mine=[[1] * 99 + [101]], swap=[[0] * 100]))
    assert ends(skewed) == pytest.approx((2 - t - 2 * 0.14790, 2 + t + 10 * 0.14790), abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_runs_of_either_side_widen_the_interval(sign):
    # No instance differs from another, so the runs' means, 1, 2 and 3, are all that varies.
    methods = [[[gap] * 40 for gap in (1, 2, 3)], [[0] * 40]][::sign]
    line = line_of(report_of(mine=methods[0], swap=methods[1]))
    expected = stats.ttest_1samp([sign, 2 * sign, 3 * sign], 0).confidence_interval()
    assert ends(line) == pytest.approx(expected)
    assert (line.runs, line.instances) == (len(methods[0]), 40)
    if sign > 0:
        assert (100 * line.gap_low, 100 * line.gap_high) == pytest.approx(expected)


def test_repeating_three_models_does_not_make_them_six():
    once = report_of(mine=[[gap] * 40 for gap in (1, 2, 3)], swap=[[0] * 40])
    twice = report_of(mine=[[gap] * 40 for gap in (1, 2, 3)] * 2, swap=[[0] * 40])
    rows = tuple(dataclasses.replace(row, member=row.run % 3) for row in twice.rows)
    line = line_of(dataclasses.replace(twice, rows=rows))
    assert (line.runs, ends(line)) == (6, pytest.approx(ends(line_of(once))))


@pytest.mark.parametrize("name", ["paper-20", "shadowed-20"])  # they have the longest tails
def test_every_interval_that_is_shown_covers_the_published_mean(name):
    lines = [c for c in coverage.resampled(name, 400) if c.shown >= coverage.LEAST_SHOWN]
    assert len(lines) > 50
    assert min(line.held / line.shown for line in lines) >= 0.9


@pytest.mark.parametrize(
    ("runs", "untied", "tied", "is_shown"),
    [(1, 40, 0, True), (1, 39, 0, False), (1, 25, 25, True), (1, 24, 26, False), (2, 50, 0, False)],
)
def test_an_interval_that_cannot_hold_its_level_is_not_shown(runs, untied, tied, is_shown):
    mine = [[*range(1 + run, untied + 1 + run), *[0] * tied] for run in range(runs)]
    report = report_of(mine=mine, swap=[[0] * (untied + tied)])
    line = line_of(report)
    assert (line.gap_low is not None) == (line.difference_high is not None) == is_shown
    assert ("95% interval" in str(report)) == ("shown only with" not in str(report)) == is_shown


def test_runs_are_compared_with_runs_so_a_method_ties_with_itself():
    # The mean of three such gaps lies above a fourth on 62% of the instances.
    gaps = np.random.default_rng(0).lognormal(0, 2, (4, 1000))
    line = line_of(report_of(mine=gaps[:3], swap=gaps[3:]))
    assert (line.wins, line.losses) == pytest.approx((500, 500), abs=40)


def test_a_failure_never_flatters():
    swap = [[5, 5, 5]]
    report = report_of(mine=[[0, 0, 0], [0, 0, None]], steady=[[9, 9, 9]] * 2, swap=swap)
    line = line_of(report)
    assert report.summary[-1] == line
    assert line.difference is line.difference_low is line.gap_low is None
    assert (line.wins, line.ties, line.losses, line.feasible) == (2, 1, 0, 5)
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
    assert json.loads((tmp_path / "report.json").read_text())["version"] == 3


def test_a_repeated_solver_makes_other_choices(run):
    rows = [row for row in run({"mine": ["random@9"] * 3}).rows if row.solver == "mine"]
    repeated = run("mine=random@9", runs=3)
    assert {line.solver: line.runs for line in repeated.summary} == {"mine": 3, "swap": 3}
    assert [r.order for r in repeated.rows if r.solver == "mine"] == [r.order for r in rows]
    assert len({row.seed for row in rows}) == 12
    for row in rows[:3]:
        problem = tiny_suite().select(["multicast-12"], 1)[0].problem()
        assert row.order == solve(problem, "random@9", seed=row.seed).order


def test_runs_repeat_each_solver_of_a_label_and_can_grow(run, tmp_path):
    solvers = {"mine": ["random@3", "greedy@3"]}
    run(solvers, instances=1, out=tmp_path)
    report = run(solvers, instances=1, runs=2, out=tmp_path)
    assert report.reused == {"mine": 2, "swap": 1}
    places = [(row.run, row.member, row.seed) for row in report.rows if row.solver == "mine"]
    assert places == [(0, 0, 0), (1, 1, 0), (2, 0, 10**7), (3, 1, 10**7)]


@pytest.mark.parametrize("baseline", ["search", "search@4000"])
def test_the_table_shows_the_budget_of_each_side(baseline):
    options = {"sets": "shadowed-50", "instances": 2, "jobs": 0}
    report = benchmark("greedy", time_limit=0.5, baseline=baseline, **options)
    assert bool(report.published) == (baseline == "search")
    for text in str(report), report.to_markdown(), report.to_latex():
        assert "greedy@0.5s" in text
        assert "search@4000" in text
    assert report.rows[0].solver == "greedy"


@pytest.mark.parametrize("baseline", ["greedy", "greedy@0.5s", "greedy@.50s"])
def test_a_baseline_may_be_named_as_the_table_shows_it(run, baseline):
    report = run("greedy", time_limit=0.5, baseline=baseline, instances=1)
    assert [(r.solver, r.baseline) for r in report.rows] == [
        ("greedy", "greedy"),
        ("swap", "greedy"),
    ]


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
    assert "mi (published)}" in report.to_latex()
    report.save(tmp_path / "report.json")
    assert str(load_report(tmp_path / "report.json")) == str(report)


def test_published_rows_are_measured_from_the_references_of_the_run(tmp_path):
    chosen = load_suite().select(["shadowed-50"], 2)
    halved = tuple(dataclasses.replace(i, value=i.value / 2, proven=False) for i in chosen)
    save_suite(Suite("mine", halved), tmp_path / "suite.json")
    options = {"suite": tmp_path / "suite.json", "baseline": "dijkstra-mi", "jobs": 0}
    line = line_of(benchmark({"mine": "dijkstra-mi"}, **options))
    assert (line.difference, line.ties) == (pytest.approx(0, abs=1e-6), 2)


def test_a_published_baseline_is_run_on_other_instances(run, tmp_path):
    options = {"baseline": "search@64", "instances": 1, "jobs": 0}
    problem = load_suite().select(["shadowed-50"], 1)[0].problem()
    for other in (
        {"sets": "shadowed-50", "split": "validation"},
        {"problems": {"shadowed-50": [problem.replace(message_bits=1.0)]}},
        {"suite": write_suite(tmp_path)},
    ):
        report = benchmark("dijkstra", **options, **other)
        assert not report.published
        assert line_of(dataclasses.replace(report, rows=report.rows[:3]), "dijkstra").losses == 1
    options |= {"baseline": "serch", "out": tmp_path / "run"}
    with pytest.raises(ValueError, match=r"\(dijkstra\), and the leaderboard has only .*swap"):
        benchmark("dijkstra", **options, sets="shadowed-50")
    assert not (tmp_path / "run").exists()


def test_a_published_solver_that_ended_by_itself_shows_no_cap():
    report = benchmark("dijkstra", sets="wide-broadcast-200", instances=1, jobs=0)
    assert "W/T/L vs swap " in str(report)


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
    assert np.isfinite([line.difference, line.seconds]).all()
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
    assert (line.cpu_seconds, report.rows[0].energy) == (None, None)


def test_a_version_3_report_opens():
    report = load_report(STORED / "benchmark-v3.json")
    rows = [row for row in report.rows if row.solver == "mine"]
    assert [(row.run, row.member) for row in rows] == [(0, 0), (1, 1), (2, 0), (3, 1)]
    assert rows[0].reference_kind == "fixed search"
    assert min(rows[0].energy, rows[0].cpu_seconds) > 0
    assert "swap@2s" in str(report)
