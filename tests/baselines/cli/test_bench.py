import json
import sys
from pathlib import Path

import pytest

import mi_gym
from baselines import load_report
from baselines.bench.references import recompute
from baselines.bench.suite import load_suite
from baselines.cli import bench
from tests.support.bench import tiny_suite, write_suite
from tests.support.command import run


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    write_suite(tmp_path)


@pytest.fixture
def no_plot(monkeypatch):
    monkeypatch.setattr(bench, "save_figure", lambda *_: None)


def mi_gym_(line):
    return run(*line.split(), "--jobs", 0)


@pytest.mark.slow
def test_an_agent_in_the_current_folder_joins_the_table(tmp_path):
    (tmp_path / "my_cli_agent.py").write_text("from tests.support.bench import Stops\n")
    line = "bench --suite tiny.json --set shadowed-12 --instances 2 --solver my_cli_agent:Stops@9"
    result = mi_gym_(f"{line} --out run")
    assert result.exit_code == 0
    report = load_report("run/results.json")
    assert [row.solver for row in report.rows] == ["my_cli_agent:Stops@9", "swap"] * 2
    assert result.stdout == f"{report}\n"
    assert (tmp_path / "run/gaps.png").read_bytes().startswith(b"\x89PNG")
    for name in "gaps", "times":
        pdf = (tmp_path / f"run/{name}.pdf").read_bytes()
        assert (b"/FontFile2" in pdf, b"/Type3" in pdf) == (True, False)
    assert (tmp_path / "run/table.tex").read_text() == report.to_latex() + "\n"
    assert len((tmp_path / "run/rows.csv").read_text().splitlines()) == 5
    again = mi_gym_(f"{line} --out run --resume --markdown")
    assert "Resuming: 4 of 4 rows" in again.stderr
    assert "reused from an earlier run: 2 of my_cli_agent:Stops@9, 2 of swap" in again.stdout
    assert load_report("run/results.json") == report
    assert again.stdout == (tmp_path / "run/table.md").read_text()
    assert again.stdout == load_report("run/results.json").to_markdown() + "\n"


@pytest.mark.usefixtures("no_plot")
def test_each_run_gets_a_new_folder():
    assert mi_gym_("bench --solver nope").exit_code == 1
    for seed in 0, 1:
        mi_gym_(f"bench --suite tiny.json --solver dijkstra --instances 1 --seed {seed}")
    reports = (load_report(f"runs/{name}/results.json") for name in ("bench", "bench-2"))
    assert [{row.seed for row in report.rows} for report in reports] == [{0}, {1}]


@pytest.mark.usefixtures("no_plot")
def test_a_stopped_run_names_its_folder_and_resumes_there():
    Path("stops.py").write_text(
        "import os, mi_gym\n"
        "def once(problem):\n"
        "    if len(problem.destinations) > 1 and not os.path.exists('go'):\n"
        "        raise KeyboardInterrupt\n"
        "    return mi_gym.shortest_route(problem)\n"
    )
    line = "bench --suite tiny.json --instances 1 --solver"
    assert "with --out runs/bench --resume" in mi_gym_(f"{line} stops:once").stderr
    mi_gym_(f"{line} dijkstra")
    Path("go").touch()
    assert "2 of 4 rows are already in runs/bench." in mi_gym_(f"{line} stops:once --resume").stderr


@pytest.mark.usefixtures("no_plot")
def test_a_second_run_in_a_named_folder_keeps_the_first_ones_results():
    for solver in "dijkstra", "steiner":
        mi_gym_(f"bench --suite tiny.json --solver {solver} --instances 1 --out run")
    assert "dijkstra" in load_report("run/results.old.json").solvers


@pytest.mark.parametrize(
    ("command", "name"),
    [("bench", "summary.csv"), ("references", "suite.json"), ("reproduce", "table.md")],
)
def test_a_file_that_the_command_did_not_write_is_never_replaced(command, name):
    Path(name).write_text("my notes")
    assert f"would replace {name}" in run(command, "--out", ".").stderr
    assert Path(name).read_text() == "my notes"


