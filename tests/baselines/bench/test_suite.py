import json

import numpy as np
import pytest

from baselines import benchmark, solve
from baselines.bench.checksums import CHECKSUM_TOLERANCE, checksum
from baselines.bench.suite import SETS, load_suite
from baselines.fading import score
from mi_gym import Network, allocate, check_schedule, make_problem
from tests.support.bench import tiny_suite, write_suite

WIDE = ["wide-multicast-500", "wide-multicast-1000", "wide-broadcast-200", "wide-battery-300"]


def matches(problem, expected):
    return checksum(problem) == pytest.approx(expected, rel=CHECKSUM_TOLERANCE)


def with_links(problem, links):
    return problem.replace(network=Network(links, problem.network.psd))


@pytest.mark.parametrize("scenario", ["paper", "budget", "battery", "multicast"])
def test_checksum_survives_the_last_bits(scenario):
    problem = make_problem(scenario, 0, 100)
    links = problem.network.spectral_efficiency
    noise = np.random.default_rng(0).uniform(-1e-13, 1e-13, links.shape)
    for factor in 1 + noise, 1 + 1e-13:
        assert matches(with_links(problem, links * factor), checksum(problem))


def test_checksum_notices_any_real_change():
    problem = make_problem("battery", 0, 100)
    links = problem.network.spectral_efficiency
    nudged = links.copy()
    nudged[3, 4] += 1e-4
    others = [
        make_problem("battery", 1, 100),
        with_links(problem, nudged),
        with_links(problem, links.T),
        problem.replace(network=Network(links)),
        problem.replace(source=1),
        problem.replace(destinations=[98]),
        problem.replace(code_overhead=1e-4),
        problem.replace(node_energy=problem.node_energy * 1.0001),
        problem.replace(total_bandwidth=None, node_bandwidth=1.0),
        problem.replace(total_energy=100.0),
        problem.replace(max_delay=100.0),
        problem.replace(objective="energy"),
    ]
    assert not any(matches(other, checksum(problem)) for other in others)


def test_a_changed_instance_stops_the_run_before_it_starts(tmp_path):
    path = write_suite(tmp_path, lambda i: {"checksum": i.checksum + 1e-3 * (i.index == 3)})
    with pytest.raises(ValueError, match=r"instance 3 of shadowed-12 does not match.*NumPy"):
        benchmark("swap", suite=path, jobs=0, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_a_suite_survives_saving_and_its_label_follows_the_references(tmp_path):
    assert load_suite(write_suite(tmp_path)) == tiny_suite()
    assert load_suite(write_suite(tmp_path)).label == tiny_suite().label
    other = load_suite(write_suite(tmp_path, lambda i: {"value": i.value * 0.999}))
    assert other.label != tiny_suite().label


def test_a_newer_suite_format_is_refused(tmp_path):
    path = write_suite(tmp_path)
    path.write_text(json.dumps({**json.loads(path.read_text()), "version": 2}))
    with pytest.raises(ValueError, match="upgrade mi-gym"):
        load_suite(path)


def test_another_version_of_the_suite_is_refused_unless_it_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match="has suite v5, not v4"):
        load_suite("v4")
    saved = load_suite(write_suite(tmp_path).rename("v4").resolve())
    assert load_suite("v4") == saved


def test_the_suite_is_unchanged():
    suite = load_suite()
    assert (suite.label, suite.sets) == ("v5-0f3e9a5b", list(SETS))
    assert load_suite("v5") == suite
    assert [len(suite.select([name], None)) for name in WIDE] == [30, 30, 10, 10]
    proven = [f"{name}-{size}" for name in ("paper", "shadowed") for size in (20, 50, 100)]
    for name in *proven, "budget-50", "battery-50", "multicast-50":
        instances = suite.select([name], None)
        assert [i.seed for i in instances] == [2**31 + i for i in range(100)]
        assert {i.proven for i in instances} == {name in proven}


@pytest.mark.slow
def test_every_shipped_reference_is_a_checked_schedule_of_its_instance():
    for instance in load_suite().instances:
        if instance.set.startswith("forwarding"):  # no order; see the tests of its solvers
            continue
        if instance.set.startswith("fading"):
            if instance.index < 2:  # scoring is slow
                mean = score(instance.problem(), instance.order).mean
                assert mean == pytest.approx(instance.value, rel=1e-7)
            continue
        schedule = allocate(instance.problem(), instance.order)
        check_schedule(schedule)
        assert schedule.value == pytest.approx(instance.value, rel=1e-7)


def test_shipped_proofs_can_be_repeated():
    for instance in load_suite().select(SETS[:6], 5):
        if instance.proven:
            result = solve(instance.problem(), "exact")
            assert result.optimal
            assert result.value == pytest.approx(instance.value, rel=1e-7)
