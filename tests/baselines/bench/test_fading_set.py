import pytest

from baselines import benchmark, load_report, solve
from baselines.bench.references import recompute
from baselines.bench.suite import Suite, save_suite
from mi_gym import FadingProblem, make_problem
from tests.support.bench import Stops

FADED = FadingProblem(make_problem("shadowed", 2**31, 10), fading_db=6.0)


def test_a_fading_set_gives_ordinary_rows(tmp_path):
    suite = recompute(Suite("new"), sets=["fading-10"], instances=1, seeds=1, lp_solves=99, jobs=0)
    assert suite.instances[0].problem() == FADED
    assert recompute(suite, seeds=0, jobs=0) == suite
    save_suite(suite, tmp_path / "suite.json")
    solvers = ["by-distance", "search@20", Stops(), "exact", "distributed-1"]
    report = benchmark(solvers, suite=tmp_path / "suite.json", jobs=0)
    rows = {row.solver: row for row in report.rows}
    result = solve(FADED, "search", max_lp_solves=20)
    row = rows["search@20"]
    assert (row.order, row.value) == (result.order, result.value)
    assert row.standard_error == result.standard_error > 0
    assert row.gap == pytest.approx(result.value / suite.instances[0].value - 1, abs=1e-6)
    assert rows["Stops"].gap > 0
    # These see each draw's links, so they would beat any list.
    assert [name for name in rows if rows[name].status != "ok"] == ["exact", "distributed-1"]
    assert report.contradictions == ()
    report.save(tmp_path / "report.json")
    assert load_report(tmp_path / "report.json") == report
    # Only the last list is scored, so there is no curve to draw or to integrate.
    assert {row.primal_integral for row in report.rows} == {None}
    assert "primal integral" not in str(report)
    figure = report.plot("seconds")
    figure.draw_without_rendering()
    points = [line.get_xydata().tolist() for line in figure.axes[0].lines]
    assert [[row.seconds, 100 * row.gap]] in points
    assert set(map(len, points)) == {1}


def test_own_fading_problems_are_told_apart_by_their_fading(tmp_path):
    assert benchmark("swap", problems=FADED, jobs=0, out=tmp_path).rows[0].gap > 0
    with pytest.raises(ValueError, match="instance 0 of own"):
        benchmark("swap", problems=FadingProblem(FADED.problem, 3.0), jobs=0, out=tmp_path)
