"""A refusal names the true cause, and following its advice loses no row."""

import io
import json

import numpy as np
import pytest

from tests.support.network_files import snrs

NOISE = {"noise_dbm": -95}
GAINS = {**NOISE, "units": "gain-db", "tx_power_dbm": 0, "channel_bandwidth": 1}
LOG = "{0}1,hut,well,-61\n{0}2,hut,well,-71\n{0}3,well,gate,-74\n{0}4,hut,gate,-87\n"
LINKS = ["p q 6 3 -60", "q r 6 3 -72", "r s 6 3 -64", "r p 6 3 -83", "s p 6 3 -90", "s q 6 3 -77"]


@pytest.mark.parametrize("time", ["99.", "", "08:15:0"])
@pytest.mark.parametrize("columns", [None, {"value": "level"}])
def test_a_log_without_a_header_is_told_to_name_its_columns(read, time, columns):
    with pytest.raises(ValueError, match=r"no header, as .* name all 4 columns .*t,src,dst,rssi"):
        read(LOG.format(time), columns=columns, **NOISE)
    found = read(LOG.format(time), columns=["t", "src", "dst", "rssi"], **NOISE)
    # The first link is the mean of -61 and -71 dBm.
    assert snrs(found) == {"hut>well": 29, "well>gate": 21, "hut>gate": 8}


def test_choosing_columns_by_the_cells_of_a_row_of_data_warns(read):
    columns = {"source": "hut", "destination": "well", "value": "-61"}
    with pytest.warns(UserWarning, match="line 1 is read as the header.*name all 4 columns"):
        read(LOG.format("99."), columns=columns, units="dbm", **NOISE)


def test_a_header_may_number_its_channels(read):
    table = "src,dst,11,12\na,b,-60,-70\nb,a,-62,-72\n"
    with pytest.raises(ValueError, match="but not the column '13'"):
        read(table, columns={"value": "13"}, units="dbm", **NOISE)
    found = read(table, columns={"value": "12"}, units="dbm", **NOISE)
    assert (snrs(found), found.warnings) == ({"a>b": 25, "b>a": 23}, ())


@pytest.mark.parametrize("count", [3, 4, 5, 6])
def test_links_under_names_with_spaces_are_no_matrix(read, count):
    text = "\n".join(["Field test", "  Unit A   Unit B   Band  Runs  Heard", *LINKS[:count]])
    with pytest.raises(ValueError, match=r"line 3.* list of links.* spaces.* name all 5 columns"):
        read(text, **NOISE)
    found = read(text, columns=["src", "dst", "band", "runs", "rssi"], **NOISE)
    rows = map(str.split, LINKS[:count])
    assert snrs(found) == {f"{row[0]}>{row[1]}": int(row[4]) + 95 for row in rows}


def test_one_long_row_or_a_preamble_is_blamed_itself(read):
    with pytest.raises(ValueError, match="line 2 has 4 cells"):
        read("p q -60\nq r -70 late\nr p -65\np r -80\n", units="dbm", **NOISE)
    with pytest.raises(ValueError, match="line 1 has 4 cells"):
        read("run,7,day,3\nA,B,C\np,q,-60\nq,r,-70\n", columns=["src", "dst", "rssi"], **NOISE)


def test_a_repeated_label_is_not_told_to_go(read):
    with pytest.raises(ValueError, match="labelled 'a'; give each node one row, or if the rows"):
        read("a 2 6 -60\na 3 6 -70\nb 1 6 -65\n", units="dbm", **NOISE)


@pytest.mark.parametrize("delimiter", ["\t", ",", " "])
@pytest.mark.parametrize("between", ["\n", "\nPart two\n", "Routes\n"])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("Own|Other|In|Out|Age\n1|2|0.9|0.8|7\n", "Far|Near|In|Cost\n2|1|0.9|1.4\n3|2|0.5|3.1\n"),
        ("src|dst|rssi\na|b|-60\nb|c|-70\n", "id|x|y\na|0|0\nb|5|0\nc|9|0\n"),
        ("id|x|y\na|0|0\nb|5|0\nc|9|0\n", "src|dst|rssi\na|b|-60\nb|c|-70\n"),
        ("tx|a|b\na|0|-60\nb|-61|0\n", "tx|a|b\na|0|-70\nb|-71|0\n"),
    ],
)
def test_several_tables_are_called_so(read, first, second, between, delimiter):
    line = (first + between).count("\n") + 1
    with pytest.raises(ValueError, match=f"several tables: line {line},"):
        read((first + between + second).replace("|", delimiter), **NOISE)


def test_a_repeated_header_or_a_word_for_no_reading_starts_no_table(read):
    text = "src,dst,rssi\na,b,-60\n\nsrc,dst,rssi\nb,a,-70\n\nc,a,lost\nc,b,-80\n"
    with pytest.raises(ValueError, match="line 7: 'lost' is not a number"):
        read(text, **NOISE)
    assert snrs(read(text, missing="lost", **NOISE)) == {"a>b": 35, "b>a": 25, "c>b": 15}


@pytest.mark.parametrize("losses", ["", "5.0 unit:1 loss unit:2,70 unit:3,80 unit:4,90\n"])
def test_timed_commands_with_commas_in_them_are_in_no_known_format(read, losses):
    places = "".join(f"5.0 unit:{i} place gps 40.0{i},7.0{i},1.5\n" for i in range(1, 5))
    with pytest.raises(ValueError, match="no known format"):
        read(losses + places, **NOISE)


def test_an_address_is_still_an_id(read):
    rows = "".join(f"{i} Old Mill Lane,{10 * i}.5,0.5\n" for i in range(1, 6))
    with pytest.warns(UserWarning, match="read as id,x,y"):
        assert read(rows).network.names[0] == "1 Old Mill Lane"


def as_npz(name, matrix):
    np.savez(file := io.BytesIO(), **{name: matrix})
    return file.getvalue()


def as_json(name, matrix):
    return json.dumps({name: matrix.tolist()})


@pytest.mark.parametrize("save", [as_npz, as_json])
@pytest.mark.parametrize("name", ["gain_rx_by_tx", "receivers_by_senders", "h_dst_src", "rows_rx"])
def test_an_array_whose_name_says_that_rows_receive_warns(read, save, name):
    heard = np.array([[0, -60, -75], [-62, 0, -70], [-91, -72, 0]])
    with pytest.warns(UserWarning, match="suggests that rows receive.*save the transpose"):
        read(save(name, heard), **GAINS)
    found = read(save("gain_tx_by_rx", heard.T), **GAINS)
    assert (snrs(found)["0>2"], found.warnings) == (95 - 91, ())


def test_a_known_reading_is_not_called_unknown(read):
    with pytest.raises(ValueError, match="only 'rssi' as value is known"):
        read("left,right,rssi\na,b,-60\nb,c,-70\n", **NOISE)
