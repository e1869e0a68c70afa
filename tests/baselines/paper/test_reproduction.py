import csv
import math

import pytest
from matplotlib.image import imread

from baselines.paper.findings import Measurement, as_markdown
from baselines.paper.line import closed_form_delay, line_problem
from mi_gym import allocate
from tests.support.command import run


@pytest.fixture(scope="module")
def quick_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "new" / "folder"
    outcome = run("reproduce", "--quick", "--out", folder)
    assert outcome.exit_code == 0, outcome.output
    with (folder / "table.csv").open(encoding="utf-8") as file:
        measured = {row["quantity"]: float(row["measured"]) for row in csv.DictReader(file)}
    return folder, outcome.stdout, measured


@pytest.mark.slow
def test_a_quick_run_writes_and_prints_every_result(quick_run):
    folder, printed, measured = quick_run
    table = (folder / "table.md").read_text(encoding="utf-8")
    assert all(quantity in printed and quantity in table for quantity in measured)
    assert "20 networks" in table
    figures = sorted(folder.glob("*.png"))
    assert [figure.name[:4] for figure in figures] == ["fig1", "fig3", "fig4", "fig5", "radi"]
    assert all(imread(figure).std() > 0.05 for figure in figures)


def test_the_line_network(quick_run):
    measured = quick_run[2]
    breaks = [measured[f"break point {k}, W"] for k in range(1, 5)]
    assert breaks == pytest.approx([8, 24, 47, 78], abs=0.7)
    # Two short hops equal one long where (1 + P / 4)^2 = 1 + P.
    assert breaks[0] == pytest.approx(8, abs=1e-3)
    gains = [measured[f"gain {at}"] for at in ("as P tends to 0", "at 1 W", "at 100 W")]
    assert gains == pytest.approx([1.6002, 1.8146, 2.9780], abs=1e-4)
    assert 1.63 < measured["gain as P tends to 0, N = 400"] < math.pi**2 / 6
    assert measured["closed form against LP, largest relative difference"] < 1e-9


def test_the_ensemble(quick_run):
    measured = quick_run[2]
    names = ["exact", "swap", "distributed-2", "distributed-1", "dijkstra-mi", "dijkstra"]
    means = [measured[f"{name}: mean delay, s"] for name in names]
    assert means == sorted(means)
    assert means[-1] == pytest.approx(21.52, rel=0.005)
    assert measured["dijkstra: mean gap to swap, %"] == pytest.approx(70, abs=3)
    assert measured["swap: optimal on 15 nodes, %"] >= 70


def test_one_network_and_four_nodes(quick_run):
    measured = quick_run[2]
    # At the least energy one node sends at a time, so either kind of band gives the same delay.
    assert measured["swap: delay at that energy, s"] == pytest.approx(
        measured["swap: delay on one network, s"]
    )
    assert measured["flooding: delay, s"] == pytest.approx(11 / 56)
    least = [measured[f"{name}: least energy, J"] for name in ("swap", "search", "exact")]
    assert least == pytest.approx([1 / 4, 18 / 85, 18 / 85])


def test_real_radios(quick_run):
    measured = quick_run[2]
    names = "3 dB gap", "ideal", "64-QAM", "16-QAM", "QPSK", "BPSK"
    gaps = [measured[f"dijkstra's gap, {name}, %"] for name in names]
    assert gaps == sorted(gaps, reverse=True)
    # In plain multihop one node listens whenever one sends. In cooperation several do.
    sending, listening = (
        [measured[f"{route}: {what}, J"] for route in ("plain multihop", "the optimum")]
        for what in ("sending", "listening at the same power")
    )
    assert listening[0] == pytest.approx(sending[0])
    assert sending[1] < sending[0] < listening[1]


def test_the_closed_form_is_the_literal_lp():
    problem = line_problem(3.0, hops=12)
    assert closed_form_delay(problem) == pytest.approx(
        allocate(problem, range(13), method="highs").delay
    )


def test_a_mean_is_shown_with_its_error():
    table = as_markdown([Measurement("Fig. 4", "delay, s", "12.54", 12.687, ".2f", 0.016)])
    assert table.splitlines()[-1] == "| Fig. 4 | delay, s | 12.54 | 12.69 ± 0.02 |"


def test_a_file_is_refused_as_the_folder(tmp_path):
    (tmp_path / "taken").write_text("mine")
    outcome = run("reproduce", "--out", tmp_path / "taken")
    assert outcome.exit_code == 1
    assert "out must be a folder" in outcome.stderr
    assert "Computing" not in outcome.stderr
