import shutil
import sys

import pytest

from baselines import benchmark
from baselines.bench.running import solvers
from baselines.bench.running.journal import Journal
from baselines.bench.running.solvers import limit_solvers
from tests.support.bench import Stops, untimed, write_suite
from tests.support.stored import STORED


@pytest.fixture
def run(tmp_path):
    fixed = {"suite": write_suite(tmp_path), "jobs": 0, "out": tmp_path, "instances": 2}
    return lambda solvers="random@5", **options: benchmark(solvers, **{**fixed, **options})


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(tmp_path):
    path = tmp_path / "journal.jsonl"
    journal = Journal(path, {"seed": 0})
    for key in "ab":
        journal.add(key, {"status": "ok", "value": 0.1})
    data = path.read_bytes()
    for length in range(data.index(b"\n") + 1, len(data)):
        path.write_bytes(data[:length])
        resumed = Journal(path, {"seed": 0})
        assert list(resumed.results) == ["a"] * (data[:length].count(b"\n") == 3)
        for key in sorted({"a", "b"} - resumed.results.keys()):
            resumed.add(key, {"status": "ok", "value": 0.1})
        assert path.read_bytes() == data


def test_a_finished_run_is_read_back_without_solving(run, monkeypatch):
    first = run()
    monkeypatch.setattr("baselines.timing.solve", None)
    assert run() == first


def test_a_run_can_grow_by_solvers_and_instances(run):
    first = run()
    grown = run(["random@5", "greedy@5"], instances=3)
    assert set(first.rows) < set(grown.rows)  # with their timings, so they were not run again
    assert untimed(grown) == untimed(run(["random@5", "greedy@5"], instances=3, out=None))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 1}, "the seed was 0 and is now 1"),
        ({"time_limit": 9}, "time limit of random@5 was None and is now 9"),
        ({"solvers": {"random@5": "greedy@5"}}, "was random and is now greedy"),
        ({"solvers": {"random@5": "random@6"}}, "LP cap of random@5"),
    ],
)
def test_other_settings_are_refused(run, tmp_path, options, message):
    run()
    before = (tmp_path / "journal.jsonl").read_bytes()
    with pytest.raises(ValueError, match=message):
        run(**options)
    assert (tmp_path / "journal.jsonl").read_bytes() == before


def test_other_problems_are_refused(run, four_nodes):
    run(suite=None, instances=None, problems=[four_nodes])
    run(suite=None, instances=None, problems=[four_nodes.replace()])
    with pytest.raises(ValueError, match="instance 0 of own"):
        run(suite=None, instances=None, problems=[four_nodes.replace(node_bandwidth=1 + 1e-12)])


def test_a_worker_with_another_version_of_an_agent_stops_the_run(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    source = tmp_path / "edited_agent.py"
    source.write_text("from tests.support.bench import Stops\nclass Mine(Stops): pass\n")
    named, *_ = limit_solvers("edited_agent:Mine", None, None)
    pickled, *_ = limit_solvers(named.load(), None, None)
    source.write_text("from tests.support.bench import Dies as Mine\n")
    for solver in named, pickled:
        with pytest.raises(ValueError, match="another version"):
            solver.require_unchanged()
    del sys.modules["edited_agent"]


def test_a_worker_that_lacks_an_agents_module_stops_the_run(monkeypatch):
    solver, *_ = limit_solvers(Stops(), None, None)
    monkeypatch.setitem(sys.modules, Stops.__module__, None)
    with pytest.raises(ValueError, match="a worker cannot load Stops"):
        solver.require_unchanged()


def test_rows_of_other_mi_gym_code_are_run_again(run, monkeypatch):
    run()
    monkeypatch.setattr(solvers, "CODE", "edited")
    assert run(resume=True).reused == {"random@5": 4, "swap": 4}
    with pytest.warns(UserWarning, match="running random@5, swap again"):
        assert run().reused == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("my notes", "not a mi-gym journal"),
        ('{"format": "mi-gym-journal", "version": 2}\n', "upgrade mi-gym"),
        ('{"format": "mi-gym-journal", "version": 1}\n{"ke\n', "line 2 .* is damaged"),
    ],
)
def test_a_file_that_cannot_be_resumed_is_left_alone(tmp_path, text, message):
    path = tmp_path / "journal.jsonl"
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        Journal(path, {})
    assert path.read_text() == text


def test_a_journal_of_the_first_release_resumes(tmp_path, four_nodes):
    shutil.copy(STORED / "journal-v1.jsonl", tmp_path / "journal.jsonl")
    report = benchmark("flooding", problems=four_nodes, jobs=0, out=tmp_path, resume=True)
    assert report.reused == {"flooding": 1, "swap": 1}
    assert report.rows[0].value == pytest.approx(11 / 56)
