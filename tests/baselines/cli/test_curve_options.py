"""The options of real radios, and the choice of a trainer."""

import csv
import io
import json
from unittest import mock

import numpy as np
import pytest

import mi_gym
from baselines.cli import trainers
from mi_gym import RateCurve
from tests.support.command import run, solve_json

SMALL = "--num-nodes", 6, "--solver", "exact"
QPSK = RateCurve(modulation="qpsk")


def test_solve_saves_the_curve_and_later_options_change_only_their_part(tmp_path):
    first, second, points = (tmp_path / name for name in ("a.json", "b.json", "curve.csv"))
    options = "--modulation", "qpsk", "--snr-gap-db", 3, "--sensitivity-db", -5
    outcome = run("solve", *SMALL, *options, "--save-problem", first)
    assert "; rate curve qpsk, gap 3 dB, sensitivity -5 dB;" in outcome.stdout
    curve = RateCurve(modulation="qpsk", gap_db=3, sensitivity_db=-5)
    assert mi_gym.load_problem(first) == mi_gym.make_problem("paper", 0, 6).replace(
        rate_curve=curve
    )
    assert solve_json(first, *SMALL[2:])["exact"]["delay"] > solve_json(*SMALL)["exact"]["delay"]
    points.write_text("snr_db,efficiency\n-2,0.5\n4,1\n")
    run("solve", first, *SMALL[2:], "--rate-curve", points, "--save-problem", second)
    wanted = RateCurve(points=[(-2, 0.5), (4, 1)], gap_db=3, sensitivity_db=-5)
    assert mi_gym.load_problem(second).rate_curve == wanted


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--modulation 8psk", "unknown modulation '8psk'; choose from bpsk"),
        ("--modulation qpsk --rate-curve x.csv", "not both"),
        ("--sensitivity-db -95", "looks like dBm"),
        ("--rate-curve absent.csv", "absent.csv"),
        ("--sensitivity-db 40", "sensitivity_db cuts off every chain"),
        ("--sensitivity-db 0 --unknown-fading-db 6", "does not support a rate curve with sens"),
    ],
)
def test_solve_names_what_is_wrong(options, message):
    outcome = run("solve", *SMALL, *options.split())
    assert (outcome.exit_code, message in outcome.stderr) == (1, True), outcome.stderr


def test_the_last_column_of_the_csv_is_the_time_spent_listening(tmp_path):
    run("solve", *SMALL, "--solver", "dijkstra", "--csv", tmp_path / "out.csv")
    rows = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text("utf-8-sig")))
    found = {row["solver"]: (float(row["listening_time"]), float(row["delay"])) for row in rows}
    assert rows.fieldnames[-2:] == ["route", "listening_time"]
    assert found["dijkstra"][0] == pytest.approx(found["dijkstra"][1])
    assert found["exact"][0] > found["exact"][1]


@pytest.mark.extras
@pytest.mark.parametrize(
    ("env", "length", "kind"),
    [
        ("MIRouting-v0", "--imitation-steps 64 --ppo-steps 0 --lessons 1", "policy"),
        ("mi_gym:MIFadingRouting-v0", "--fading-steps 1", "fading-policy"),
        ("MIForwarding-v0", "--fading-steps 1", "forwarding-policy"),
    ],
)
def test_each_trainer_takes_a_curve_and_resumes_only_with_it(
    tmp_path, monkeypatch, env, length, kind
):
    monkeypatch.setattr(trainers, "_HELD_OUT", 2)
    command = ["train", "--env", env, "--out", tmp_path, "--scenario", "paper", "--num-nodes", 5]
    command += length.split() + ["--validation-problems", 2] * (kind == "policy")
    assert run(*command, "--modulation", "qpsk").exit_code == 0
    assert json.loads((tmp_path / "policy.json").read_text())["format"] == f"mi-gym-{kind}"
    assert "holds a run with other problems" in run(*command).stderr


@pytest.mark.extras
@pytest.mark.parametrize("env", trainers.TRAINERS)
def test_train_keeps_the_curve_of_a_saved_problem(tmp_path, monkeypatch, env):
    seen = []
    monkeypatch.setitem(trainers.TRAINERS, env, lambda _, given, **__: seen.append(given))
    mi_gym.save_problem(mi_gym.make_problem().replace(rate_curve=QPSK), tmp_path / "p.json")
    run("train", tmp_path / "p.json", "--env", env, "--snr-gap-db", 2)
    assert seen[0].pairs(np.random.default_rng(0)).rate_curve == RateCurve(
        modulation="qpsk", gap_db=2
    )


@pytest.mark.extras
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--env MIRouting-v1", "unknown --env 'MIRouting-v1'"),
        ("--env MIRoutingShortlist-v0", "no trainer for MIRoutingShortlist-v0"),
        ("--env MIForwarding-v0 --ppo-steps 5", "MIForwarding-v0 has no recipe"),
        ("--env MIForwarding-v0 --sensitivity-db 0", "not support a rate curve with sensitivity"),
    ],
)
def test_train_names_what_is_wrong(tmp_path, options, message):
    assert message in run("train", "--out", tmp_path, *options.split()).stderr


def test_a_table_of_modes_is_a_staircase_and_its_refusals_name_real_flags(tmp_path):
    (tmp_path / "mcs.csv").write_text("mcs,snr,bits\n0,-9,0.1\n1,0,2\n")
    arguments = "solve", *SMALL, "--rate-curve", tmp_path / "mcs.csv"
    assert "(--rate-columns " in run(*arguments).stderr
    arguments += "--rate-columns", "rate=bits"
    assert "(--no-check-units)" in run(*arguments).stderr
    assert "rate curve 2 steps up to 2 bit/s/Hz" in run(*arguments, "--no-check-units").stdout


def test_a_rate_table_is_read_once_as_it_may_be_a_pipe():
    with mock.patch("baselines.cli.curve_options.read_rate_curve", return_value=QPSK) as read:
        assert "rate curve qpsk" in run("solve", *SMALL, "--rate-curve", "table.csv").stdout
    assert read.call_count == 1
