import functools
import gc
import os
import re
import signal
import sys
import time
from pathlib import Path
from unittest import mock

import pytest

from mi_gym import Network, Problem, flooding_order, make_problem
from mi_gym.lp import deadline

# Tests run side by side, so each keeps to one core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# With torch and numba loaded, a full garbage collection is slow, so collect less often.
gc.set_threshold(50_000)


EXTRAS = {"distributed", "minari", "moviepy", "pettingzoo", "tensorboard", "torch"}


def pytest_addoption(parser):
    parser.addoption(
        "--part",
        choices=["all", "short", "rest"],
        default="all",
        help="short: the tests that are not slow and need no extra; rest: the others",
    )


@functools.cache
def needs_extras(file):
    """Whether a file calls ``importorskip`` at its top. It is read, as importing loads torch."""
    return bool(re.search(r"^\S.*importorskip\(", file.read_text(encoding="utf-8"), re.M))


def pytest_ignore_collect(collection_path, config):
    if config.getoption("part") == "short" and collection_path.match("test_*.py"):
        return needs_extras(collection_path) or None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    parts = {"short": [], "rest": []}
    for item in items:
        if needs_extras(item.path) or "importorskip" in item.function.__code__.co_names:
            item.add_marker("extras")
        is_short = not (item.get_closest_marker("slow") or item.get_closest_marker("extras"))
        parts["short" if is_short else "rest"].append(item)
    if (part := config.getoption("part")) != "all":
        items[:] = parts.pop(part)
        config.hook.pytest_deselected(items=parts.popitem()[1])


@pytest.fixture(autouse=True)
def _no_extras_in_the_short_run(pytestconfig):
    before = EXTRAS & sys.modules.keys()
    yield
    if pytestconfig.getoption("part") == "short":
        assert EXTRAS & sys.modules.keys() == before, "this test needs an extra; mark it extras"


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """Independent reference data, kept outside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the reference data is not beside this checkout")
    return folder


@pytest.fixture
def ctrl_c():
    """A function that presses Ctrl-C. A test run in the background would otherwise ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def four_nodes():
    """The example of the paper's section IV-C."""
    links = [[0, 7, 5, 4], [0, 0, 0, 4], [0, 0, 0, 17], [0, 0, 0, 0]]
    return Problem(Network(links), message_bits=1.0, node_bandwidth=1.0)


@pytest.fixture
def jumping_clock(monkeypatch):
    """It stands still but for ``jump``, which every job in a second thread calls as it begins."""
    fake = mock.Mock(now=0.0, jump=lambda: setattr(fake, "now", fake.now + 100))
    wait = deadline._Job.wait
    monkeypatch.setattr(time, "monotonic", lambda: fake.now)
    monkeypatch.setattr(deadline.clock, "_lost", 0.0)
    monkeypatch.setattr(deadline._Job, "wait", lambda job: (fake.jump(), wait(job))[1])
    return fake


@pytest.fixture(scope="session")
def slow_lp():
    """A flood of 300 nodes under a tight budget, whose LP takes thousands of pivots."""
    problem = make_problem("power", 1, 300).replace(total_bandwidth=None, node_bandwidth=1)
    return problem, flooding_order(problem)
