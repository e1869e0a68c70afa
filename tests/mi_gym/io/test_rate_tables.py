import numpy as np
import pandas as pd
import pytest

from mi_gym import RateCurve
from mi_gym.io import read_rate_curve
from tests.support.network_files import advice, following_advice, saved

POINTS = ((-2.0, 0.5), (4.0, 1.5))
FRAME = pd.DataFrame(POINTS, columns=["snr_db", "spectral_efficiency"])


@pytest.fixture
def read(tmp_path):
    def write_and_read(contents, **options):
        (tmp_path / "curve").write_bytes(
            contents.encode() if isinstance(contents, str) else contents
        )
        return read_rate_curve(tmp_path / "curve", **options)

    return write_and_read


@pytest.mark.parametrize(
    "contents",
    [
        "SNR and rate of our radio\n\nRate (bit/s/Hz);Es/N0 (dB);Mbit/s\n1,5;4;30\n;;\n0,5;-2;10\n",
        "# requiredSINR bps/Hz\n-2 0.5\nNA NA\n4 1.5\n",
        FRAME.to_csv(),
        FRAME.to_json(orient="records"),
        saved(FRAME.to_excel, engine="odf"),
    ],
)
def test_named_columns_give_a_curve_of_straight_lines(read, contents):
    assert read(contents) == read_rate_curve(FRAME) == RateCurve(points=POINTS)


def test_modes_give_a_staircase_of_the_best_at_each_snr(read):
    text = "MODCOD,Es/N0,efficiency\nA,-2,0.5\nC,6.4,1.4\nB,4,1.5\nD,4,1.2\n"
    curve = read(text)
    assert curve == RateCurve(points=POINTS, steps=True)
    snrs = 10 ** (np.array([-2.01, -2, 3.99, 4, 30]) / 10)
    assert curve(snrs).tolist() == [0, 0.5, 0.5, 1.5, 1.5]
    assert not read("CQI,SNR,efficiency\n1,-2,0.5\n2,4,1.5\n", steps=False).steps


@pytest.mark.parametrize(
    ("text", "step"),
    [
        ("-2,0.5\n4,1.5\n", {"columns": "snr,rate"}),
        ("snr_db,rate\n-2,0.5\n4,1.5\n", {"columns": "rate=rate"}),
        ("threshold,bits\n-2,0.5\n4,1.5\n", {"columns": "snr=threshold,rate=bits"}),
        ("snr_awgn,snr_fading,se\n-2,1,0.5\n4,8,1.5\n", {"columns": "snr=snr_awgn"}),
    ],
)
def test_following_a_refusal_gives_the_right_curve(read, text, step):
    assert following_advice(read, text, {}, step) == RateCurve(points=POINTS)


@pytest.mark.parametrize(
    "header",
    [
        "SNR,Rate",
        "MCS,SNR (dB)",
        "SNR,Code rate",
        "snr_db,prr",
        "CQI,efficiency",
        "snr,bit/s",
        "Eb/N0,efficiency",
        "sensitivity,efficiency",
        "snr_db,channel_mhz",
    ],
)
def test_other_columns_are_not_taken_for_the_two(read, header):
    assert "columns" in advice(read, f"{header}\n5,0.5\n9,1\n")


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("snr,Rate (Mbit/s)\n5,1\n", "rate=Rate (Mbit/s)", "another unit"),
        ("Rates in Mbps\nsnr,rate\n5,1\n", "rate=rate", "line 1 states another unit"),
        ("Eb_N0,se\n5,1\n", "snr=Eb_N0", "another unit"),
        ("snr_linear,se\n5,1\n", None, "another unit"),
        ("snr,se\n5,1\n9,\n", None, "line 3 needs both"),
        ("snr,se\n5,1\n9,0.5\n", None, "never fall"),
        ("cqi,snr,se\n1,NA,NA\n", None, "pairs of dB"),
    ],
)
def test_other_units_and_gaps_are_refused(read, text, columns, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, columns=columns)


def test_a_rate_above_capacity_must_be_confirmed(read):
    curve = following_advice(read, "snr,se\n0,1\n10,6\n", {}, {"check_units": False})
    assert curve([10]).tolist() == [6]
    assert read("snr,se\n0,1\n10,3.46\n").points[-1] == (10, 3.46)  # log2(11), rounded up
