import json
import shutil
import subprocess
import sys
from unittest import mock

import pytest

from baselines import benchmark
from baselines.bench.running import solvers
from baselines.bench.running.journal import Journal, Key
from baselines.bench.running.solvers import limit_solvers
from tests.support.bench import Stops, by_flooding, untimed, write_suite
from tests.support.stored import STORED

SETTINGS = {("seed", Key()): 0}
A, B = Key("s", 0, "a"), Key("s", 0, "b")


@pytest.fixture
def run(tmp_path):
    fixed = {"suite": write_suite(tmp_path), "jobs": 0, "out": tmp_path, "instances": 2}
    return lambda solvers="random@5", **options: benchmark(solvers, **{**fixed, **options})


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(tmp_path):
    path = tmp_path / "journal.jsonl"
    journal = Journal(path, SETTINGS)
    for key in A, B:
        journal.add(key, {"status": "ok", "value": 0.1})
    data = path.read_bytes()
    for length in range(data.index(b"\n") + 1, len(data)):
        path.write_bytes(data[:length])
        resumed = Journal(path, SETTINGS)
        assert list(resumed.results) == [A] * (data[:length].count(b"\n") == 3)
        for key in sorted({A, B} - resumed.results.keys(), key=str):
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
        ({"seed": 1}, "seed of the run was 0 and is now 1"),
        ({"time_limit": 9}, "time_limit of random@5 was None and is now 9"),
        ({"solvers": {"random@5": "greedy@5"}}, "was 'random' and is now 'greedy'"),
        ({"solvers": {"random@5": "random@6"}}, "max_lp_solves of random@5"),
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
        ('{"format": "mi-gym-journal", "version": 3}\n', "upgrade mi-gym"),
        ('{"format": "mi-gym-journal", "version": 1}\n{"ke\n', "line 2 .* is damaged"),
        ('{"format": "mi-gym-journal", "version": 2}\n' + "[" * 10**5 + "\n", "line 2 .* damaged"),
    ],
    ids=["notes", "newer", "torn", "deep"],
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
    assert (tmp_path / "journal.old.jsonl").read_bytes() == (
        STORED / "journal-v1.jsonl"
    ).read_bytes()
    assert len(Journal(tmp_path / "journal.jsonl", {}).results) == 4 + 1  # and a new reference
    with pytest.raises(ValueError, match="instance 0 of own"):
        benchmark("flooding", problems=four_nodes.replace(message_bits=2.0), out=tmp_path)


@pytest.mark.parametrize("sample", ["journal-v1-runs.jsonl", "journal-v2.jsonl"])
def test_runs_limits_and_the_split_survive_in_a_stored_journal(tmp_path, sample):
    shutil.copy(STORED / sample, tmp_path / "journal.jsonl")
    options = {"sets": "paper-6", "split": "train", "instances": 1, "seed": 3, "time_limit": 9}
    options |= {"jobs": 0, "out": tmp_path, "resume": True}
    report = benchmark({"it's": ["random@4", "greedy@4"]}, **options)
    assert report.reused == {"it's": 2, "swap": 1}
    with pytest.raises(ValueError, match=r"max_lp_solves of it's \(run 1\) was 4"):
        benchmark({"it's": ["random@4", "greedy@5"]}, **options)


@pytest.mark.filterwarnings("ignore:running")
def test_rows_that_were_replaced_twice_are_still_on_disk(run, tmp_path):
    first = run({"mine": lambda problem: [0, 11]}, sets="shadowed-12").rows[0]
    for _ in range(2):
        run({"mine": by_flooding}, sets="shadowed-12")
    assert json.dumps(first.value) in (tmp_path / "journal.old.jsonl").read_text()
    assert (tmp_path / "journal.old-2.jsonl").exists()


def test_the_row_of_a_crash_is_run_again(run, tmp_path):
    run(sets="shadowed-12")
    crash = {"status": "error", "message": "its process died"}
    Journal(tmp_path / "journal.jsonl", {}).add(Key("shadowed-12", 0, "random@5"), crash)
    report = run(sets="shadowed-12", resume=True)
    assert (report.rows[0].status, report.reused["random@5"]) == ("ok", 1)


SCRIPT = """
import functools, mi_gym
ENDS = [0, {last}]
def helper(problem):
    return {body}
def mine(problem, direct):
    return ENDS if direct else helper(problem)
solver = functools.partial(mine, direct={direct})
"""


@pytest.mark.parametrize("change", [{"body": "[0, 11]"}, {"direct": True}, {"last": 12}])
def test_resuming_sees_a_change_to_a_function_of_a_script(run, change):
    def from_script(lines_above="", **parts):
        parts = {"body": "mi_gym.shortest_route(problem)", "direct": False, "last": 11} | parts
        exec(lines_above + SCRIPT.format(**parts), script := {"__name__": "__main__"})
        return run(script["solver"], sets="shadowed-12", resume=True).reused

    from_script()
    assert from_script("unrelated = 1\n") == {"mine": 2, "swap": 2}
    with pytest.warns(UserWarning, match="running mine again"):
        assert from_script(**change) == {"swap": 2}


@pytest.mark.slow
def test_resuming_sees_a_change_behind_a_package_and_nothing_else(tmp_path):
    (tmp_path / "package").mkdir()
    (tmp_path / "package/__init__.py").write_text("from package.inner import mine\n")
    call = "'package:mine', sets='paper-20', instances=1, jobs=0, out='run', resume=True"
    script = f"import baselines; print('package:mine' in baselines.benchmark({call}).reused)"
    reused = []
    for order in "[0, 19]", "[0, 19]", "[0, 1, 19]":
        (tmp_path / "package/inner.py").write_text(f"def mine(problem):\n    return {order}\n")
        command = [sys.executable, "-c", script]
        reused += subprocess.check_output(command, cwd=tmp_path, text=True).split()
    assert reused == ["False", "True", "False"]


def test_a_second_run_in_one_folder_is_refused_and_costs_the_first_no_row(run):
    def intrude(done, total):
        with pytest.raises(ValueError, match="another run is using"):
            run("greedy@2")

    run(progress=intrude)
    assert run().reused == {"random@5": 4, "swap": 4}


def test_a_failed_write_names_the_journal(tmp_path, monkeypatch):
    journal = Journal(tmp_path / "journal.jsonl", {})
    monkeypatch.setattr("os.fsync", mock.Mock(side_effect=OSError(28, "No space left on device")))
    with pytest.raises(OSError, match=r"No space.*journal\.jsonl"):
        journal.add(A, {"status": "infeasible"})
