"""Small files that were once misread, against independently stated results."""

import re

import pytest

from baselines import solve
from mi_gym import Problem
from mi_gym.io import read_network_file
from tests.support.network_files import snrs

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


QUIET = {"noise_dbm": -100}
SENT = {**QUIET, "tx_power_dbm": 0, "channel_bandwidth": 1}
HOPS = {"source": "from", "destination": "rx_node"}
NEIGHBOURS = {"source": "neighbor", "destination": "router", "value": "signal"}
# For each file, options and what they give: some of the SNRs, or words of a warning or refusal.
MORE_CASES = {
    "s1": [(QUIET, "'rx_node' could name an end"), ({**QUIET, "columns": HOPS}, {"2>3": 20})],
    "s2": [({}, "2 x 3, which can be read both ways"), ({"columns": ["x", "y"]}, {"0>1": -34})],
    "s3": [(SENT, "differ in 'path_id'")],
    "s4": [(QUIET, "'ff:ff:ff:ff:ff:ff', which looks like a broadcast")],
    "s5": [({**QUIET, "units": "dbm"}, {"a>b": 30, "b>a": 30, "b>c": 20, "c>b": 18})],
    "s6": [({**QUIET, "units": "dbm"}, {"a>b": 29, "b>a": 20})],
    "s7": [(QUIET, "column 'noise': it gives '-90'")],
    "s8": [(SENT, "diagonal .* two radios")],
    "s9": [({}, "not UTF-8.*--encoding"), ({"encoding": "cp1251"}, {"Дом>Мост": 8.5})],
    "s10": [(QUIET, {"gate>hall": 30, "hall>gate": 29, "hall>roof": 20})],
    "w1": [
        ({}, "longitude=x,latitude=y or as latitude=x,longitude=y"),
        ({"columns": {"latitude": "x", "longitude": "y"}}, {"a>b": -54.9}),
    ],
    "r1": [({}, "line 6 repeats the id 'a'")],
    "r2": [({**QUIET, "columns": NEIGHBOURS}, {"r2>r1": 30, "r2>r3": 19})],
    "r3": [({**QUIET, "units": "dbm"}, {"2>3": 23})],
    "r4": [(SENT, "no known format")],
    "r5": [({}, {"0>1": -34})],
    "r6": [(QUIET, "what 'node' hears from 'neighbor'")],
    "r7": [({}, {"0>1": -34, "0>3": -21})],
    "r8": [(QUIET, {"a>b": 30, "b>a": 30})],
    "r9": [({**SENT, "units": "gain-linear"}, {"0>1": 30})],
}


@pytest.mark.parametrize("name", MORE_CASES)
def test_a_file_gives_the_right_value_or_names_the_cause(shared, name):
    (path,) = (shared / "more-cases").glob(f"{name}_*")
    for options, expected in MORE_CASES[name]:
        try:
            found = read_network_file(path, **options)
            links, said = snrs(found), " ".join(found.warnings)
        except ValueError as error:
            links, said = {}, str(error)
        if isinstance(expected, str):
            assert re.search(expected, said)
        else:
            assert ({link: links.get(link) for link in expected}, said) == (expected, "")
