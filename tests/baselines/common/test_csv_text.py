from baselines import benchmark
from baselines.common.csv_text import csv_text


def test_text_that_looks_like_a_formula_is_marked_and_numbers_are_not():
    records = [{"name": "=1+1", "gap": -0.5}, {"name": "a,b", "gap": None}]
    assert csv_text(records) == 'name,gap\n\'=1+1,-0.5\n"a,b",\n'


def test_a_benchmarks_set_names_stay_text(four_nodes, tmp_path):
    benchmark("swap", problems={"=A1": [four_nodes]}, jobs=0).save_csv(tmp_path / "rows.csv")
    assert (tmp_path / "rows.csv").read_text().splitlines()[1].startswith("'=A1,0,swap")
