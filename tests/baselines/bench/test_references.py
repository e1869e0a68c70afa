import dataclasses

import pytest

from baselines import benchmark, solve
from baselines.bench import references
from baselines.bench.references import recompute
from baselines.bench.suite import Suite, generate, load_suite
from baselines.fading.kind import FADING
from mi_gym import allocate, expected_delay, make_problem, shortest_route
from tests.support.bench import tiny_suite, write_suite


def dijkstra_reference(instance):
    schedule = allocate(instance.problem(), shortest_route(instance.problem()))
    return {"order": schedule.order, "value": schedule.value, "proven": False}


def test_references_are_proven_only_by_exact():
    for instance in tiny_suite().instances:
        scenario = instance.set.removesuffix("-12")
        problem = make_problem(scenario, 2**31 + instance.index, 12)
        assert instance.problem() == problem
        assert instance.proven == (scenario == "shadowed") == (instance.found_by == "exact")
        assert instance.value == allocate(problem, instance.order).value
        assert instance.value <= solve(problem, "swap").value * (1 + 1e-6)


def test_a_weak_search_replaces_nothing():
    assert recompute(tiny_suite(), seeds=1, lp_solves=1, jobs=0) == tiny_suite()


def test_poor_references_are_improved_and_other_sets_kept(tmp_path):
    poor = load_suite(write_suite(tmp_path, dijkstra_reference))
    new = recompute(poor, sets=["multicast-12"], seeds=1, lp_solves=400, jobs=0)
    assert new.instances[:4] == poor.instances[:4]
    best = [i.value for i in tiny_suite().instances[4:]]
    assert [i.value for i in new.instances[4:]] == pytest.approx(best)
    assert sum(best) < 0.999 * sum(i.value for i in poor.instances[4:])


def test_on_a_large_network_each_run_starts_from_the_best_order_so_far():
    name, seed = "wide-multicast-120", 1_000_000
    first = recompute(Suite("mine"), sets=[name], instances=1, seeds=1, lp_solves=8, jobs=0)
    (old,), (new,) = first.instances, recompute(first, seeds=2, lp_solves=8, jobs=0).instances
    order = old.order
    for run in range(2):
        order = solve(old.problem(), "search@8", seed=seed + run, start=order).order
    assert new.order == order != old.order
    assert "from" not in old.found_by
    assert new.found_by.endswith(", from the best order before")


def test_the_better_orders_of_a_run_are_adopted_but_not_its_word_for_their_value(tmp_path):
    path = write_suite(tmp_path, dijkstra_reference)
    poor = load_suite(path)
    rows = benchmark("swap", suite=path, sets="multicast-12", jobs=0).rows
    boasts = [dataclasses.replace(row, value=row.value / 2) for row in rows]
    new = recompute(poor, sets=["multicast-12"], seeds=0, adopt=boasts, jobs=0)
    assert [i.value for i in new.instances[4:]] == pytest.approx([row.value for row in rows])
    assert new.label != poor.label


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda i: {"value": i.value * (1 - 2e-6)}, "does not give its value"),
        (lambda i: {**dijkstra_reference(i), "proven": i.proven}, "exact finds a better order"),
        (lambda i: {"proven": True}, "exact finds no proof"),
        (lambda i: {"checksum": 1.0}, "checksum"),
    ],
)
def test_a_wrong_reference_is_caught(tmp_path, change, message):
    with pytest.raises(ValueError, match=message):
        recompute(load_suite(write_suite(tmp_path, change)), seeds=0, jobs=0)


def test_a_priority_list_is_not_chosen_on_the_draws_that_score_it(monkeypatch):
    faded = generate("fading-12", 0)
    lists = [(0, relay, 11) for relay in range(1, 11)]
    monkeypatch.setattr(references, "_search", lambda *_: [(order, "") for order in lists])
    by_other_draws = min(lists, key=lambda order: expected_delay(faded, order, seed=999_999).mean)
    # On these scoring draws, the list that is worst on the others looks best.
    monkeypatch.setattr(FADING, "value", lambda _, o: 1 / expected_delay(faded, o).mean)
    (instance,) = recompute(Suite("new"), sets=["fading-12"], instances=1, jobs=0).instances
    assert (instance.order, instance.value) == (by_other_draws, FADING.value(faded, by_other_draws))


def test_recomputing_resumes(tmp_path, monkeypatch):
    options = {"sets": ["shadowed-8"], "instances": 3, "jobs": 0, "out": tmp_path}
    first = recompute(Suite("new"), **options)
    monkeypatch.setattr(references, "solve", None)
    assert recompute(Suite("new"), **options) == first
    with pytest.raises(ValueError, match="seeds of the run was 3"):
        recompute(Suite("new"), seeds=1, **options)


def test_a_reference_names_the_run_that_gives_it_again():
    new = recompute(
        Suite("new"), sets=["wide-multicast-150"], instances=1, seeds=1, lp_solves=900, jobs=0
    )
    (instance,) = new.instances
    assert instance.found_by == "search@900, seed 1000000"
    assert instance.order == solve(instance.problem(), "search@900", seed=1_000_000).order
