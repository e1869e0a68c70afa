import gc
import os
import signal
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
