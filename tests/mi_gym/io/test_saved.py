import math

import numpy as np
import pytest

from mi_gym import Network, Problem, make_problem
from mi_gym.io import load_problem, read_network_file, save_problem
from tests.support.problems import random_problem
from tests.support.stored import STORED

VERSION_1 = STORED / "problem-v1.json"


def test_problems_come_back_bit_for_bit(tmp_path):
    rng = np.random.default_rng(0)
    problems = [random_problem(rng, 6) for _ in range(40)] + [make_problem("paper", 1, 8)]
    for index, problem in enumerate(problems):
        path = tmp_path / ("problem.json", "problem.json.gz")[index % 2]
        save_problem(problem, path)
        assert load_problem(path) == problem
        assert read_network_file(path).problem == problem


def test_version_1_still_opens():
    links, names = [[0, 7, 4], [0, 0, 17], [0, 0, 0]], ["gate", "Zo\u00eb", "roof"]
    network = Network(links, [1, 0.5, 1], names, [[0, 0], [1, 0.5], [2, 0]])
    limits = {"node_bandwidth": [1, 2, 1], "total_energy": 0.5, "node_energy": [math.inf, 0.25, 0]}
    problem = Problem(network, message_bits=1, code_overhead=0.05, **limits)
    assert load_problem(VERSION_1) == problem


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 5', "version 5.*up to version 4; upgrade"),
        ('"version": 1', '"version": "1"', "must be a whole number"),
        ("mi-gym-problem", "mi-gym-results", "a mi-gym-results file, not a mi-gym-problem"),
        ("mi-gym-problem", "other", "not a saved problem"),
        ('"total_energy": 0.5, ', "", "'total_energy' is missing"),
        ('"source": 0', '"source": 0, "deadline": 3', "'deadline' is unknown"),
        ("17.0", "-17.0", r"spectral_efficiency\[1, 2\] is -17"),
        ('"network": {', '"network": 5, "source": {', "network: .* valid dictionary"),
        ("}}", "", "not valid JSON"),
    ],
)
def test_other_versions_and_damage_are_refused(tmp_path, old, new, message):
    (tmp_path / "bad.json").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(ValueError, match=f"bad.json: .*{message}"):
        load_problem(tmp_path / "bad.json")


def test_a_saved_problem_is_utf_8_and_takes_no_options(tmp_path):
    with pytest.raises(ValueError, match=r"noise_dbm .* cannot change"):
        read_network_file(VERSION_1, noise_dbm=-95)
    (tmp_path / "old.json").write_text(VERSION_1.read_text().replace("\\u00eb", "\xeb"), "cp1252")
    with pytest.raises(ValueError, match="UTF-8"):
        load_problem(tmp_path / "old.json")
