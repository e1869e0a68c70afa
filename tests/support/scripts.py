"""Run scripts in interpreters that have not met mi-gym, but have already imported its dependencies.

Importing torch takes longer than most examples do. So one server imports the libraries, and forks
a child for each script.
"""

import atexit
import functools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SERVER = """
import gc, json, os, runpy, sys
gc.set_threshold(50_000)
import gymnasium, matplotlib.figure, numba, rich.table, scipy.optimize, scipy.stats, typer
import sb3_contrib, stable_baselines3, torch._dynamo
numba.njit(lambda: 0)()  # numba loads most of itself on first use
gc.freeze()  # or a child's collections would copy all of this memory
for line in sys.stdin:
    folder, logs, sys.argv = json.loads(line)
    if not os.fork():
        break
    print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
else:
    sys.exit()
os.chdir(folder)
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
for number in 1, 2:
    os.dup2(os.open(f"{logs}/{number}", os.O_WRONLY | os.O_CREAT), number)
if sys.argv[0].startswith("-m"):
    runpy.run_module(sys.argv[0][2:], run_name="__main__", alter_sys=True)
else:
    sys.path[0] = os.path.dirname(sys.argv[0])
    runpy.run_path(sys.argv[0], run_name="__main__")
"""


@functools.cache
def _server():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    server = subprocess.Popen([sys.executable, "-c", SERVER], cwd=Path(__file__).parent, **pipes)
    atexit.register(server.communicate)
    return server


def run_script(script, folder, *arguments):
    """Return what ``python script arguments`` prints in ``folder``; it must succeed."""
    command = [str(script), *map(str, arguments)]
    if sys.platform != "linux":
        done = subprocess.run(
            [sys.executable, *command], cwd=folder, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout
    with tempfile.TemporaryDirectory() as logs:
        print(json.dumps([os.fspath(folder), logs, command]), file=_server().stdin, flush=True)
        assert _server().stdout.readline() == "0\n", Path(logs, "2").read_text()
        return Path(logs, "1").read_text()
