"""The built package, its imports and its promised names."""

import ast
import functools
import graphlib
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

import mi_gym
from baselines.solvers.registry import TABLE
from tests.support.public import PUBLIC

ROOT = Path(__file__).resolve().parents[1]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("mi_gym", "baselines")
    for path in (ROOT / package).rglob("*.py")
}

# The folders and modules of ``baselines``, lowest first. Each imports only those before it.
LAYERS = [
    "common",
    "solvers",
    "agents",
    "learned",
    "fading",
    "forwarding",
    "kinds",
    "solve",
    "timing",
    "tradeoff",
    "datasets",
    "paper",
    "bench",
    "cli",
]


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@functools.cache
def nodes_of(name):
    return list(ast.walk(ast.parse(SOURCES[name].read_text(encoding="utf-8"))))


def imports(name):
    """The project's modules that ``name`` imports, inside functions too."""
    found = set()
    for node in nodes_of(name):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                child = f"{node.module}.{alias.name}"
                found.add(child if child in SOURCES else node.module)
        elif isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
    return found


def loads(name):
    """The modules that ``name`` brings in: its package, its imports and those in strings."""
    nodes = nodes_of(name)
    texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant)]
    named = {text.split(":")[0] for text in texts if re.fullmatch(r"\w+\.[\w.:]+", text)}
    return (imports(name) | named | {name.rpartition(".")[0]}) & SOURCES.keys()


def test_every_module_is_reachable():
    # Gymnasium's entry points are "module:name" strings in ``mi_gym``.
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    waiting = {*PUBLIC, *(name for name in SOURCES if name.endswith(".__main__"))}
    waiting |= {script.split(":")[0] for script in project["scripts"].values()}
    waiting |= {solver.function.split(":")[0] for solver in TABLE}
    unreached = set(SOURCES)
    while waiting:
        unreached -= waiting
        waiting = set().union(*map(loads, waiting)) & unreached
    assert sorted(unreached) == []


def private_attributes(package, *, of_self):
    """The attributes with an underscore that a package uses, of ``self`` or of other objects."""
    found = set()
    for name in SOURCES:
        for node in nodes_of(name):
            if name.startswith(package) and isinstance(node, ast.Attribute):
                is_self = isinstance(node.value, ast.Name) and node.value.id == "self"
                if is_self == of_self and re.fullmatch("_[a-z].*", node.attr):
                    found.add(node.attr)
    return found


def test_baselines_touches_no_private_attribute_of_mi_gym():
    hidden = private_attributes("mi_gym", of_self=True) | private_attributes(
        "mi_gym", of_self=False
    )
    assert {"_packed", "_solution", "_episodes", "_copies"} <= hidden
    of_named_tuples = {"_replace", "_make", "_fields", "_asdict"}
    assert private_attributes("baselines", of_self=False) & hidden <= of_named_tuples


def test_imports_have_no_cycle():
    graph = {name: imports(name) & SOURCES.keys() for name in SOURCES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


def test_the_folders_of_mi_gym_have_no_cycle():
    def folder(name):
        return SOURCES[name].parent

    graph = {}
    for name in (name for name in SOURCES if name.startswith("mi_gym.")):
        for used in map(folder, imports(name) & SOURCES.keys()):
            if not (used.is_relative_to(folder(name)) or folder(name).is_relative_to(used)):
                graph.setdefault(folder(name), set()).add(used)
    # ``Network.from_networkx`` loads the readers when it is called.
    graph[ROOT / "mi_gym/model"] -= {ROOT / "mi_gym/io", ROOT / "mi_gym/io/formats"}
    graphlib.TopologicalSorter(graph).prepare()  # raises at a cycle


def test_the_layers_keep_to_their_side():
    for name in SOURCES:
        roots = {module.split(".")[0] for module in imports(name)}
        if name.startswith("mi_gym"):
            assert not roots & {"baselines", "torch", "dask", "distributed"}, name


def test_no_part_of_baselines_imports_one_above_it():
    for name in (name for name in SOURCES if name.startswith("baselines.")):
        own = name.split(".")[1]
        assert "baselines" not in imports(name) or own == "cli", name
        used = {module.split(".")[1] for module in imports(name) if module.startswith("baselines.")}
        assert used <= set(LAYERS[: LAYERS.index(own) + 1]), name


@pytest.mark.slow
def test_without_the_extras_all_else_works_and_the_message_says_what_to_install():
    output = python("""
import sys
for name in "torch", "stable_baselines3", "sb3_contrib", "dask", "distributed":
    sys.modules[name] = None
import baselines, mi_gym, mi_gym.testing
from baselines.cli import main
for arguments in "solve --num-nodes 6", "solve --solver learned", "train":
    try:
        main(arguments.split())
    except SystemExit as exit:
        print("exit", exit.code)
try:
    baselines.make_agent("learned")
    baselines.learned.train
except baselines.NotApplicableError as error:
    print(error)
""")
    assert [line for line in output.splitlines() if line[:4] == "exit"] == [
        "exit 0",
        "exit 0",
        "exit 1",
    ]
    assert '-m pip install "mi-gym[learn]"' in output.splitlines()[-1]


@pytest.mark.slow
def test_importing_loads_nothing_heavy():
    loaded = python("import sys, baselines.cli; print(*sys.modules)").split()
    heavy = "dask distributed matplotlib minari networkx python_calamine scipy.optimize torch"
    heavy += " pettingzoo pydantic"
    assert not set(heavy.split()) & set(loaded)


@pytest.mark.slow
@pytest.mark.extras
def test_the_wheel_holds_everything_and_runs_elsewhere(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)  # by way of the source archive
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        names = set(archive.namelist())
    assert {"mi_gym/py.typed", "baselines/py.typed"} <= names
    assert {path.relative_to(ROOT).as_posix() for path in SOURCES.values()} <= names
    assert any(name.endswith("licenses/LICENSE") for name in names)
    output = python(
        """
import os
os.environ["NUMBA_DISABLE_JIT"] = "1"  # a new folder would compile every kernel again
import baselines, baselines.cli
print(baselines.__file__)
report = baselines.benchmark(["learned@4"], sets="paper-20", instances=1, jobs=0)
print([row.status for row in report.rows])
baselines.cli.main(["--version"])
""",
        cwd=tmp_path / "site",
    )
    assert output.splitlines() == [
        str(tmp_path / "site" / "baselines" / "__init__.py"),
        "['ok', 'ok']",
        f"mi-gym {mi_gym.__version__}",
    ]
