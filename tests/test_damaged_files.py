"""After any one edit, a stored file is refused by the name of that field, or else still works."""

import dataclasses
import gzip
import json
import math
import shutil

import pytest

import baselines
import mi_gym
from baselines.bench.rows import Row
from baselines.bench.running.journal import Journal, Key
from baselines.bench.suite import Instance, load_suite
from baselines.common.run_folder import RunFolder
from baselines.fading.policy import FORMAT as FADING
from baselines.forwarding.policy import FORMAT as FORWARDING
from baselines.learned.policy.network import load_policy
from baselines.learned.training.problems import read_demonstrations
from mi_gym.io.stored.records import from_record
from tests.support.stored import STORED

MISSING = object()
VALUES = MISSING, None, "text", "nan", "inf", True, -1, 0, 0.5, 7, 10**400, [], [None], {}


def places(value, path=()):
    """Yield the path to every part of a document. Of a list, the two ends stand for the rest."""
    if isinstance(value, dict):
        keys = value
    else:
        keys = {0, len(value) - 1} if isinstance(value, list) and value else ()
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def edited(document, path, value):
    """Return the document with one part changed or removed. It shares all other parts."""
    key, *rest = path
    document = document.copy()
    if rest:
        document[key] = edited(document[key], rest, value)
    elif value is MISSING:
        del document[key]
    else:
        document[key] = value
    return document


def read(file):
    if file.suffix == ".jsonl":
        return list(map(json.loads, file.read_text().splitlines()))
    return json.loads((gzip.decompress if file.suffix == ".gz" else bytes)(file.read_bytes()))


def write(file, document):
    lines = document if file.suffix == ".jsonl" else [document]
    file.unlink(missing_ok=True)  # overwriting a file makes ext4 wait for the disk
    file.write_text("".join(json.dumps(line) + "\n" for line in lines))


def faults(file, load, use, clashes=None):
    """Describe the edits that go wrong. ``clashes`` says what else a refusal may name."""
    document, found = read(file), []
    use(load(file))
    for path in places(document):
        name = next((key for key in path[::-1] if isinstance(key, str)), "line")
        for value in VALUES:
            names = name, *(clashes or {}).get(name, ()), *["is missing"] * (value == {})
            write(file, edited(document, path, value))
            try:
                try:
                    loaded = load(file)
                except ValueError as error:
                    if not any(n in str(error).replace(str(file.parent), "") for n in names):
                        raise
                else:
                    use(loaded)
            except Exception as error:
                found.append(f"{path} = {value!r:.20}: {error!r:.300}")
    return found


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def use_problem(problem):
    assert repr(problem)
    assert problem.replace() == problem


@pytest.mark.parametrize("name", ["problem-v1.json", "problem-v2.json"])
def test_problems(stored, name):
    clashes = {"source": ["destinations"]}
    assert faults(stored / name, mi_gym.load_problem, use_problem, clashes) == []


def use_results(results):
    for result in results:
        schedule = result.schedule
        assert repr(result)
        assert min(result.delay, result.energy, result.lp_solves, schedule.shortfall) >= 0
        assert min(schedule.slots.min(), schedule.sent.min()) >= 0
        assert all(step.delay >= 0 and min(step.order, default=0) >= 0 for step in result.history)
        assert isinstance(result.solver, str)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["results-v1.json", "results-v2.json"])
def test_results(stored, name):
    clashes = dict.fromkeys(["source", "destinations"], ("order", "destinations"))
    clashes |= dict.fromkeys(["order", "power_levels", "problem", "problems"], ("schedule",))
    assert faults(stored / name, baselines.load_results, use_results, clashes) == []


def use_report(report):
    assert str(report).startswith("mi-gym")
    assert all(row.value > 0 and (row.seconds or 0) >= 0 for row in report.rows)


@pytest.fixture
def report():
    """It has an error, an infeasible row and a value a little below its reference."""
    shared = {"set": "own", "seed": 0, "horizon": 0.1, "calibration": 0.02}
    work = {"lp_solves": 2, "seconds": 0.01, "order": (0, 1), "reference": 2.0}
    curves = {"curve": ((1, 1.9999),), "time_curve": ((0.01, 1.9999),), "standard_error": 0.0}
    rows = (
        Row(instance=0, solver="mine", status="ok", value=1.9999, **shared, **work, **curves),
        Row(instance=0, solver="swap", status="infeasible", **shared, **work),
        Row(instance=1, solver="swap", status="not applicable", **shared),
        Row(instance=1, solver="mine", status="error", message="it raised", **shared),
    )
    limits = {"time_limit": 1.0, "max_lp_solves": 4, "fingerprint": "0a"}
    return baselines.Report(rows, "v3-0a", {"mine": limits, "swap": limits}, "0.3.0", {"mine": 1})


