"""CPU time to read network files: ``python -m benchmarks.readers [OTHER_CHECKOUT]``.

The first file has the size and columns of a measured k7 trace of 50 nodes. The next has ten times
the readings, and ten times the nodes. The others are the remaining layouts. Given another checkout,
each file is read with its code too, and the two networks are compared.
"""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS, NODES, NEIGHBOURS, REPEATS = 108_659, 50, 10, 5

# Reads one file for each line of input, and answers with the CPU time and a digest of the network.
WORKER = """
import hashlib, sys, time, warnings
from mi_gym import read_network
warnings.simplefilter("ignore")
for line in sys.stdin:
    start = time.process_time()
    network = read_network(line.strip(), noise_dbm=-95, tx_power_dbm=0)
    seconds = time.process_time() - start
    whole = network.spectral_efficiency.tobytes() + repr(network.names).encode()
    print(seconds, hashlib.sha256(whole).hexdigest(), flush=True)
"""


def links(rows: int, nodes: int) -> list[tuple[int, int, float]]:
    rng = np.random.default_rng(0)
    senders = rng.integers(nodes, size=rows)
    receivers = (senders + rng.integers(1, NEIGHBOURS + 1, rows)) % nodes
    levels = rng.uniform(-92, -40, rows).round(2)
    return list(zip(senders.tolist(), receivers.tolist(), levels.tolist(), strict=True))


def trace(rows: int, nodes: int) -> str:
    head = f'{{"node_count": {nodes}}}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
    row = "2018-01-11T16:32:22.0,{},{},11,{},1.0,100\n"
    return head + "".join(row.format(*link) for link in links(rows, nodes))


def samples() -> dict[str, str]:
    rng = np.random.default_rng(0)
    matrix = [["rssi", *range(500)]]
    matrix += [[i, *row] for i, row in enumerate(rng.uniform(-92, -40, (500, 500)).round(1))]
    points = rng.uniform(0, 1000, (1000, 2)).round(2).tolist()
    records = [{"src": a, "dst": b, "rssi": level} for a, b, level in links(50_000, 500)]
    nodes = [{"id": i, "position": {"x": x, "y": y}} for i, (x, y) in enumerate(points)]
    return {
        f"k7, {ROWS:,} rows": trace(ROWS, NODES),
        f"k7, {10 * ROWS:,} rows": trace(10 * ROWS, 10 * NODES),
        "TOSSIM, 50,000 rows": "".join("gain {} {} {}\n".format(*x) for x in links(50_000, 500)),
        "JSON, 50,000 links": json.dumps(records),
        "matrix, 500 nodes": "".join(",".join(map(str, row)) + "\n" for row in matrix),
        "CSV, 1,000 positions": "x,y\n" + "".join(f"{x},{y}\n" for x, y in points),
        "JSON, 1,000 positions": json.dumps({"nodes": nodes}),
    }


def start_worker(checkout: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", WORKER],
        env={**os.environ, "PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def read(worker: subprocess.Popen[str], path: Path) -> tuple[float, str]:
    print(path, file=worker.stdin, flush=True)
    seconds, digest = worker.stdout.readline().split()
    return float(seconds), digest


def main() -> None:
    checkouts = [Path(__file__).resolve().parents[1], *(Path(p).resolve() for p in sys.argv[1:2])]
    workers = list(map(start_worker, checkouts))
    print(f"{'file':<22} {'CPU s':>6}" + f" {'other':>6} {'ratio':>6}  network" * len(workers[1:]))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.gz")
        for name, text in samples().items():
            path.write_bytes(gzip.compress(text.encode(), 1))
            repeats = REPEATS if len(text) > 10**5 else 10 * REPEATS  # a short time is noisier
            # Taking turns spreads any change in the machine's load over both.
            runs = [[read(worker, path) for worker in workers] for _ in range(repeats)]
            ours, *others = np.min([[seconds for seconds, _ in run] for run in runs], axis=0)
            same = "same" if len({digest for _, digest in runs[0]}) == 1 else "DIFFERENT"
            compared = "".join(f" {other:>6.3f} {ours / other:>6.2f}  {same}" for other in others)
            print(f"{name:<22} {ours:>6.3f}{compared}")
    for worker in workers:
        worker.communicate()


if __name__ == "__main__":
    main()
