import os
import re
import subprocess
import sys

import numba
import pytest

import mi_gym
from mi_gym.compiled.notice import announce
from tests.support.command import run


def test_version_and_help():
    assert run("--version").stdout == f"mi-gym {mi_gym.__version__}\n"
    assert "..." not in run("--help").stdout.split("Commands")[1]  # no summary is cut short
    assert "--noise-dbm" in run("solve", "--help").stdout


@pytest.mark.parametrize("command", ["solve", "bench", "train", "references"])
def test_the_help_puts_every_option_under_a_heading(command):
    _, *panels = run(command, "--help").stdout.split("╭─ ")
    options = {text.split(" ─")[0]: re.findall(r"^│ (-[\w-]+)", text, re.M) for text in panels}
    assert options["Options"] == ["--help"]
    assert not any("…" in text for text in panels)  # no name is cut short
    assert max(map(len, options.values())) < 15
    assert command == "references" or "--noise-dbm" in options["The radios of a file"]


@pytest.mark.slow
def test_a_process_in_an_ascii_locale_fails_in_plain_lines(tmp_path):
    path = tmp_path / "nodes.csv"
    path.write_text("id,x,y\nZo\u00eb,0,0\nb,0,1\nc,1,1\n", encoding="utf-8")
    narrow = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "baselines.cli", "solve", path, "--solver", "flooding"]
    done = subprocess.run(command, env=os.environ | narrow, capture_output=True, text=True)
    assert done.returncode == 1
    assert r"from Zo\xeb to c" in done.stdout
    assert done.stderr.splitlines()[-1].startswith("error: flooding needs a band")
    assert "Traceback" not in done.stderr


def test_compiling_is_announced_once(monkeypatch):
    def compiling(*_, **__):
        for _ in range(2):
            numba.njit(lambda: 1)()
        raise KeyboardInterrupt

    monkeypatch.setattr("baselines.timing.solve", compiling)
    announce.cache_clear()
    outcome = run("solve", "--num-nodes", 3)
    assert outcome.stderr.count("Compiling") == 1
    assert (outcome.exit_code, outcome.stderr.splitlines()[-1]) == (130, "interrupted")