@pytest.mark.usefixtures("no_plot")
def test_what_a_solver_prints_stays_out_of_the_json():
    Path("chatty.py").write_text("print('loading')\ndef f(p):\n    print('hm')\n    return [0, 11]")
    result = mi_gym_("bench --suite tiny.json --set shadowed-12 --solver chatty:f --runs 2 --json")
    assert len(json.loads(result.stdout)["rows"]) == 4 * 2 * 2
    assert result.stderr.startswith("loading\nhm\n")


@pytest.mark.usefixtures("no_plot")
def test_own_files(tmp_path, four_nodes):
    mi_gym.save_problem(four_nodes, "four.json")
    (tmp_path / "nodes.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,2,1\nd,3,0\n")
    result = mi_gym_("bench four.json nodes.csv --solver exact --instances 3 --objective footprint")
    assert "nodes.csv: 3 instances, reference proven" in result.stdout
    rows = load_report("runs/bench/results.json").rows
    assert [row.set for row in rows] == ["own"] * 2 + ["nodes.csv"] * 6
    assert rows[0].value == pytest.approx(18 / 85)
    assert len({(row.order[0], row.order[-1]) for row in rows[2:]}) > 1


@pytest.mark.usefixtures("no_plot")
def test_a_file_has_joules_only_with_a_transmit_power():
    Path("links.csv").write_text("src,dst,rssi_dbm\na,b,-80\nb,a,-80\n")
    line = "bench links.csv --noise-dbm -95 --solver swap --instances 1 --json"
    without, with_power = (
        json.loads(mi_gym_(f"{line} {power}").stdout)["rows"][0]
        for power in ("", "--tx-power-dbm 0")
    )
    assert without["energy"] is None
    assert with_power["energy"] == pytest.approx(1e-3 * with_power["value"])  # 1 mW all along


@pytest.mark.usefixtures("no_plot")
def test_beating_a_proven_optimum_fails_the_command(tmp_path):
    write_suite(tmp_path, lambda instance: {"value": 2 * instance.value})
    assert mi_gym_("bench --suite tiny.json --solver swap --set multicast-12").exit_code == 0
    result = mi_gym_("bench --suite tiny.json --solver swap --set shadowed-12")
    assert result.exit_code == 1
    assert "below a proven optimum" in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("bench --solver nope", "unknown solver 'nope'"),
        ("bench --suite tiny.json --set paper", "unknown set 'paper'"),
        ("bench --suite absent.json", "absent.json"),
        ("bench --total-energy 3", "the suite is frozen"),
        ("bench --noise-dbm -90", "none is given"),
        ("bench x.csv --set paper-50", "not both"),
        ("bench x.csv --instances 100001", "from 1 to 100000"),
        ("references --instances 100001", "from 1 to 100000"),
        pytest.param("bench --set " + "x" * 10**5, "choose from", id="long"),
        ("bench --json --markdown", "not both"),
        ("references --suite tiny.json --set paper --instances 1", "SCENARIO-NODES"),
        ("references --suite tiny.json --seeds -1", "seeds must be"),
    ],
)
def test_mistakes_get_one_line(line, message):
    result = mi_gym_(line)
    assert result.exit_code == 1
    assert message in result.stderr
    assert result.stderr.count("\n") == 1
    assert len(result.stderr) < 1300


def test_references_verifies_and_extends_a_suite():
    result = mi_gym_("references --suite tiny.json --seeds 0")
    assert "shadowed-12: 4 verified, 4 proven\nmulticast-12: 4 verified, 0 proven" in result.stdout
    assert load_suite("runs/references/suite.json") == tiny_suite()
    result = mi_gym_("references --suite tiny.json --set paper-9 --instances 2 --out more")
    assert "paper-9: 2 verified, 2 proven, 2 new" in result.stdout
    assert load_suite("more/suite.json").sets == [*tiny_suite().sets, "paper-9"]


def test_references_records_its_cap():
    assert mi_gym_("references --suite tiny.json --seeds 0 --max-lp-solves 7").exit_code == 0
    with pytest.raises(ValueError, match="max_lp_solves of the run was 7"):
        recompute(tiny_suite(), seeds=0, out="runs/references")
