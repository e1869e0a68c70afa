"""Time the README's first command with a cold cache: ``python -m benchmarks.first_run [OTHER]``.

``OTHER`` is the folder of another checkout, which is timed in turns with this one.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = sys.executable, "-m", "baselines.cli", "solve", "--scenario", "shadowed"


def time_once(checkout: Path) -> tuple[float, float]:
    """Return the seconds until the first line with a result, and until the end."""
    with tempfile.TemporaryDirectory() as cache:
        cold = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}
        began, pipes = time.perf_counter(), {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(COMMAND, cwd=cache, env=cold, text=True, **pipes) as run:
            times = [time.perf_counter() - began for line in run.stdout if "dijkstra" in line]
        return times[0], time.perf_counter() - began


if __name__ == "__main__":
    for checkout in 2 * [*map(Path, sys.argv[1:]), Path(__file__).parents[1]]:
        first, whole = time_once(checkout.resolve())
        print(f"{checkout}: first result after {first:.1f} s, done after {whole:.1f} s", flush=True)
