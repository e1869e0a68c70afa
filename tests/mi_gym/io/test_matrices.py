import io
import math
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

LINKS = np.array([[0, 7, 0], [6, 0, 5], [4, 0, 0]], dtype=float)
EFFICIENCY = {"units": "efficiency"}


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("0,7,0\n6,0,5\n4,0,0\n", "012"),
        (",7,\n6,,5\n4,,\n", "012"),
        ("    7\n6       5\n4\n", "012"),
        ("0,1,2\n0,7,0\n6,0,5\n4,0,0\n", "012"),  # pandas, without the index
        (",c,A,b\na,,x,7\nb,5,6,x\nc,x,4,\n", "abc"),
        ("rx\\tx,a,b,c\na,,6,4\nb,7,,\nc,,5,\n", "abc"),
        ("c,b,a,\n,7,,a\n5,,6,b\n,,4,c\n", "abc"),
        (",x,y,z\nx,,7,\ny,6,,5\nz,4,,\n", "xyz"),
        ('"X1" "X2" "X3"\n"1" NA 7 NA\n"2" 6 NA 5\n"3" 4 NA NA\n', "123"),
        (
            "Tx/Rx   1   2   3\n    +------------\n  1 |       7\n  2 |   6       5\n  3 |   4\n",
            "123",
        ),
        ("Survey,,,\nNodes:,3,,\n,,,\n,a,b,c\na,,7,\nb,6,,5\nc,4,,\n,,,\n", "abc"),
        (",a,b,c,note\na,,7,,ok\nb,6,,5,\nc,4,,,moved\n", "abc"),
        ("[[null, 7, null], [6, null, 5], [4, 0, null]]", "012"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_text_forms(read, text, names):
    network = read(text, **EFFICIENCY).network
    assert network.names == tuple(names)
    np.testing.assert_array_equal(network.spectral_efficiency, LINKS)


def test_an_empty_row_of_an_unlabelled_matrix_is_a_node(read):
    network = read(",7,,\n6,,,5\n,,,\n4,3,,\n", **EFFICIENCY).network
    assert (network.num_nodes, network.spectral_efficiency[3, 1]) == (4, 3)


def test_a_corner_can_state_the_units(read):
    network = read("SNR (dB),a,b\na,,30\nb,,\n").network
    assert network.spectral_efficiency[0, 1] == pytest.approx(math.log2(1001))


def test_labels_that_may_be_readings_need_the_layout(read):
    text, options = ",50,60\n50,,70\n60,70,\n", {"units": "snr-db"}
    with pytest.raises(ValueError, match=r"node ids or readings.*labelled-matrix"):
        read(text, **options)
    assert read(text, layout="matrix", **options).network.names == ("0", "1", "2")
    assert read(text, layout="labelled-matrix", **options).network.names == ("50", "60")


@pytest.mark.parametrize(
    "data",
    [
        saved(np.save, LINKS),
        saved(np.save, np.asfortranarray(LINKS).astype(">i2")),
        saved(np.savez_compressed, links=LINKS, version=3),
        saved(savemat, {"links": LINKS}, do_compression=True),
        saved(savemat, {"links": sparse.csc_array(LINKS)}),
        saved(savemat, {"links": LINKS}, format="4"),
    ],
    ids=["npy", "npy of integers", "npz", "mat", "sparse mat", "mat 4"],
)
def test_binary_forms(read, data):
    found = read(data, "network.MAT", **EFFICIENCY)
    np.testing.assert_array_equal(found.network.spectral_efficiency, LINKS)


def test_variables_can_give_units_names_and_positions(read):
    rssi, xy = np.float32([[0, -65], [-99.9, np.nan]]), [[0, 0], [3, 4]]
    cell_array = np.array(["a", "bb"], dtype=object)
    for data in (
        saved(np.savez, rssi=rssi, names=["a", "bb"], positions=xy),
        saved(savemat, {"rssi": rssi, "names": cell_array, "positions": xy}),
    ):
        network = read(data, noise_dbm=-95, missing=-99.9).network
        assert (network.names, network.positions.tolist()) == (("a", "bb"), xy)
        np.testing.assert_allclose(network.spectral_efficiency, [[0, math.log2(1001)], [0, 0]])
    network = read(saved(np.savez, xy=xy, ids=[7, 9])).network
    assert (network.names, network.positions.tolist()) == (("7", "9"), xy)


def test_one_of_several_matrices_is_chosen_by_name(read):
    data = saved(np.savez, day=LINKS, night=2 * LINKS)
    with pytest.raises(ValueError, match=r"day of float64.*night.*variable \(--variable\)"):
        read(data, **EFFICIENCY)
    assert read(data, variable="night", **EFFICIENCY).network.spectral_efficiency[0, 1] == 14


def test_nan_is_unheard_in_linear_units_only_on_request(read):
    data = saved(np.save, np.where(LINKS == 0, np.nan, LINKS))
    with pytest.raises(ValueError, match=r"\[0, 2\] is NaN.*--missing nan"):
        read(data, **EFFICIENCY)
    found = read(data, missing=math.nan, **EFFICIENCY)
    np.testing.assert_array_equal(found.network.spectral_efficiency, LINKS)


def _spreadsheet(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("0,7,0\n6,0\n4,0,0\n", "line 2 has 2 cells"),
        ("0 7 0\n6 0\n4 0 0\n", "line 2 has 2 cells"),
        ("0,1,2,3,4\n1,0,4,1,1\n", "2 rows of 5 cells, which is not a square matrix"),
        ("0,7,nan\n6,0,5\n4,0,0\n", "line 1 is NaN"),
        ("0,7,0\n6,0,-5\n4,0,0\n", "line 2, column '2': -5 is negative"),
        ("0,7,0\n6,0,five\n4,0,0\n", "line 2: 'five' is not a number"),
        (",a,b,c\na,,7,\nb,6,,5\nd,4,,\n", "lines 1 to 4: .*different labels: 'c'"),
        (",a,b,c\na,,7,\nb,6,,5\nb,4,,\n", "2 rows of the matrix are labelled 'b'"),
        (saved(np.save, np.ones((2, 5))), r"shape \(2, 5\).*must be square"),
        (saved(np.save, np.ones((2, 2, 2))), r"shape \(2, 2, 2\); save a 2-D array"),
        (saved(np.save, LINKS * 1j), "complex"),
        (saved(np.save, LINKS)[:-8], "cut short"),
        (saved(np.savez, a=LINKS)[:-30], "damaged"),
        (saved(np.savez, a=LINKS, names=["a"]), "1 names for 3 rows"),
        (saved(_spreadsheet), "save it as CSV"),
        (b"MATLAB 7.3 MAT-file".ljust(126) + b"IM", "-v7"),
    ],
    ids=lambda value: value if isinstance(value, str) else "binary",
)
def test_refusals(read, contents, message):
    with pytest.raises(ValueError, match=message):
        read(contents, **EFFICIENCY)


def test_a_sparse_matrix_is_refused_by_the_nan_that_it_stores(read):
    links = sparse.csc_array([[0, 0, 1], [1, 0, 1], [1, np.nan, 0]])
    with pytest.raises(ValueError, match=r"links\[2, 1\] is NaN"):
        read(saved(savemat, {"links": links}), "network.mat", **EFFICIENCY)
