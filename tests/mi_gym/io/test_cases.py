"""Files from outside the project: each is read right, or its refusal leads to the right value."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from baselines import solve
from mi_gym import Problem
from mi_gym.io import read_network_file, read_rate_curve
from tests.support.network_files import following_advice, snrs

N95, N100 = {"noise_dbm": -95}, {"noise_dbm": -100}
DBM, SENDS = {"units": "dbm"}, {"rows": "senders"}
POWER = {"tx_power_dbm": 0, "channel_bandwidth": 1}


def delay(found):
    return pytest.approx(solve(Problem(found.network), "dijkstra").delay, abs=1e-6)


def size(found):
    return found.network.num_nodes, np.count_nonzero(found.network.spectral_efficiency)


def names(found):
    return " ".join(found.network.names)


def distances(found):
    points = found.network.positions
    return pytest.approx(np.linalg.norm(points[1:3] - points[0], axis=1).tolist(), rel=2e-3)


def link(name):
    return lambda found: snrs(found)[name]


def headed(header):
    return lambda text: header + text.partition("\n")[2]


# The file, its options, the options that its refusals lead to, a measure and its right value.
SETTLED_BY_OPTIONS = [
    ("cases/s1_undirected.json", N95, [], delay, 5.195694),
    ("cases/s2_reference.csv", N95 | DBM, [], delay, 5.195694),
    ("cases/s2a_pivot_rows_receive.csv", N95, [DBM], delay, 5.195694),
    ("cases/s2b_corner_with_unit.csv", N95, [], delay, 5.195694),
    ("cases/s4_linear_path_loss.csv", N95 | POWER, [{"units": "gain-linear"}], delay, 5.196567),
    ("cases/s5b_feet_msl.csv", {}, [], lambda f: round(f.network.positions[1, 2], 2), 91.44),
    (
        "cases/s6a_lora_log.csv",
        {"noise_dbm": -120},
        [{"columns": "source=device_id,destination=gateway_id"}],
        size,
        (5, 3),
    ),
    ("cases/s6b_weights_and_positions.json", N95, [DBM], delay, 5.195694),
    ("cases/s7_unlinked_node.json", N95, [{"symmetric": False}], size, (4, 2)),
    ("cases/s9_dbw.csv", N95, [], delay, 5.195694),
    (
        "cases/s10b_first_rows_unheard.csv",
        N95,
        [{"columns": "src,dst,rssi"}],
        lambda f: (*size(f), f.rows_without_reading),
        (4, 4, 2),
    ),
    (
        "cases/s11_degrees_as_xy.csv",
        {},
        [{"columns": "longitude=X,latitude=Y"}],
        distances,
        [558, 891],
    ),
    ("cases/r1_some_altitudes_missing.csv", {}, [{"columns": "z="}], size, (3, 6)),
    ("cases/r2_meshviewer.json", {}, [{"layout": "positions"}], names, "aa02 aa03 aa04"),
    ("cases/r3_castalia.txt", N95 | POWER, [], link("0>1"), 44),
    ("cases/r4_tsplib.tsp", {}, [], names, "1 2 3 4 5"),
    ("cases/r5_four_columns_no_header.txt", N95, [{"columns": "src,dst,rssi,other"}], size, (3, 5)),
    ("cases/r6_partial_mac.json", {}, [{"columns": "id=network_address"}], distances, [2, 4]),
    (
        "cases/r7_coordinates_key.json",
        {},
        [{"columns": "longitude=coordinates[0],latitude=coordinates[1]"}],
        distances,
        [840, 2013],
    ),
    ("cases/r8_ns2.ns_movements", {}, [], distances, [30.414, 60.828]),
    ("cases/r9_cooja.csc", {}, [], distances, [30, 60]),
    ("cases/r10_wigle.csv", {}, [{"layout": "positions"}], distances, [111.2, 222.4]),
    (
        "cases/r11_pandas_index_positions.csv",
        {},
        [{"columns": "x=0,y=1"}],
        lambda f: f.network.positions[0].tolist(),
        [11.5, 2.5],
    ),
    ("cases/r12_pandas_to_json.json", N95, [], delay, 5.195694),
    ("cases/r13_networkx_edgelist.txt", N95, [{"symmetric": False}], size, (4, 5)),
    ("cases/s8_pandas_unnamed_columns.csv", {}, [{"columns": "x=0,y=1"}], size, (4, 12)),
    (
        "more-cases/s1_multihop_log.csv",
        N100,
        [{"columns": "source=from"}, {"columns": "source=from,destination=rx_node"}],
        snrs,
        {"1>2": 30, "2>3": 20, "3>9": 25},
    ),
    ("more-cases/s2_pos_2x3.mat", {}, [{"columns": "x,y"}], link("0>1"), -34),
    ("more-cases/s3_rays.csv", N100 | POWER, [{"repeats": "sum"}], snrs, {"0>1": 30, "1>2": 25}),
    ("more-cases/s4_sniffer.csv", N100, [{"missing": "ff:ff:ff:ff:ff:ff"}], size, (2, 2)),
    ("more-cases/s6_title.csv", N100 | DBM, [{"rows": "receivers"}], link("a>b"), 29),
    ("more-cases/s8_d2d.mat", N100 | POWER, [{"layout": "matrix"}, SENDS], link("0>1"), 30),
    ("more-cases/s9_problem_cp1251.json", {}, [{"encoding": "cp1251"}], names, "Дом Мост Сад"),
    ("more-cases/s10_d3.json", N100, [], snrs, {"gate>hall": 30, "hall>gate": 29, "hall>roof": 20}),
    (
        "more-cases/w1_x_is_lat.json",
        {},
        [{"columns": "latitude=x,longitude=y"}],
        link("a>b"),
        -54.9,
    ),
    ("more-cases/r5_positions.json", {}, [], link("0>1"), -34),
    (
        "more-cases/r6_neighbours.csv",
        N100,
        [{"columns": "source=neighbor,destination=node"}],
        link("2>1"),
        30,
    ),
    ("more-cases/r7_pos_2x4.mat", {}, [], link("0>1"), -34),
    ("more-cases/r8_mesh.gml", N100, [], snrs, {"a>b": 30, "b>a": 30}),
    (
        "more-cases/r9_extra_axis.npy",
        N100 | POWER | {"units": "gain-linear"},
        [SENDS],
        link("0>1"),
        30,
    ),
    ("faults/files/n1_prefixed_degrees.csv", {}, [], distances, [303.088, 555.878]),
]
# The file, its options, what the refusal says, the edit that it asks for, and the right value.
SETTLED_BY_AN_EDIT = [
    (
        "cases/s3_pivot_margins.csv",
        N95 | DBM,
        "remove totals",
        lambda t: re.sub(r"(?m)^All.*|,[^,\n]*$", "", t),
        delay,
        23.541218,
    ),
    (
        "cases/s5a_km_and_height.csv",
        N95 | POWER | {"reference_loss_db": 0},
        "unit in the name",
        headed("name,x_km,y_km,z_m\n"),
        delay,
        2.996699,
    ),
    (
        "cases/s10a_first_row_has_space.txt",
        {"columns": "id,x,y"},
        "line 1.*quote",
        lambda t: t.replace("Old Mill", '"Old Mill"'),
        size,
        (6, 30),
    ),
    (
        "more-cases/s5_gephi.csv",
        N100 | DBM,
        "add a row for each way back",
        lambda t: t.replace("Und", "D") + "b,a,Directed,-70\n",
        link("b>a"),
        30,
    ),
    (
        "more-cases/s7_noise.csv",
        N100,
        "each SNR as snr_db",
        lambda _: "src,dst,snr_db\n1,2,20\n2,3,5\n",
        snrs,
        {"1>2": 20, "2>3": 5},
    ),
    (
        "more-cases/r1_snapshots.csv",
        {},
        "line 6.*one row a node",
        lambda t: "\n".join(t.split("\n")[:5]),
        names,
        "a b c d",
    ),
    (
        "more-cases/r3_mixed.txt",
        N100 | DBM | SENDS,
        "line 3.*separate all cells alike",
        lambda t: t.replace(" ", "\t"),
        link("2>3"),
        23,
    ),
    (
        "more-cases/r4_scenario.eel",
        N100 | POWER,
        "no header names",
        lambda _: "src,dst,pathloss\n1,2,70\n",
        link("1>2"),
        30,
    ),
]


@pytest.mark.parametrize("case", SETTLED_BY_OPTIONS, ids=lambda case: case[0])
def test_options_settle_it(read, shared, case):
    name, options, steps, measure, right = case
    assert measure(following_advice(read, (shared / name).read_bytes(), options, *steps)) == right


@pytest.mark.parametrize("case", SETTLED_BY_AN_EDIT, ids=lambda case: case[0])
def test_an_edit_settles_it(read, shared, case):
    name, options, says, edit, measure, right = case
    with pytest.raises(ValueError, match=says):
        read(text := (shared / name).read_text(), **options)
    assert measure(read(edit(text), **options)) == right


def test_nested_lists_are_read_through_pandas(read, shared):
    with pytest.raises(ValueError, match="pandas"):
        read(text := (shared / "more-cases/r2_vis.json").read_text(), **N100)
    frame = pd.json_normalize(json.loads(text)["vis"], "neighbors")
    found = read_network_file(frame, columns="source=neighbor,destination=router", **N100)
    assert (size(found), snrs(found)["r2>r1"]) == ((3, 4), 30)


def test_rate_tables(shared):
    files = sorted(shared.glob("faults/files/c?_*"))
    for file in files[:4]:
        with pytest.raises(ValueError, match=r"of its columns .* 0 name"):
            read_rate_curve(file)
    modes, lines = map(read_rate_curve, files[4:])
    assert (modes.points, modes.steps) == (((-2, 0.5), (1.2, 1), (5.6, 1.8), (8.1, 2.2)), True)
    assert (lines.points, lines.steps) == (((-2, 0.5), (1.5, 1), (6, 1.8)), False)
