"""The cache of compiled kernels, tried on a tiny package in fresh interpreters."""

import os
import subprocess
import sys

import pytest

SOURCES = {
    "__init__": "",
    "inner": "from mi_gym.compiled import kernel\n@kernel\ndef double(x):\n    return 2 * x\n",
    "outer": (
        "from mi_gym.compiled import kernel\nfrom tiny.inner import double\n"
        "@kernel\ndef share(x, y):\n    return double(x) / y\n"
    ),
}
PROGRAM = """
from mi_gym.compiled import on_first_compile
from tiny.outer import share
with on_first_compile(lambda: print("compiling")):
    print(share(3.0, 2.0), share(3.0, 0.0))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "tiny").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / f"tiny/{name}.py").write_text(source)
    home = str(tmp_path / "home")
    variables = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    variables |= {"HOME": home, "XDG_CACHE_HOME": home}
    command = [sys.executable, "-B", "-c", PROGRAM]
    return lambda: subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).split()


def test_a_kernel_is_cached_until_one_that_it_calls_changes(run, tmp_path):
    assert run() == ["compiling", "3.0", "inf"]
    assert run() == ["3.0", "inf"]
    (tmp_path / "tiny/inner.py").write_text(SOURCES["inner"].replace("2 * x", "4 * x"))
    assert run() == ["compiling", "6.0", "inf"]


# A file in the place of a folder stops even root from writing there, as permissions would not.
def test_a_read_only_install_caches_in_the_users_folder(run, tmp_path):
    (tmp_path / "tiny/__pycache__").touch()
    assert run() == ["compiling", "3.0", "inf"]
    assert len(list((tmp_path / "home").rglob("outer.share*.nbc"))) == 1


def test_kernels_run_where_no_cache_can_be_written(run, tmp_path):
    (tmp_path / "tiny/__pycache__").touch()
    (tmp_path / "home").touch()
    assert run() == ["compiling", "3.0", "inf"]
    assert not list(tmp_path.rglob("*.nb?"))


def flip_machine_code(data):
    start = data.find(b"\x7fELF") if b"\x7fELF" in data else len(data) // 2
    return data[:start] + bytes(600) + data[start + 600 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[: len(data) // 2]),
        ("*.nbc", flip_machine_code),
    ],
)
def test_a_damaged_cache_is_rebuilt(run, tmp_path, pattern, damage):
    run()
    for file in tmp_path.rglob(pattern):
        file.write_bytes(damage(file.read_bytes()))
    assert run() == ["compiling", "3.0", "inf"]
    assert run() == ["3.0", "inf"]


def test_a_cache_write_that_fails_is_done_without(run, tmp_path):
    full_disk = "import os\ndef replace(*_):\n    raise OSError(28, 'No space left on device')\n"
    (tmp_path / "tiny/__init__.py").write_text(full_disk + "os.replace = replace\n")
    assert run() == ["compiling", "3.0", "inf"]
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.parametrize(
    ("setting", "notices"),
    [("", 0), ("sys.stderr.isatty = lambda: True", 1), ("sys.modules['ipykernel'] = sys", 1)],
)
def test_a_person_is_told_of_compiling_and_a_log_is_not(tmp_path, setting, notices):
    program = f"import sys, mi_gym.env.observation as o\n{setting}\no.squash(1.0), o.squash(1)"
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], env=variables, capture_output=True)
    assert (done.returncode, done.stderr.count(b"Compiling")) == (0, notices)


LEAKS = """
import numpy as np, mi_gym
from numba.core.runtime import rtsys
env = mi_gym.MIRoutingEnv(scenario="budget")
for seed in range(3):
    env.reset(seed=seed)
    for action in range(0, 2500, 40):
        env.step(action)
stats = rtsys.get_allocation_stats()
print(stats.alloc > 100, stats.alloc - stats.free)
"""


def test_kernels_free_all_that_they_allocate():
    variables = os.environ | {"NUMBA_NRT_STATS": "1"}
    output = subprocess.check_output([sys.executable, "-c", LEAKS], env=variables, text=True)
    assert output.split() == ["True", "0"]
