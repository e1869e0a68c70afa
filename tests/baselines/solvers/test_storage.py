import contextlib
import dataclasses
import json
import math

import numpy as np
import pytest

from baselines import NotApplicableError, Result, solve
from baselines.solvers.storage import load_results, save_results
from mi_gym import allocate, check_schedule
from tests.support.problems import random_order, random_problem
from tests.support.stored import STORED

VERSION_1 = STORED / "results-v1.json"
SCHEDULE = (
    *("order", "feasible", "shortfall", "value", "delay", "energy", "energy_price"),
    *("slots", "areas", "sent", "prices", "information", "decode_times"),
)


def test_every_field_and_schedule_comes_back_bit_for_bit(tmp_path):
    rng, results = np.random.default_rng(0), []
    for _ in range(25):
        problem = random_problem(rng, 5)
        schedule = allocate(problem, random_order(rng, problem))
        results.append(Result("own", schedule, 3, True, math.inf, signalling={"hello": 2}))
        for solver in "dijkstra", "swap":
            with contextlib.suppress(NotApplicableError):
                results.append(solve(problem, solver))
    assert {result.feasible for result in results} == {True, False}
    assert any(result.history for result in results)
    save_results(iter(results), tmp_path / "results.json")
    document = json.loads((tmp_path / "results.json").read_text(), parse_constant=pytest.fail)
    assert len(document["problems"]) == 25
    for result, loaded in zip(results, load_results(tmp_path / "results.json"), strict=True):
        assert dataclasses.replace(loaded, schedule=result.schedule) == result
        assert loaded.schedule.problem == result.schedule.problem
        assert [step.seconds for step in loaded.history] == [s.seconds for s in result.history]
        for name in SCHEDULE:
            assert np.array_equal(getattr(loaded.schedule, name), getattr(result.schedule, name))


def test_version_1_still_opens(four_nodes):
    flooding, swap = load_results(VERSION_1)
    assert flooding.schedule.problem == four_nodes
    # Node 1 decodes at 1/7 s; it and the source then send the missing 3/7 bit at 8 bit/s.
    assert (flooding.solver, flooding.order) == ("flooding", (0, 1, 3))
    assert (flooding.delay, swap.history[-1].delay) == pytest.approx((11 / 56, 11 / 56))
    check_schedule(flooding.schedule)
    check_schedule(swap.schedule)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 5', "upgrade mi-gym"),
        ('"lp_solves"', '"solves"', "lp_solves is missing"),
        ('"problem": 0', '"problem": 9', "problem 9, which is not stored"),
        ('"order": [0, 1, 3]', '"order": [0, 9, 3]', "order holds 9"),
        ('"sent": [', '"sent": [1, ', "sent must have shape"),
    ],
)
def test_newer_or_damaged_files_are_refused(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        load_results(tmp_path / "bad.json")


def test_only_results_are_saved(tmp_path, four_nodes):
    with pytest.raises(ValueError, match=r"what solve\(\) returns, got Problem"):
        save_results([four_nodes], tmp_path / "results.json")
