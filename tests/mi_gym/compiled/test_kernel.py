"""The cache of compiled kernels, tried on a tiny package in fresh interpreters."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import mi_gym
from mi_gym.compiled import TESTED_NUMBA
from mi_gym.compiled.notice import watching_for_cold_start
from mi_gym.envs.editing.observation import squash

needs_our_cache = pytest.mark.skipif(
    not numba.__version__.startswith(TESTED_NUMBA), reason="this numba uses its own cache"
)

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
def variables(tmp_path):
    home = str(tmp_path / "home")
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "MI_GYM_"))}
    return kept | {"HOME": home, "XDG_CACHE_HOME": home}


@pytest.fixture
def run(tmp_path, variables):
    (tmp_path / "tiny").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / f"tiny/{name}.py").write_text(source)
    command = [sys.executable, "-B", "-c", PROGRAM]
    return lambda: subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).split()


# Each kernel of ``far`` is reached through ``near``, in another way.
NEAR = """
from mi_gym.compiled import kernel
import tiny.far
from tiny import far
from tiny.far import NUMBER, TABLE, by_numba, called, inlined
@kernel
def imported_by_name():
    return called()
@kernel
def through_its_module():
    return far.called()
@kernel
def through_its_package():
    return tiny.far.called()
@kernel
def constant():
    return NUMBER
@kernel
def table():
    return TABLE[0]
@kernel
def plain_njit():
    return by_numba()
@kernel
def jitable():
    return inlined()
"""
FAR = """
import numba.extending, numpy
from mi_gym.compiled import kernel
from tiny.farthest import VALUE
NUMBER, TABLE = VALUE, numpy.array([VALUE])
@kernel
def called():
    return VALUE
@numba.njit
def by_numba():
    return VALUE
@numba.extending.register_jitable
def inlined():
    return VALUE
"""
CALLERS = """
import time
from mi_gym.compiled import kernel
from tiny import near
started = time.time()
""" + "".join(
    f"@kernel\ndef {name}():\n    return near.{name}()\n" for name in re.findall(r"def (\w+)", NEAR)
)
CALL_ALL = """
from mi_gym.compiled import on_first_compile
from tiny import callers
with on_first_compile(lambda: print("compiling")):
    print(*(f() for name, f in vars(callers).items() if hasattr(f, "py_func")))
"""


@pytest.mark.slow
@pytest.mark.parametrize("plain", ["0", "1"])
def test_a_kernel_is_cached_until_anything_in_it_changes(run, tmp_path, variables, plain):
    def run_with(value):
        (tmp_path / "tiny/farthest.py").write_text(f"VALUE = {value}")
        command = [sys.executable, "-B", "-c", CALL_ALL]
        settings = variables | {"MI_GYM_PLAIN_NUMBA": plain}
        return subprocess.check_output(command, cwd=tmp_path, env=settings, text=True).split()

    for name, source in {"near": NEAR, "far": FAR, "callers": CALLERS}.items():
        (tmp_path / f"tiny/{name}.py").write_text(source)
    assert run_with(1) == ["compiling", *"1111111"]
    assert run_with("1  # a comment changes no kernel") == [*"1111111"]
    assert run_with(2) == ["compiling", *"2222222"]


NEXT_NUMBA = """
import sys, numba, numba.core.caching, numba.core.typed_passes
numba.__version__ = "0.99.0"
del numba.core.caching.CompileResultCacheImpl, numba.core.typed_passes.NopythonRewrites
from mi_gym.envs.editing.observation import squash
print(squash(1.0), any("tuned" in name for name in sys.modules if name.startswith("mi_gym")))
"""


@pytest.mark.slow
def test_an_unknown_numba_gets_none_of_our_changes(variables):
    output = subprocess.check_output([sys.executable, "-c", NEXT_NUMBA], env=variables, text=True)
    assert output.split() == [str(squash(1.0)), "False"]


def test_only_the_fenced_package_imports_the_private_parts_of_numba():
    root = Path(mi_gym.__file__).parents[1]
    found = {
        line.strip()
        for package in ("mi_gym", "baselines")
        for path in (root / package).rglob("*.py")
        for line in path.read_text(encoding="utf-8").splitlines()
        if path.parent.name != "tuned" and re.search(r"numba\.core|llvmlite", line)
    }
    assert found == {"from numba.core import event"}  # documented


def test_loading_or_compiling_a_kernel_is_a_cold_start():
    double = numba.njit(lambda x: 2 * x)
    for expected in True, False:
        with watching_for_cold_start() as was_cold:
            double(1)
        assert was_cold() == expected


# A file in the place of a folder stops even root from writing there, as permissions would not.
@pytest.mark.slow
def test_a_read_only_install_caches_in_the_users_folder(run, tmp_path):
    (tmp_path / "tiny/__pycache__").touch()
    assert run() == ["compiling", "3.0", "inf"]
    assert len(list((tmp_path / "home").rglob("outer.share*.nbc"))) == 1


@pytest.mark.slow
@pytest.mark.parametrize("plain", ["0", "1"])
def test_kernels_run_where_no_cache_can_be_written(run, tmp_path, variables, plain):
    variables["MI_GYM_PLAIN_NUMBA"] = plain
    (tmp_path / "tiny/__pycache__").touch()
    (tmp_path / "home").touch()
    assert run() == ["compiling", "3.0", "inf"]
    assert not list(tmp_path.rglob("*.nb?"))


def flip_machine_code(data):
    start = data.find(b"\x7fELF") if b"\x7fELF" in data else len(data) // 2
    return data[:start] + bytes(600) + data[start + 600 :]


@pytest.mark.slow
@needs_our_cache
def test_a_damaged_cache_is_rebuilt(run, tmp_path):
    run()
    for pattern, damage in [
        ("*.nbi", lambda data: b""),
        ("*.nbc", lambda data: data[: len(data) // 2]),
        ("*.nbc", flip_machine_code),
    ]:
        for file in tmp_path.rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        assert run() == ["compiling", "3.0", "inf"], (pattern, damage)
        assert run() == ["3.0", "inf"], (pattern, damage)


@pytest.mark.slow
@needs_our_cache
def test_a_cache_write_that_fails_is_done_without(run, tmp_path):
    full_disk = "import os\ndef replace(*_):\n    raise OSError(28, 'No space left on device')\n"
    (tmp_path / "tiny/__init__.py").write_text(full_disk + "os.replace = replace\n")
    assert run() == ["compiling", "3.0", "inf"]
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "notices"),
    [("", 0), ("sys.stderr.isatty = lambda: True", 1), ("sys.modules['ipykernel'] = sys", 1)],
)
def test_a_person_is_told_of_compiling_and_a_log_is_not(tmp_path, setting, notices):
    program = (
        f"import sys, mi_gym.envs.editing.observation as o\n{setting}\no.squash(1.0), o.squash(1)"
    )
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


@pytest.mark.slow
def test_kernels_free_all_that_they_allocate():
    variables = os.environ | {"NUMBA_NRT_STATS": "1"}
    output = subprocess.check_output([sys.executable, "-c", LEAKS], env=variables, text=True)
    assert output.split() == ["True", "0"]
