"""Encodings, limits, pickles, and options that make no sense."""

import gzip
import io
import os
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from mi_gym.io import read_network
from mi_gym.io.tables import decoding
from mi_gym.io.tables.decoding import MAX_BYTES


def test_a_code_page_is_assumed_aloud_and_can_be_named(read):
    data = "id,x,y\nb,0,0\nУзел,1,1\n".encode("cp1251")  # noqa: RUF001
    with pytest.warns(UserWarning, match=r"line 3 is not UTF-8.*encoding \(--encoding\)"):
        read(data)
    assert read(data, encoding="cp1251").network.names == ("b", "Узел")
    with pytest.raises(ValueError, match="line 3 is not ascii text"):
        read(data, encoding="ascii")


@pytest.mark.filterwarnings("error")
def test_a_code_page_in_ignored_columns_does_not_matter(read):
    assert read("id,x,y,note\na,0,0,机房\nb,1,1,\n".encode("gbk")).network.names == ("a", "b")


class MakesAFolder:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.mark.parametrize("save", [np.save, np.savez, lambda file, item: pickle.dump(item, file)])
def test_nothing_is_unpickled(read, tmp_path, save):
    file = io.BytesIO()
    save(file, np.array([MakesAFolder(tmp_path / "unpickled")]))
    with pytest.raises(ValueError, match="never loaded"):
        read(file.getvalue(), "network.npy", units="efficiency")
    assert not (tmp_path / "unpickled").exists()


def test_more_than_5000_nodes_are_refused(read):
    huge = io.BytesIO()
    savemat(huge, {"links": sparse.eye_array(100_000, format="csc")})
    for contents in (
        "x,y\n" + "".join(f"{i},0\n" for i in range(5001)),
        "src,dst,snr_db\n" + "".join(f"{i},{i + 1},9\n" for i in range(5000)),
        ("1," * 6000 + "\n") * 3,
        huge.getvalue(),
    ):
        with pytest.raises(ValueError, match="limit of 5000 nodes"):
            read(contents)


@pytest.mark.slow
def test_more_than_256_mb_are_refused_packed_or_not(read, tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 256 MB"):
        read_network(tmp_path / "large.csv")
    with pytest.raises(ValueError, match="limit of 256 MB"):
        read(gzip.compress(b"0" * 2**20) * 257)


def test_packed_arrays_are_measured_before_they_are_loaded(read, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 50_000)
    npz, mat = io.BytesIO(), io.BytesIO()
    np.savez_compressed(npz, links=np.ones((100, 100)))
    savemat(mat, {"links": np.ones((100, 100))}, do_compression=True)
    for file in npz, mat:
        with pytest.raises(ValueError, match="more than the limit"):
            read(file.getvalue(), units="efficiency")


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        (b"", {}, "empty"),
        (gzip.compress(b"x,y\n0,0\n1,1\n")[:-9], {}, "gzip file is damaged"),
        (bytes(range(256)), {}, "neither text nor"),
        (b"[" * 100_000, {}, "nested too deeply"),
        (b"x,y", {"units": "watts"}, "unknown units 'watts'; choose from dbm"),
        (b"x,y", {"noise_dbm": float("nan")}, "noise_dbm .* must be a number"),
        (b"x,y", {"path_loss_exponent": -2}, "path_loss_exponent must be finite and positive"),
        (b"x,y", {"columns": "id,x,y"}, "columns must be a list"),
        (b"x,y", {"columns": {"colour": "x"}}, "unknown role in columns 'colour'"),
        (b"x,y", {"encoding": "klingon"}, "unknown encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, contents, options, message):
    with pytest.raises(ValueError, match=message):
        read(contents, **options)
