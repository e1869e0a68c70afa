"""Fading has two meanings, and each has an option of its own."""

import json

import pytest

from tests.support.command import run, solve_json


@pytest.fixture
def links(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("src,dst,snr_db\ns,a,7\ns,b,5\na,b,9\na,d,4\nb,d,17\n")
    return path


def test_solve_takes_the_fading_as_unknown(links):
    row = solve_json(links, "--unknown-fading-db", 3, "--solver", "by-distance")["by-distance"]
    assert row["fading_db"] == 3
    assert row["standard_error"] > 0


@pytest.mark.slow
def test_bench_takes_the_fading_as_known(links, tmp_path):
    def value(name, *options):
        brief = "--solver", "swap", "--instances", 1, "--jobs", 0, "--out", tmp_path / name
        return json.loads(run("bench", links, "--json", *brief, *options).stdout)["rows"][0][
            "value"
        ]

    assert value("new", "--known-fading-db", 3) != value("none")


@pytest.mark.extras
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--unknown-fading-db 3", "need --env MIFadingRouting-v0 or MIForwarding-v0"),
        ("--known-fading-db 3 --env MIForwarding-v0", "give it as --unknown-fading-db"),
        # These two reach the check of the value, so it is passed on.
        ("--known-fading-db -3", "fading_db must be"),
        ("--unknown-fading-db -3 --env MIFadingRouting-v0", "fading_db must be"),
    ],
)
def test_train_refuses_the_meaning_that_does_not_apply(options, message, links, tmp_path):
    outcome = run("train", links, *options.split(), "--out", tmp_path / "run")
    assert outcome.exit_code == 1
    assert message in outcome.stderr
