"""A benchmark under a rate curve has other problems than the suite."""

import json
from functools import partial

import pytest

import baselines
import mi_gym
from baselines.bench.checksums import checksum, problem_digest
from baselines.bench.suite import generate
from mi_gym import RateCurve
from tests.support.command import run

QPSK = RateCurve(modulation="qpsk")
benchmark = partial(baselines.benchmark, sets="shadowed-50", instances=2, jobs=0)


def test_the_reference_is_found_under_the_curve(tmp_path):
    report = benchmark("exact", rate_curve=QPSK, out=tmp_path)
    for row in report.rows:
        problem = generate(row.set, row.instance).replace(rate_curve=QPSK)
        assert row.reference == pytest.approx(baselines.solve(problem, "exact").value)
        assert row.reference_kind == "proven"
    assert (report.suite, report.contradictions) == (None, ())
    assert "under RateCurve(modulation='qpsk')" in str(report).splitlines()[0]
    report.save(tmp_path / "report.json")
    assert json.loads((tmp_path / "report.json").read_text())["version"] > 1
    assert baselines.load_report(tmp_path / "report.json") == report
    for other in None, RateCurve(modulation="bpsk"):
        with pytest.raises(ValueError, match="checksum of instance 0"):
            benchmark("exact", rate_curve=other, out=tmp_path)


def test_the_budget_of_a_scenario_is_computed_for_the_radios():
    report = benchmark("search@64", sets="budget-50", rate_curve=QPSK)
    assert report.summary[0].feasible == 2


def test_published_rows_are_no_baseline_but_an_empty_curve_changes_nothing():
    report = benchmark("dijkstra", rate_curve=QPSK, baseline="search@64")
    assert ("search@64" in report.solvers, report.published) == (True, ())
    report = benchmark("dijkstra", rate_curve=RateCurve(), baseline="search")
    assert report.published
    assert (report.rate_curve, report.rows[0].reference_kind) == (None, "proven")


def test_an_instance_that_is_cut_off_says_so():
    report = benchmark("dijkstra", rate_curve=RateCurve(sensitivity_db=60))
    assert "sensitivity_db cuts off" in str(report)


@pytest.mark.parametrize("name", ["fading-6", "forwarding-paper-6"])
def test_the_fading_sets_take_a_modulation_only(name):
    small = partial(benchmark, "by-distance", sets=name, split="validation", instances=1)
    ideal, slow = (small(rate_curve=curve).rows[0].value for curve in (None, QPSK))
    assert ideal < slow
    with pytest.raises(ValueError, match="does not support a rate curve with sensitivity_db"):
        small(rate_curve=RateCurve(sensitivity_db=0))


def test_each_part_of_a_curve_changes_the_checksum_and_the_digest():
    curves = [None, QPSK, RateCurve(modulation="bpsk"), RateCurve(gap_db=1)]
    curves += [RateCurve(sensitivity_db=0), *(RateCurve(points=[(x, 1)]) for x in (0, 1))]
    problems = [mi_gym.make_problem("paper", 0, 4).replace(rate_curve=curve) for curve in curves]
    assert len(set(map(checksum, problems))) == len(set(map(problem_digest, problems))) == 7


@pytest.mark.slow
def test_the_options_reach_the_suite_saved_problems_and_networks(tmp_path):
    mi_gym.save_problem(mi_gym.make_problem("paper", 0, 4), tmp_path / "p.json")
    (tmp_path / "n.csv").write_text("x,y\n0,0\n0.1,0\n")
    options = "--solver=dijkstra", "--modulation=bpsk", "--instances=1", "--jobs=0", "--json"
    for i, source in enumerate(["--set=paper-20", tmp_path / "p.json", tmp_path / "n.csv"]):
        outcome = run("bench", source, *options, "--out", tmp_path / str(i))
        values = [row["value"] for row in json.loads(outcome.stdout)["rows"]]
        assert min(values) >= mi_gym.make_problem().message_bits * (1 - 1e-9)  # at 1 bit/s
