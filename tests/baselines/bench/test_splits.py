import csv
import shutil

import pytest

from baselines import benchmark, load_report, solve
from baselines.bench import references
from baselines.bench.suite import generate
from mi_gym import make_problem
from tests.support.stored import STORED

SMALL = {"sets": "wide-multicast-12", "instances": 2, "jobs": 0}


@pytest.mark.parametrize(("split", "first_seed"), [("train", 0), ("validation", 2**30)])
def test_a_split_has_its_own_seeds_and_its_rows_are_labels(split, first_seed, tmp_path):
    report = benchmark("search@9", split=split, **SMALL)
    report.save_csv(tmp_path / "rows.csv")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert [(r["solver"], r["split"]) for r in rows] == [("search@9", split)] * 2
    for i, row in enumerate(rows):
        result = solve(make_problem("wide-multicast", first_seed + i, 12), "search@9", seed=i)
        assert row["order"] == " ".join(map(str, result.order))
    report.save(tmp_path / "report.json")
    assert f"the {split} split" in str(load_report(tmp_path / "report.json"))
    assert report.suite is None  # so that its orders are never adopted as references


@pytest.mark.parametrize(
    ("name", "solver", "kind"),
    [
        ("shadowed-30", "exact", "proven"),
        ("wide-multicast-30", "search@4000", "fixed search"),
        ("fading-6", "search@4000", "fixed search"),
    ],
)
def test_a_reference_does_not_depend_on_the_run(name, solver, kind):
    options = {"sets": name, "split": "validation", "instances": 1, "jobs": 0}
    alone, *_ = benchmark("dijkstra", **options).rows
    rows = benchmark(["dijkstra", "search@50"], seed=7, time_limit=30, **options).rows
    value = solve(generate(name, 0, "validation"), solver, seed=1_000_000).value
    assert {(row.reference, row.reference_kind) for row in (alone, *rows)} == {(value, kind)}
    assert alone.gap == pytest.approx(alone.value / value - 1)
    assert alone.gap > 0.01


def test_a_gap_below_a_fixed_search_is_negative_and_no_news(monkeypatch):
    monkeypatch.setattr(references, "FIXED_SEARCH", "dijkstra")
    report = benchmark("search@9", split="validation", **SMALL | {"sets": "wide-multicast-30"})
    assert report.summary[0].mean_gap < 0
    assert report.remarks == report.contradictions == ()


def test_an_instance_without_a_reference_has_a_value_but_no_gap(monkeypatch):
    monkeypatch.setattr(references, "FIXED_SEARCH", "flooding")  # which does not apply
    report = benchmark("search@9", split="validation", **SMALL | {"sets": "wide-multicast-30"})
    (line,) = report.summary
    assert (line.feasible, line.mean_gap, line.primal_integral) == (2, None, None)
    assert line.mean_value > 0
    assert "No gaps are known on 2 instances" in str(report)
    assert not report.plot().axes[0].lines


def test_a_split_may_have_more_instances_than_the_suite():
    report = benchmark("dijkstra", sets="shadowed-20", split="train", instances=101, jobs=0)
    assert len(report.rows) == 2 * 101


def test_a_folder_holds_one_split(tmp_path):
    benchmark("dijkstra", split="train", out=tmp_path, **SMALL)
    with pytest.raises(ValueError, match="split of the run was 'train' and is now 'validation'"):
        benchmark("dijkstra", split="validation", out=tmp_path, **SMALL | {"sets": "paper-9"})
    shutil.copy(STORED / "journal-v1.jsonl", tmp_path / "journal.jsonl")  # it names no split
    with pytest.raises(ValueError, match="was 'test' and is now 'train'"):
        benchmark("dijkstra", split="train", out=tmp_path, **SMALL)


def test_a_report_of_two_splits_is_refused(tmp_path):
    benchmark("dijkstra", split="train", **SMALL).save(path := tmp_path / "report.json")
    path.write_text(path.read_text().replace('"split": "train"', '"split": "test"', 1))
    with pytest.raises(ValueError, match=r"rows\[1\].split"):
        load_report(path)


def test_bad_splits_are_refused(four_nodes):
    with pytest.raises(ValueError, match=r"unknown split .*validation"):
        benchmark(split="val")
    with pytest.raises(ValueError, match="not both"):
        benchmark(split="train", problems=four_nodes)
