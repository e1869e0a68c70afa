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
