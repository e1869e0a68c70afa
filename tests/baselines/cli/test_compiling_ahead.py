import functools
import os
import time

import numba
import psutil
import pytest

from baselines.cli import compiling_ahead as module


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(module, "available_cores", lambda: 2)


@pytest.mark.parametrize("compiles", [True, False])
def test_the_task_runs_only_if_something_is_compiled(tmp_path, compiles):
    with module.compiling_ahead(functools.partial(os.mkdir, tmp_path / "done")) as wait:
        if compiles:
            numba.njit(lambda: 0)()
        wait()
    assert (tmp_path / "done").exists() == compiles


def test_the_helper_does_not_outlive_the_block():
    before = set(psutil.Process().children())
    with module.compiling_ahead(functools.partial(time.sleep, 600)):
        numba.njit(lambda: 0)()
        (helper,) = set(psutil.Process().children()) - before
    assert not helper.is_running()
