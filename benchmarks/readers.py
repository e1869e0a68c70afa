"""CPU time to read network files: ``python -m benchmarks.readers``.

The first file has the size and columns of a measured k7 trace of 50 nodes. The next has ten times
the readings, and ten times the nodes. The others are the remaining layouts.
"""

import gzip
import json
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from mi_gym import read_network

ROWS, NODES, NEIGHBOURS, REPEATS = 108_659, 50, 10, 5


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


def cpu_seconds(path: Path) -> float:
    start = time.process_time()
    read_network(path, noise_dbm=-95, tx_power_dbm=0)
    return time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"{'file':<22} {'CPU s':>6}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.gz")
        for name, text in samples().items():
            path.write_bytes(gzip.compress(text.encode(), 1))
            repeats = REPEATS if len(text) > 10**5 else 10 * REPEATS  # a short time is noisier
            print(f"{name:<22} {min(cpu_seconds(path) for _ in range(repeats)):>6.3f}")


if __name__ == "__main__":
    main()
