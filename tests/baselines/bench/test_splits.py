import csv
import shutil

import pytest

from baselines import benchmark, load_report, solve
from mi_gym import make_problem
from tests.support.stored import STORED

SMALL = {"sets": "wide-multicast-12", "instances": 2, "jobs": 0}


@pytest.mark.parametrize(("split", "first_seed"), [("train", 0), ("validation", 2**30)])
def test_a_split_has_its_own_seeds_and_its_rows_are_labels(split, first_seed, tmp_path):
    report = benchmark("search@9", split=split, **SMALL)
    report.save_csv(tmp_path / "rows.csv")
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text().splitlines()))
    assert [(r["solver"], r["split"], r["gap"]) for r in rows] == [("search@9", split, "0.0")] * 2
    for i, row in enumerate(rows):
        result = solve(make_problem("wide-multicast", first_seed + i, 12), "search@9", seed=i)
        assert row["order"] == " ".join(map(str, result.order))
    report.save(tmp_path / "report.json")
    assert f"the {split} split" in str(load_report(tmp_path / "report.json"))
    assert report.suite is None  # so that its orders are never adopted as references


def test_a_split_may_have_more_instances_than_the_suite():
    report = benchmark("dijkstra", sets="wide-broadcast-200", split="train", instances=11, jobs=0)
    assert len(report.rows) == 11


def test_a_folder_holds_one_split(tmp_path):
    benchmark("dijkstra", split="train", out=tmp_path, **SMALL)
    with pytest.raises(ValueError, match="the split was train and is now validation"):
        benchmark("dijkstra", split="validation", out=tmp_path, **SMALL | {"sets": "paper-9"})
    shutil.copy(STORED / "journal-v1.jsonl", tmp_path / "journal.jsonl")  # it names no split
    with pytest.raises(ValueError, match="is now 0 on the train split"):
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
