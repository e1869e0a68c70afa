"""Real processes and a real cluster: rows never depend on where they ran, or in how many goes."""

import contextlib
import logging
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import psutil
import pytest

import baselines
from baselines import benchmark
from baselines.bench.running.cluster import cluster_pool
from tests.support.bench import (
    GATE,
    HERE,
    Stops,
    by_flooding,
    tries_both,
    untimed,
    wait_for,
    waiting_process,
    write_suite,
)

ROOT = Path(__file__).resolve().parents[4]
PATIENCE = 120
SOLVERS = ["search@30", "random@9", "flooding", f"{HERE}:Misbehaves", f"{HERE}:Waits"]


@pytest.fixture(scope="module")
def suite(tmp_path_factory):
    return write_suite(tmp_path_factory.mktemp("suite"))


@pytest.fixture(scope="module")
def serial(suite):
    return untimed(benchmark(SOLVERS, suite=suite, jobs=0))


@pytest.fixture
def gate(serial, tmp_path, monkeypatch):
    monkeypatch.setenv(GATE, str(tmp_path))
    yield tmp_path
    (tmp_path / "open").touch()


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def workers_of(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return [child for child in process.children(True) if "--pipe" in child.cmdline()]
    return ["one that is just ending"]


def assert_only_its_row_is_spoiled(report):
    spoiled = [(row.solver, row.instance, row.message) for row in report.rows if row.status != "ok"]
    assert spoiled == [(f"{HERE}:Dies", 1, "its process died: EXIT(3)")]
    assert len(report.rows) == 3 * 3


def run_dying_agent(suite, **options):
    class Local(Stops):
        """Cannot be imported, like a class in a notebook."""

    solvers = [f"{HERE}:Dies", Local()]
    return benchmark(solvers, suite=suite, sets="shadowed-12", instances=3, **options)


@pytest.mark.slow
def test_an_agent_that_prints_to_a_closed_pipe_spoils_only_its_row(suite):
    report = benchmark(f"{HERE}:PrintsToAClosedPipe", suite=suite, sets="shadowed-12", instances=1)
    assert [row.status for row in report.rows] == ["error", "ok"]
    assert report.rows[0].message.startswith("BrokenPipeError")


@pytest.mark.slow
def test_two_jobs_give_the_serial_rows_even_if_a_worker_is_killed(suite, serial, gate):
    with ThreadPoolExecutor(1) as background:
        run = background.submit(benchmark, SOLVERS, suite=suite, jobs=2)
        try:
            worker = psutil.Process(waiting_process(gate))
            assert worker.environ()["OPENBLAS_NUM_THREADS"] == "1"
            siblings = [child.pid for child in psutil.Process().children()]
            worker.kill()
        finally:
            (gate / "open").touch()
    assert untimed(run.result()) == serial
    assert worker.pid in siblings
    assert not workers_of(psutil.Process())


@pytest.mark.slow
def test_an_agent_that_kills_its_process_spoils_only_its_row(suite):
    assert_only_its_row_is_spoiled(run_dying_agent(suite))


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_run_resumes_and_leaves_no_worker_behind(suite, serial, gate, how):
    out = gate / "run"
    solvers = [f"--solver={solver}" for solver in SOLVERS]
    start = "import signal; signal.signal(2, signal.default_int_handler); import baselines.cli as c"
    command = [sys.executable, "-c", f"{start}; c.main()", "bench", f"--suite={suite}", *solvers]
    with subprocess.Popen([*command, f"--out={out}"], cwd=ROOT) as process:
        try:
            worker = waiting_process(gate)
            # The header and the settings; six rows on each of two instances, four on the third.
            wait_for(lambda: (out / "journal.jsonl").read_bytes().count(b"\n") == 2 + 16)
            process.send_signal(getattr(signal, how))
            assert process.wait(60) == {"SIGKILL": -9, "SIGINT": 130}[how]
        finally:
            process.kill()
    wait_for(lambda: is_gone(worker), seconds=60)
    (gate / "open").touch()
    saved = (out / "journal.jsonl").read_bytes()
    (out / "journal.jsonl").write_bytes(saved + b'{"key": "torn')

    counts = []
    options = {"out": out, "resume": True, "progress": lambda *n: counts.append(n)}
    report = benchmark(SOLVERS, suite=suite, jobs=0, **options)
    assert counts[0] == (14, 48)  # the two errors are tried again
    assert untimed(report) == serial
    assert (out / "journal.old.jsonl").read_bytes() == saved


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_ctrl_c_that_reaches_a_worker_cuts_no_row_short(suite, gate):
    """On Windows it reaches every process of the console."""
    with ThreadPoolExecutor(1) as background:
        run = background.submit(benchmark, f"{HERE}:GivesUp", suite=suite, sets="shadowed-12")
        try:
            os.kill(waiting_process(gate), signal.SIGINT)
        finally:
            (gate / "open").touch()
    assert {row.lp_solves for row in run.result().rows if row.solver != "swap"} == {1}


@pytest.mark.slow
def test_a_solver_that_hangs_is_ended_and_spoils_only_its_row(suite):
    def hangs(problem):
        return re.match("(a+)+$", "a" * 99 + "b")  # no other thread can run meanwhile

    options = {"suite": suite, "sets": "shadowed-12", "instances": 1, "time_limit": 0.1}
    hung, *others = benchmark([hangs, by_flooding], **options).rows
    assert (hung.status, {row.status for row in others}) == ("error", {"ok"})
    assert re.search(r"5 s after its time limit.* in hangs .*, line \d+", hung.message)


@pytest.mark.slow
def test_loading_and_compiling_are_no_hang(suite):
    def compiles(problem):
        from numba.core.compiler_lock import global_compiler_lock

        if not hasattr(sys, "compiled"):
            with global_compiler_lock:
                sys.compiled = time.sleep(5.5)
        return by_flooding(problem)

    options = {"suite": suite, "sets": "shadowed-12", "instances": 1, "time_limit": 0.1}
    assert benchmark(compiles, **options).rows[0].status == "ok"


def test_a_worker_that_cannot_start_is_not_blamed_on_the_task(suite, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nif '--pipe' in sys.orig_argv: os._exit(7)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(ChildProcessError, match=r"could not start: EXIT\(7\)"):
        benchmark("swap", suite=suite)


@pytest.mark.slow
def test_no_process_of_a_run_takes_a_file_in_the_current_folder_for_a_library(suite, tmp_path):
    (tmp_path / "random.py").write_text("open('imported', 'w')")
    script = f"import baselines; baselines.benchmark('dijkstra', suite={str(suite)!r}, instances=1)"
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts" / "run.py").write_text(script)  # with no guard, as users write them
    subprocess.run([sys.executable, "scripts/run.py"], cwd=tmp_path, check=True)
    assert not (tmp_path / "imported").exists()


def start_cluster(workers, folder):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=folder / "dask",
    )


def in_background(*solvers, **options):
    """Start a run, and return the function that waits for it. One that hangs fails its test."""
    future = Future()

    def run():
        try:
            future.set_result(benchmark(*solvers, **options))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return lambda: future.result(PATIENCE)


@pytest.mark.slow
def test_a_cluster_gives_the_serial_rows_even_if_a_worker_is_killed(suite, serial, gate):
    with start_cluster(2, gate) as local:
        finish = in_background(SOLVERS, suite=suite, scheduler=local.scheduler_address)
        try:
            child = psutil.Process(waiting_process(gate))
            assert child.ppid() in [nanny.pid for nanny in local.workers.values()]
            child.parent().kill()
            wait_for(lambda: is_gone(child.pid), seconds=60)
        finally:
            (gate / "open").touch()
        assert untimed(finish()) == serial

        functions = [tries_both, lambda problem: by_flooding(problem)]
        there = benchmark(functions, suite=suite, instances=1, scheduler=local.scheduler_address)
        assert untimed(there) == untimed(benchmark(functions, suite=suite, instances=1, jobs=0))

        assert_only_its_row_is_spoiled(run_dying_agent(suite, scheduler=local.scheduler_address))
        wait_for(lambda: not workers_of(psutil.Process()), seconds=60)


@pytest.mark.extras
def test_an_empty_cluster_and_a_lost_scheduler_are_named(suite, tmp_path):
    with pytest.warns(UserWarning, match="no workers"), start_cluster(0, tmp_path) as local:  # noqa: PT031
        finish = in_background("swap", suite=suite, scheduler=local.scheduler_address)
        wait_for(lambda: len(local.scheduler.tasks) == 8)
    with pytest.raises(ConnectionError, match="run again to resume"):
        finish()


@pytest.mark.parametrize("moment", ["asking", "submitting"])
@pytest.mark.extras
def test_a_scheduler_that_is_lost_just_before_a_request_is_named(tmp_path, monkeypatch, moment):
    with start_cluster(0, tmp_path) as local:
        client = local.get_client()  # which the pool closes
        monkeypatch.setattr("distributed.Client", lambda *_, **__: client)
        with (  # noqa: PT012
            pytest.raises(ConnectionError, match="lost the Dask scheduler"),
            cluster_pool(local.scheduler_address) as (submit, room, _),
        ):
            if moment == "asking":  # the client has not yet noticed, and tries to connect anew
                client.scheduler.ncores_running = mock.AsyncMock(side_effect=OSError("Timed out"))
                room()
            else:
                client.close()
                submit(b"")


@pytest.mark.slow
def test_a_run_ends_when_the_last_worker_is_lost(suite, gate, monkeypatch):
    monkeypatch.setattr("baselines.bench.running.cluster._PATIENCE_SECONDS", 2)
    with start_cluster(1, gate) as local:
        finish = in_background(SOLVERS[-1], suite=suite, scheduler=local.scheduler_address)
        child = psutil.Process(waiting_process(gate))
        with pytest.warns(UserWarning, match="no workers"):  # noqa: PT031
            local.scale(0)
            child.parent().kill()
            with pytest.raises(ChildProcessError, match="lost all its workers"):
                finish()


@pytest.mark.slow
def test_a_worker_without_mi_gym_is_named(suite, tmp_path):
    with start_cluster(1, tmp_path) as local, local.get_client() as client:
        client.run(exec, "import sys; sys.modules['baselines'] = None")
        with pytest.raises(ValueError, match="lacks this mi-gym"):
            in_background("swap", suite=suite, scheduler=local.scheduler_address)()


@pytest.mark.slow
def test_a_worker_with_the_same_version_but_other_code_is_named(suite, tmp_path):
    copy = Path(shutil.copytree(Path(baselines.__file__).parent, tmp_path / "baselines"))
    with (copy / "solvers" / "greedy.py").open("a") as file:
        file.write("EDITED = True\n")
    with start_cluster(1, tmp_path) as local, local.get_client() as client:
        client.run(exec, f"import sys; sys.path.insert(0, {str(tmp_path)!r})")
        with pytest.raises(ValueError, match="other mi-gym code"):
            in_background("swap", suite=suite, scheduler=local.scheduler_address)()


@pytest.mark.slow
def test_a_scheduler_needs_no_mi_gym_and_its_loss_logs_no_traceback(suite, tmp_path, caplog):
    pytest.importorskip("distributed")
    script = f"""
import sys, distributed
sys.modules["baselines"] = sys.modules["mi_gym"] = None
with distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address=None,
    scheduler_kwargs=dict(dashboard=False, dashboard_address="127.0.0.1:0"),
    local_directory={str(tmp_path)!r},
) as local:
    print(local.scheduler_address, flush=True)
    sys.stdin.read()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **pipes) as process:
        address, family = process.stdout.readline().strip(), psutil.Process(process.pid)
        report = in_background("swap", suite=suite, scheduler=address)()

        def kill_cluster(done, total):
            if done == 1:
                for member in [family, *family.children(recursive=True)]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        member.kill()

        logger = logging.getLogger("distributed")  # which passes nothing on to the root logger
        logger.addHandler(caplog.handler)
        try:
            with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
                in_background(SOLVERS[:3], suite=suite, scheduler=address, progress=kill_cluster)()
        finally:
            logger.removeHandler(caplog.handler)
    assert [row.status for row in report.rows] == ["ok"] * 8
    assert [record for record in caplog.records if record.levelno >= logging.ERROR] == []


def test_a_missing_extra_is_named(suite, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match=r"pip install .*\[cluster\]"):
        benchmark("swap", suite=suite, scheduler="tcp://127.0.0.1:1")


def test_a_missing_scheduler_is_named(suite, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("baselines.bench.running.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(ValueError, match=f"no Dask scheduler answers at {address}"):
            benchmark("swap", suite=suite, scheduler=address)
