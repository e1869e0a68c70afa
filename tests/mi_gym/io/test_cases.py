"""Small files that were once misread, against independently stated results."""

import re

import pytest

from baselines import solve
from mi_gym import Problem
from mi_gym.io import read_network_file

NOISE = {"noise_dbm": -95}
DBM = {**NOISE, "units": "dbm"}
RADIO = {**NOISE, "tx_power_dbm": 0, "channel_bandwidth": 1}
LIST = ["src", "dst", "rssi"]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def case(shared, name, options):
    (path,) = (shared / "cases").glob(f"{name}_*")
    return read_network_file(path, **options)


@pytest.mark.parametrize(
    ("name", "options", "delay"),
    [
        ("s1", NOISE, 5.195694),
        *((name, DBM, 5.195694) for name in ("s2", "s2a", "s2b", "s6b")),
        ("s3", DBM, 23.541218),
        ("s4", {**RADIO, "units": "gain-linear"}, 5.196567),
        ("s5a", RADIO, 2.996699),
        ("s9", NOISE, 5.195694),
    ],
)
def test_delays(shared, name, options, delay):
    problem = Problem(case(shared, name, options).network)
    assert solve(problem, "dijkstra").delay == pytest.approx(delay, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "options", "account"),
    [
        ("s3", DBM, "3 nodes, 6 links.*left out the 'All' row"),
        ("s6a", RADIO, "left out column 'rssi'"),
        ("s6b", RADIO, "left out key 'links':"),
        ("s7", NOISE, "4 nodes, 2 links"),
        ("s8", {"columns": ["x", "y"]}, "4 nodes"),
        ("s10b", {**NOISE, "columns": LIST}, "4 nodes.*skipped 2 row"),
        ("s11", {}, "3 nodes.*may be longitude and latitude"),
        ("r1", {}, "3 nodes"),
        ("r2", {}, "3 nodes.*skipped 1 without a location"),
        ("r3", {**RADIO, "units": "path-loss-db"}, "3 nodes, 6 links"),
        ("r4", {}, "5 nodes"),
        ("r5", {**NOISE, "columns": [*LIST, "other"]}, "3 nodes, 5 links"),
        ("r6", {}, "3 nodes"),
        ("r7", {}, "3 nodes.*as metres"),
        ("r10", {}, "4 nodes"),
        ("r12", NOISE, "3 nodes, 2 links"),
        ("r13", NOISE, "4 nodes, 5 links"),
    ],
)
def test_accounts(shared, name, options, account):
    found = case(shared, name, options)
    assert re.search(account, f"{found} {' '.join(found.warnings)}")


@pytest.mark.parametrize(
    ("name", "options", "points"),
    [
        ("r8", {}, [[10, 20], [40, 25], [70, 10]]),
        ("r9", {}, [[0, 5, 0], [30, 5, 0], [60, 5, 0]]),
        *(
            ("r11", options, [[11.5, 2.5], [20.25, 3.5], [30.75, 8.5], [41.5, 1.5], [50.5, 6.5]])
            for options in ({}, {"columns": ["id", "x", "y"]}, {"layout": "positions"})
        ),
    ],
)
def test_positions(shared, name, options, points):
    assert case(shared, name, options).network.positions.tolist() == points


def test_feet(shared):
    assert case(shared, "s5b", {}).network.positions[1, 2] == pytest.approx(91.44, abs=0.01)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [("s4", RADIO, "--units"), ("s10a", {}, "line 1"), ("r5", {"columns": LIST}, "name all 4")],
)
def test_refusals(shared, name, options, message):
    with pytest.raises(ValueError, match=message):
        case(shared, name, options)
