"""A rate curve from a file, as people save one from a data sheet."""

import pytest

from mi_gym import RateCurve
from mi_gym.io import read_rate_curve

CURVE = RateCurve(points=[(-2.5, 0.5), (4, 1), (15, 3.25)])


def read(folder, text, encoding="utf-8"):
    (folder / "curve.csv").write_bytes(text.encode(encoding))
    return read_rate_curve(folder / "curve.csv")


@pytest.mark.parametrize(
    "text",
    [
        "-2.5,0.5\n4,1\n15,3.25",
        "snr_db,rate\r\n-2.5,0.5\r\n\r\n4,1\r\n15,3.25\r\n,\r\n",
        "Table 7, radio 2\nSNR (dB);Rate (bit/s/Hz)\n\N{MINUS SIGN}2,5;0,5\n4;1\n15;3,25\n",
        "# SNR  bit/s/Hz\n15 3.25\n4   1\n-2.5 0.5\n",
        "Spectral efficiency\tMin. SNR\n0.5\t-2.5 dB\n1\t4 dB\n3.25\t15 dB\n",
        "rate  required SNR (dB)\n0.5 -2.5\n1 4\n3.25 15\n",
        "mode,SNR,rate\nBPSK 1/2,-2.5,0.5\nQPSK 1/2,4,1\n16-QAM,15,3.25\n",
        "MCS,code rate,SNR (dB),bit/s/Hz\n0,0.5,-2.5,0.5\n1,0.5,4,1\n2,0.8,15,3.25\n",
        ",snr,rate\n0,-2.5,0.5\n1,4,1\n2,15,3.25\n",
        "| SNR | rate |\n|---|---|\n| -2.5 | 0.5 |\n| 4 | 1 |\n| 15 | 3.25 |\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_form_gives_the_same_curve(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == CURVE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("snr,rate\n", "no row of numbers"),
        ("snr,rate\n0,2\n5,1\n", "falls from 2 bit/s/Hz at 0 dB"),
        ("snr,rate\n0,1\n5,\n9,3\n", "line 3 is not one SNR and one rate"),
        ("snr,rate\n0,1\n5,two\n9,3\n", "line 3: 'two' is not a number"),
        ("snr,rate\n0,one\n5,2\n9,3\n", "line 2"),
        ("snr,rate\nzero,1\n5,2\n9,3\n", "line 2"),
        ("snr,rate\n0,1\n5,1,5\n", "line 3 is not one SNR"),
        ("0,1,2\n1,2,3\n", "it has 3 column"),
        ("snr,rate\n#VALUE!,1\n5,2\n", "line 2 is not one SNR"),
        (",snr,rate\n0,low,1\n1,5,2\n", "line 2: 'low' is not a number"),
        ("mode,snr,rate\nA,,1\nB,5,2\n", "line 2 is not one SNR"),
        ("Sensitivity (dBm),rate\n-95,1\n", "'Sensitivity .dBm.' is in another unit"),
        ("-95 dBm,1\n-90 dBm,2\n", "in dBm"),
        ("SNR,Rate (Mbit/s)\n5,6\n", "another unit"),
        ("SNR Rate (Mbit/s)\n5 6\n", "another unit"),
        ("Eb/N0 (dB),rate\n5,1\n", "another unit"),
    ],
)
def test_anything_else_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=rf"curve\.csv: .*{message}"):
        read(tmp_path, text)


@pytest.mark.parametrize("last", ["Total,16.5,4.75", "Typical values"])
def test_a_last_line_that_is_no_point_is_left_out_with_a_warning(tmp_path, last):
    with pytest.warns(UserWarning, match="line 4"):
        assert read(tmp_path, f"A,-2.5,0.5\nB,4,1\nC,15,3.25\n{last}\n") == CURVE
