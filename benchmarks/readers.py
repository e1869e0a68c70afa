"""Time to read a link list, against one ten times its size: ``python -m benchmarks.readers``.

The small list has the size and columns of a measured k7 trace of 50 nodes. The first large one has
ten times the readings of the same links; the second has ten times the nodes and links as well.
"""

import gzip
import tempfile
import time
from pathlib import Path

import numpy as np

from mi_gym.io import read_network

ROWS, NODES, NEIGHBOURS, REPEATS = 108_659, 50, 10, 3


def write_trace(path: Path, rows: int, nodes: int) -> None:
    rng = np.random.default_rng(0)
    senders = rng.integers(nodes, size=rows)
    receivers = (senders + rng.integers(1, NEIGHBOURS + 1, rows)) % nodes
    columns = senders, receivers, rng.integers(11, 27, rows), rng.uniform(-92, -40, rows).round(2)
    with gzip.open(path, "wt", compresslevel=1) as file:
        file.write(f'{{"node_count": {nodes}}}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n')
        for a, b, channel, rssi in zip(*(column.tolist() for column in columns), strict=True):
            file.write(f"2018-01-11T16:32:22.0,{a},{b},{channel},{rssi},1.0,100\n")


def seconds_to_read(path: Path) -> float:
    start = time.process_time()
    read_network(path, noise_dbm=-95)
    return time.process_time() - start


def main() -> None:
    sizes = [(ROWS, NODES), (10 * ROWS, NODES), (10 * ROWS, 10 * NODES)]
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{rows}-{nodes}.k7.gz") for rows, nodes in sizes]
        for path, size in zip(paths, sizes, strict=True):
            write_trace(path, *size)
        # Taking turns spreads any change in the machine's load over all three.
        times = np.median([list(map(seconds_to_read, paths)) for _ in range(REPEATS)], axis=0)
    print(f"{'rows':>9} {'nodes':>6} {'CPU s':>7} {'ratio':>6}")
    for (rows, nodes), seconds in zip(sizes, times, strict=True):
        print(f"{rows:>9} {nodes:>6} {seconds:>7.2f} {seconds / times[0]:>6.1f}")


if __name__ == "__main__":
    main()