@pytest.mark.slow
@pytest.mark.parametrize("name", ["benchmark-v1.json", "new.json"])
def test_reports(stored, report, name):
    report.save(stored / "new.json")
    assert baselines.load_report(stored / "new.json") == report
    clashes = {"rows": ["row of its baseline"]}
    assert faults(stored / name, baselines.load_report, use_report, clashes) == []


@pytest.mark.parametrize("version", [1, 2])
def test_journals_of_a_benchmark(stored, four_nodes, monkeypatch, version):
    monkeypatch.setattr("baselines.bench.run.measure", lambda *_: {"status": "infeasible"})
    monkeypatch.setattr("baselines.bench.run.fixed_reference", lambda _: {"status": "infeasible"})
    monkeypatch.setattr("os.fsync", lambda _: None)
    file = stored / "journal.jsonl"
    header, _, *results = read(stored / "journal-v1.jsonl")
    results[0]["result"]["fingerprint"] = "0a"
    write(file, [header, {"settings": {"the seed": 0}}, *results[:2]])
    if version == 2:
        Journal(file, {})

    def resume(file):
        options = {"problems": four_nodes, "jobs": 0, "resume": True}
        return baselines.benchmark("flooding", out=file.parent, **options)

    clashes = {"line": ["not a mi-gym journal"]}
    assert faults(file, resume, use_report, clashes) == []


def test_journals_of_references(stored):
    file, (instance, _) = stored / "references.jsonl", read(stored / "suite-v1.json")["instances"]
    Journal(file, {}).add(Key("paper-6", 0), instance)

    def use(journal):
        assert all(from_record(Instance, saved).value >= 0 for saved in journal.results.values())

    clashes = {"line": ["not a mi-gym journal"]}
    assert faults(file, lambda file: Journal(file, {}), use, clashes) == []


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("policy-v2", lambda folder: load_policy(folder).arrays),
        ("fading-policy-v1", FADING.load),
        ("forwarding-policy-v1", FORWARDING.load),
    ],
)
def test_policies(stored, name, load):
    intact = load(stored / name)

    def use(arrays):
        assert all((arrays[key] == intact[key]).all() for key in intact)

    assert faults(stored / name / "policy.json", lambda file: load(file.parent), use) == []


@pytest.mark.parametrize("name", ["run.json", "policy.json"])
def test_run_folders(tmp_path, name):
    def resume(file):
        return RunFolder(file.parent, "fading-policy", 1, {"steps": 9}, exclusive=False)

    def use(state):
        done, arrays = state
        assert (done > 0, list(arrays["weight"])) == (True, [1.0])

    resume(tmp_path / name).save(3, {"weight": [1.0]})
    if name == "policy.json":  # which then stands for the run
        (tmp_path / "run.json").unlink()
    clashes = {"trains": ["another kind"], "done": ["steps done"]}
    assert faults(tmp_path / name, lambda file: resume(file).load(), use, clashes) == []


def test_suites(stored):
    def use(suite):
        assert suite.label.startswith(suite.name + "-")
        assert all(i.value > 0 and isinstance(i.set, str) for i in suite.instances)

    assert faults(stored / "suite-v1.json", load_suite, use) == []


def test_lessons(stored):
    def use(lessons):
        assert all(min(seed, cost, *route) >= 0 for seed, route, cost in lessons)

    file = stored / "training-run-v1" / "lessons-training-budget.json.gz"
    assert faults(file, read_demonstrations, use) == []


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("schedule", "delay"), -1, r"results\[1\].schedule: delay is -1.0; it must be zero or"),
        (("schedule", "slots", 1), -0.05, r"slots\[1\] is -0.05"),
        (
            ("history", 0, "delay"),
            -1,
            r"results\[1\].history\[0\].delay: .* greater than or equal to 0, got -1",
        ),
    ],
)
def test_a_refusal_gives_the_place_and_the_value(stored, path, value, message):
    file = stored / "results-v1.json"
    write(file, edited(read(file), ("results", 1, *path), value))
    with pytest.raises(ValueError, match=message):
        baselines.load_results(file)


def test_rounding_and_weak_bounds_are_no_damage(stored):
    file = stored / "results-v1.json"
    write(file, edited(read(file), ("results", 1, "schedule", "slots", 1), -1e-17))
    result = dataclasses.replace(baselines.load_results(file)[1], lower_bound=-math.inf)
    baselines.save_results(result, file)
    (loaded,) = baselines.load_results(file)
    assert (loaded.schedule.slots[1], loaded.lower_bound) == (-1e-17, -math.inf)


def test_a_new_optional_field_needs_only_its_annotation():
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Later(Row):
        reports: tuple[float, ...] | None = None

    old = {"set": "own", "instance": 0, "solver": "mine", "seed": 0, "status": "error"}
    assert from_record(Later, old).reports is None
    assert from_record(Later, old | {"reports": [1, "inf"]}).reports == (1, math.inf)
    with pytest.raises(ValueError, match=r"reports\[0\]: .* a valid number, got 'many'"):
        from_record(Later, old | {"reports": ["many"]})
