"""Networks, problems and schedules are values: immutable, comparable and copyable."""

import copy
import pickle

import numpy as np
import pytest

from mi_gym import Network, Problem, allocate

NETWORK = {"spectral_efficiency": np.ones((3, 3)), "psd": [1, 2, 3], "positions": np.eye(3)}
LIMITS = {"node_bandwidth": 1, "node_energy": [99, np.inf, 0]}
ARRAYS = {
    "network": ["spectral_efficiency", "psd", "positions"],
    "problem": ["node_bandwidth", "node_energy", "sender_bandwidth"],
    "schedule": ["slots", "areas", "sent", "prices", "information", "decode_times"],
}
DUPLICATES = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


def build(kind, method="auto"):
    problem = Problem(Network(**NETWORK), **LIMITS)
    schedule = allocate(problem, [0, 1, 2], method=method)
    return {"network": problem.network, "problem": problem, "schedule": schedule}[kind]


@pytest.mark.parametrize("kind", ARRAYS)
@pytest.mark.parametrize("method", ["auto", "highs"])
@pytest.mark.parametrize("duplicate", DUPLICATES, ids=["copy", "deepcopy", "pickle"])
def test_a_value_and_its_copies_are_equal_and_read_only(kind, method, duplicate):
    value = build(kind, method)
    arrays = {name: getattr(value, name) for name in ARRAYS[kind]}  # fills the caches
    twin = duplicate(value)
    assert len({value, twin, build(kind, method)}) == 1
    for name, array in arrays.items():
        assert np.array_equal(getattr(twin, name), array)
        for holder in value, twin:
            with pytest.raises(ValueError, match="read-only"):
                getattr(holder, name)[0] = 5
            with pytest.raises(AttributeError):
                setattr(holder, name, None)


def test_the_callers_arrays_are_neither_kept_nor_changed():
    links, energy = np.ones((3, 3)), np.ones(3)
    problem = Problem(Network(links), node_energy=energy)
    assert links.all()
    links[0, 1] = energy[0] = 9
    assert problem == Problem(Network(np.ones((3, 3))), node_energy=1)


@pytest.mark.parametrize(
    "change",
    [{"spectral_efficiency": np.tri(3)}, {"psd": 1}, {"names": [2, 1, 0]}, {"positions": None}],
    ids=str,
)
def test_every_field_tells_networks_apart(change):
    other = Network(**NETWORK | change)
    assert other != build("network")
    assert Problem(other, **LIMITS) != build("problem")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("source", 1),
        ("destinations", [1, 2]),
        ("message_bits", 1),
        ("code_overhead", 0.1),
        ("total_bandwidth", 9),
        ("node_bandwidth", [1, 1, 2]),
        ("total_energy", 999),
        ("node_energy", None),
        ("max_delay", 999),
        ("objective", "energy"),
    ],
)
def test_every_field_tells_problems_apart(name, value):
    assert build("problem").replace(**{name: value}) != build("problem")


def test_schedules_differ_by_problem_order_or_allocation():
    schedule = build("schedule")
    problem, order = schedule.problem, schedule.order
    assert schedule != allocate(problem, [0, 2])
    assert schedule != allocate(problem.replace(max_delay=999), order)
    assert schedule != schedule.from_areas(problem, order, 2 * schedule.slots, schedule.areas)
    assert schedule == schedule.from_areas(problem, order, schedule.slots, schedule.areas)
    assert schedule != order
