"""CPU time to read network files: ``python -m benchmarks.readers [OTHER_CHECKOUT]``.

With the folder of another version of mi-gym, both read the same files in turn, and the last column
is the ratio of their times.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

REPEATS = 2
_TIMED = """
import sys, time, mi_gym
start = time.process_time()
try:
    mi_gym.read_network(sys.argv[1], noise_dbm=-95)
except ValueError as error:
    assert "limit of" in str(error), error
print(time.process_time() - start)
"""


def links(rows: int, nodes: int) -> list[tuple[int, int, float]]:
    rng = np.random.default_rng(0)
    senders = rng.integers(nodes, size=rows)
    receivers = (senders + rng.integers(1, 11, rows)) % nodes
    levels = rng.uniform(-92, -40, rows).round(2)
    return list(zip(senders.tolist(), receivers.tolist(), levels.tolist(), strict=True))


def trace(rows: int, nodes: int) -> str:
    """Return a log with the columns of a measured k7 trace."""
    row = "2018-01-11T16:32:22.0,{},{},11,{},1.0,100\n"
    body = "".join(row.format(*link) for link in links(rows, nodes))
    return f"datetime,src,dst,channel,mean_rssi,pdr,tx_count\n{body}"


def matrix(nodes: int, digits: int, separator: str = ",") -> str:
    levels = np.random.default_rng(0).uniform(-92, -40, (nodes, nodes)).round(digits).tolist()
    rows = [["tx/rx_rssi", *range(nodes)]]
    rows += [[i, *row[:i], "NA", *row[i + 1 :]] for i, row in enumerate(levels)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def samples() -> Iterator[tuple[str, str]]:
    yield "log, 100 rows", trace(100, 12)
    yield "log, 1,000,000 rows", trace(10**6, 500)
    yield "the same, with spaces", trace(10**6, 500).replace(",", " ")
    yield "matrix, 2,000 nodes", matrix(2000, 1)
    yield "the same, with 12 digits and spaces", matrix(2000, 12, " ")
    yield "TOSSIM, 50,000 rows", "".join("gain {} {} {}\n".format(*x) for x in links(50_000, 500))
    records = [{"src": a, "dst": b, "rssi": level} for a, b, level in links(50_000, 500)]
    yield "JSON, 50,000 links", json.dumps(records)
    yield "refused: log of 50,000 nodes", trace(2 * 10**6, 50_000)
    yield "refused: matrix of 5,001 nodes", ("1," * 5000 + "1\n") * 5001


def cpu_seconds(path: Path, checkout: str) -> float:
    command = [sys.executable, "-W", "ignore", "-c", _TIMED, path]
    return float(subprocess.run(command, cwd=checkout, stdout=subprocess.PIPE, check=True).stdout)


def main() -> None:
    checkouts = [str(Path(__file__).parents[1]), *sys.argv[1:2]]
    with tempfile.TemporaryDirectory() as folder:
        for name, text in samples():
            (path := Path(folder, "network.txt")).write_text(text)
            runs = [[cpu_seconds(path, each) for each in checkouts] for _ in range(REPEATS)]
            own, *other = np.min(runs, axis=0)
            beside = "".join(f" {seconds:8.3f} s {own / seconds:6.2f}" for seconds in other)
            print(f"{name:<36} {own:8.3f} s{beside}", flush=True)


if __name__ == "__main__":
    main()
