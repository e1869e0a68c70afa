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


def test_version_4_is_the_default_and_adds_one_set():
    old, new = load_suite("v3"), load_suite()
    added = new.select(["wide-multicast-200"], None)
    assert (new.name, new.sets) == ("v4", list(SETS))
    assert [instance.index for instance in added] == list(range(50))
    assert set(new.instances) == {*old.instances, *added}


def test_version_3_is_unchanged_and_improves_on_the_wide_sets_of_version_2():
    old, new = load_suite("v2"), load_suite("v3")
    assert new.label == "v3-1a1eedbc"
    assert new.sets == [*old.sets, "forwarding-shadowed-50", "forwarding-paper-50"]
    assert [len(new.select([name], None)) for name in WIDE] == [10] * 4
    now = {(instance.set, instance.seed): instance for instance in new.instances}
    for before in old.instances:
        after = now[before.set, before.seed]
        assert after.checksum == before.checksum
        assert after == before or (before.set in WIDE and after.value < before.value)


def test_versions_1_and_2_are_unchanged():
    suite, second = load_suite("v1"), load_suite("v2")
    assert (suite.label, second.label) == ("v1-09639ab0", "v2-d5798b35")
    assert second.instances[:900] == suite.instances
    assert second.sets[9:] == [*WIDE, "fading-50"]
    proven = [f"{name}-{size}" for name in ("paper", "shadowed") for size in (20, 50, 100)]
    assert sorted(suite.sets) == sorted([*proven, "budget-50", "battery-50", "multicast-50"])
    for name in suite.sets:
        instances = suite.select([name], None)
        assert [i.seed for i in instances] == [2**31 + i for i in range(100)]
        assert {i.proven for i in instances} == {name in proven}


@pytest.mark.slow
def test_every_shipped_reference_is_a_checked_schedule_of_its_instance():
    for instance in dict.fromkeys([*load_suite("v2").instances, *load_suite().instances]):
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
    for instance in load_suite("v1").select(None, 5):
        if instance.proven:
            result = solve(instance.problem(), "exact")
            assert result.optimal
            assert result.value == pytest.approx(instance.value, rel=1e-7)
