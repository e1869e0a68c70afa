"""The script that publishes the leaderboard, and the data that it left."""

import pytest

import baselines
from baselines.bench import published
from baselines.bench.suite import Suite, load_suite
from benchmarks import leaderboard


def test_the_shipped_rows_are_small():
    assert 0 < sum(file.stat().st_size for file in published.FOLDER.iterdir()) < 1e6


def test_a_published_label_with_a_start_is_the_solver_of_that_name():
    name, options = "steiner+uniform@64", {"sets": "wide-multicast-200", "instances": 2, "jobs": 0}
    report = baselines.benchmark({"again": name}, baseline=name, **options)
    assert [row.gap for row in report.rows] == pytest.approx([row.gap for row in report.published])


def test_one_solvers_rows_are_replaced_and_the_others_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(published, "FOLDER", tmp_path / "data")
    command = ["run", "--set", "paper-20", "--instances", "2", "--seeds", "0", "--jobs", "0"]
    monkeypatch.setattr(leaderboard, "FOR_KNOWN_LINKS", ("a=random@2", "b=random@2"))
    leaderboard.main([*command, "--out", str(tmp_path / "first")])
    monkeypatch.setattr(leaderboard, "FOR_KNOWN_LINKS", ("a=random@3", "b=random@3"))
    leaderboard.main([*command, "--out", str(tmp_path / "second"), "--solver", "b"])
    rows = [row for row in baselines.leaderboard().rows if row.solver != "swap"]  # the baseline
    assert sorted((row.solver, row.lp_solves) for row in rows) == 2 * [("a", 2)] + 2 * [("b", 3)]


def test_a_set_is_published_with_its_figures_and_fills_the_page(tmp_path, monkeypatch):
    monkeypatch.setattr(published, "FOLDER", tmp_path / "data")
    monkeypatch.setattr(leaderboard, "FOR_KNOWN_LINKS", ("search@8", "flooding", "mine=random@2"))
    monkeypatch.setattr(leaderboard, "FOR_WIDE", ())
    monkeypatch.setattr(leaderboard, "PAIRS", [("mine", "search@8", "wide.*")])
    name, page = "wide-multicast-200", tmp_path / "page.md"
    options = ["--instances", "2", "--seeds", "0", "--jobs", "0", "--out", str(tmp_path)]
    leaderboard.main(["run", "--set", name, *options])
    *whole, _ = baselines.load_report(tmp_path / name / "results.json").summary
    lines = baselines.leaderboard().summary
    assert [(line.solver, line.runs) for line in lines] == [("search@8", 1), ("mine", 1)]
    for line, full in zip(lines, whole, strict=True):
        assert line.mean_gap == pytest.approx(full.mean_gap, rel=1e-8)
        assert line.primal_integral == pytest.approx(full.primal_integral, rel=1e-4)
    page.write_text("a\n| x |\nb\n| y |\n| y |\nc\n| z |\nd\n| z |\ne\n| z |\n")
    with pytest.raises(SystemExit, match=f"first run .*{name}"):
        leaderboard.main(["tables", "--page", str(page)])
    part = Suite("part", tuple(load_suite().select([name], 2)))
    monkeypatch.setattr(leaderboard, "load_suite", lambda: part)
    leaderboard.main(["tables", "--page", str(page)])
    assert f"b\n| solver | `{name}` |\n|---|--:|\n| `search@8` | {lines[0].mean_gap:.2%} |" in (
        page.read_text()
    )
    assert f"| 1 | {lines[1].mean_gap - lines[0].mean_gap:+.2%} | - | 0/0/2 |" in page.read_text()
