import csv
import json

import pytest

import baselines
from mi_gym import FadingProblem, make_problem
from tests.support.command import run, solve_json

SMALL = "--scenario", "shadowed", "--num-nodes", 8, "--seed", 2, "--unknown-fading-db", 4
FORWARDING = "lookahead", "monte-carlo", "learned-forwarding"


@pytest.mark.slow
def test_the_methods_are_compared_and_the_best_list_is_printed(tmp_path):
    outputs = "--csv", tmp_path / "table.csv", "--plot", tmp_path / "delays.svg"
    outcome = run("solve", *SMALL, *outputs)
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        rows = {row["solver"]: row for row in csv.DictReader(file)}
    assert {name: row["knows"] for name, row in rows.items()} == {
        **dict.fromkeys(["median-optimum", "by-distance", "search", "learned"], "statistics"),
        **dict.fromkeys(["distributed-1", "distributed-2"], "present local links"),
        **dict.fromkeys(FORWARDING, "links of decoded nodes"),
        "exact": "every present link",
    }
    best = min((row for row in rows.values() if row["order"]), key=lambda row: float(row["delay"]))
    assert float(rows["exact"]["gap"]) < float(best["gap"]) == 0
    listed = best["order"].replace(" > ", " ")
    assert f"Priority list of {best['solver']};" in outcome.stdout
    assert listed in outcome.stdout.splitlines()
    assert "knows every present link" in (tmp_path / "delays.svg").read_text(encoding="utf-8")


def test_json_is_versioned_and_has_the_librarys_numbers():
    document = json.loads(run("solve", *SMALL, "--json", "--solver", "search@20").stdout)
    faded = FadingProblem(make_problem("shadowed", 2, 8), 4)
    expected = baselines.solve(faded, "search", seed=2, max_lp_solves=20)
    (row,) = document["results"]
    assert (document["format"], document["version"]) == ("mi-gym-fading-comparison", 1)
    assert (row["solver"], tuple(row["order_indices"])) == ("search@20", expected.order)
    assert (row["delay"], row["standard_error"]) == (expected.delay, expected.standard_error)
    assert (expected.estimate.delays <= row["delay_95"]).mean() == pytest.approx(0.95, abs=1e-3)


def test_zero_decibels_still_asks_for_a_list():
    results = solve_json("--num-nodes", 8, "--unknown-fading-db", 0, "--solver", "median-optimum")
    optimum = baselines.solve(make_problem("paper", 0, 8), "exact").delay
    assert results["median-optimum"]["knows"] == "statistics"
    assert results["median-optimum"]["delay"] == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--unknown-fading-db 6 --broadcast", "multicast is not supported"),
        ("--unknown-fading-db 6 --total-energy 50", "not support total_energy"),
        ("--unknown-fading-db -6", "fading_db must be finite"),
        ("--unknown-fading-db 6 --save out.json", "--save has no format for a run under fading"),
        ("--unknown-fading-db 6 --save-problem out.json", "--save-problem has no format"),
        ("--solver by-distance", "is for fading problems"),
    ],
)
def test_mistakes_get_one_line(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = run("solve", *arguments.split())
    assert (outcome.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert message in outcome.stderr.splitlines()[-1]


@pytest.mark.slow
def test_the_measured_trace(shared):
    options = "--source", 4, "--destination", 38, "--noise-dbm", -95, "--unknown-fading-db", 6
    solvers = "--solver", "median-optimum", "--solver", "learned", "--solver", "search@300"
    results = solve_json(shared / "networks" / "grenoble.k7.gz", *options, *solvers)
    median, learned, searched = (result["delay"] for result in results.values())
    assert searched < median
    assert learned < 1.03 * searched


def test_a_gap_compares_the_same_draws(tmp_path):
    (tmp_path / "link.csv").write_text("src,dst,spectral_efficiency\na,b,2\n")
    posed = tmp_path / "link.csv", "--directed", "--unknown-fading-db", 6, "--json"
    outcome = run("solve", *posed, "--solver", "exact", "--solver", "by-distance")
    rows = json.loads(outcome.stdout)["results"]
    assert [row["draws"] for row in rows] == [256, 4096]
    assert [row["gap"] for row in rows] == pytest.approx([0, 0], abs=1e-9)  # there is one way
