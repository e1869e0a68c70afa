import asyncio
import dataclasses
import itertools
import math
import sys
import threading
import time

import pytest

from baselines import benchmark, load_report, make_agent, solve
from baselines.bench.running import measure, solvers
from mi_gym import Network, Problem, Schedule, allocate, make_problem, shortest_route
from tests.support.bench import HERE, Stops, tiny_suite, untimed, write_suite


@pytest.fixture
def run(tmp_path):
    path = write_suite(tmp_path)
    return lambda *solvers, **options: benchmark(*solvers, **{"suite": path, "jobs": 0, **options})


def of(report, solver):
    return [row for row in report.rows if row.solver == solver]


def test_rows_are_what_solve_returns(run):
    report = run(["random@7", "exact"], sets="shadowed-12", instances=3, seed=5)
    assert report.suite == tiny_suite().label
    assert len(report.rows) == 3 * 3
    for row, instance in zip(of(report, "random@7"), tiny_suite().instances[:3], strict=True):
        result = solve(instance.problem(), "random", seed=5 + instance.index, max_lp_solves=7)
        assert (row.value, row.order, row.lp_solves) == (result.value, result.order, 7)
        assert row.energy == result.energy
        assert row.gap == pytest.approx(result.value / instance.value - 1, abs=1e-6)
        assert row.curve == tuple((step.lp_solves, step.value) for step in result.history)
    assert {(row.gap, row.optimal) for row in of(report, "exact")} == {(0.0, True)}
    assert report.solvers["exact"]["time_limit"] == 10
    assert report.remarks == report.contradictions == ()


def test_one_slow_moment_does_not_set_the_calibration(run, monkeypatch):
    times = itertools.chain([0.03], itertools.repeat(0.015))
    monkeypatch.setattr(measure.timeit, "repeat", lambda *_, **__: [next(times)])
    monkeypatch.setattr(measure, "_CALIBRATION_LASTS", 1e-6)
    report = run("steiner", instances=3)
    assert (report.rows[0].calibration, report.calibration) == (0.03, 0.015)


def test_an_agents_progress_is_timed(run, monkeypatch):
    class Slow(Stops):
        """Follows search, but only after 10 s."""

        def reset(self, env, seed):
            self.agent = make_agent("search", max_lp_solves=50)
            self.agent.reset(env, seed)
            self.wait = 10.0

        def act(self, observation, info):
            Stops.clock, self.wait = Stops.clock + self.wait, 0.0
            return self.agent.act(observation, info)

    ticks = itertools.count()
    monkeypatch.setattr(Stops, "clock", 0.0, raising=False)
    for clock in "time.monotonic", "time.perf_counter":
        monkeypatch.setattr(clock, lambda: Stops.clock + 1e-9 * next(ticks))
    rows = of(run(Slow(), sets="multicast-12", time_limit=40), "Slow")
    assert any(len(row.curve) > 1 for row in rows)
    for row in rows:
        start = min(0.1, row.curve[0][1] / row.reference - 1)
        expected = (10 * start + 30 * min(0.1, row.gap)) / 40
        assert row.primal_integral == pytest.approx(expected, abs=1e-6)


def test_the_horizon_grows_with_the_network_and_a_report_keeps_its_times(run, tmp_path):
    report = run("search@20", instances=1)
    assert {row.horizon for row in report.rows} == {0.12}
    assert f"calibration {1000 * report.calibration:.1f} ms" in str(report)
    report.save(tmp_path / "report.json")
    assert str(load_report(tmp_path / "report.json")) == str(report)


def test_a_smaller_set_gives_all_it_has(four_nodes):
    sets = {"few": [four_nodes], "many": [four_nodes] * 3}
    report = benchmark("swap", problems=sets, instances=2, jobs=0)
    assert [row.set for row in report.rows] == ["few", "many", "many"]


def test_on_wide_sets_swap_runs_only_when_named_and_under_the_sets_cap(monkeypatch):
    options = {"sets": "wide-multicast-60", "split": "train", "instances": 1, "jobs": 0}
    assert [row.solver for row in benchmark("dijkstra", **options).rows] == ["dijkstra"]
    assert "vs swap" not in str(benchmark("dijkstra", **options))
    monkeypatch.setattr("baselines.bench.run._WIDE_SWAP_CAP", 2)
    report = benchmark(["swap", "swap@3"], **options)
    assert [row.lp_solves for row in report.rows] == [2, 3]
    assert report.remarks == (
        "swap stopped at the set's cap of 2 LP solves on instance 0 of wide-multicast-60",
    )


def test_shared_limits_spare_the_baseline_and_own_caps_win(run):
    report = run(["random", "random@5", "swap", "swap@1"], max_lp_solves=2, time_limit=60)
    most = {name: max(row.lp_solves for row in of(report, name)) for name in report.solvers}
    assert most.pop("swap") > 2
    assert most == {"random@2": 2, "random@5": 5, "swap@1": 1}
    assert report.solvers["swap"]["time_limit"] is None


def test_a_name_may_have_a_start_and_a_time_limit(run):
    names = ["steiner+random@9", "greedy@7s", "swap@8s", "steiner+greedy@3@6s"]
    report = run(names, sets="multicast-12", instances=1, baseline="steiner+random@2")
    limits = {label: (s["max_lp_solves"], s["time_limit"]) for label, s in report.solvers.items()}
    assert [limits[name] for name in names] == [(9, None), (None, 7), (None, 8), (3, 6)]
    problem = tiny_suite().select(["multicast-12"], 1)[0].problem()
    for name in *names, "steiner+random@2":
        assert of(report, name)[0].value == solve(problem, name).value
    assert {row.horizon for row in report.rows} == {8}
    assert run("greedy@7s", instances=1, time_limit=9).solvers["greedy@7s"]["time_limit"] == 7


def test_waiting_is_no_cpu_time(run):
    def waits(problem):
        time.sleep(0.2)
        return shortest_route(problem)

    report = run(waits, sets="shadowed-12", instances=1)
    assert 0 < report.rows[0].cpu_seconds < report.rows[0].seconds - 0.1


def test_whatever_a_solver_raises_costs_only_its_row(run, tmp_path):
    def cancelled(problem):
        raise asyncio.CancelledError

    def odd_name(problem):
        raise ValueError("caf\udce9" * 10**5)

    report = run([cancelled, odd_name], sets="shadowed-12", instances=1, out=tmp_path)
    assert [row.status for row in report.rows] == ["error", "error", "ok"]
    report.save_csv(tmp_path / "rows.csv")
    assert len(report.to_markdown().encode()) < 3000


def test_an_agent_may_be_an_object_or_a_name(run):
    report = run({"object": Stops(), "name": f"{HERE}:Stops", "route": "dijkstra-mi"})
    values = [[row.value for row in of(report, name)] for name in ("object", "name", "route")]
    assert values[0] == values[1] == pytest.approx(values[2])


def test_no_row_sees_the_state_that_another_left_in_the_agent(run):
    class OneUse(Stops):
        def reset(self, env, seed):
            assert not vars(self)
            super().reset(env, seed)

    assert {row.status for row in run(OneUse()).rows} == {"ok"}


def test_failures_are_counted_and_explained(run):
    report = run([f"{HERE}:Misbehaves", "flooding"], sets=["shadowed-12"])
    rows = of(report, f"{HERE}:Misbehaves")
    assert [row.status for row in rows] == ["ok", "error", "error", "ok"]
    assert rows[1].message.startswith("RuntimeError: out of ideas (bench.py, line")
    assert {row.status for row in of(report, "flooding")} == {"not applicable"}
    text = str(report)
    for part in "2/4", "2 error", "4 not applicable", "†", "out of ideas", "set node_bandwidth":
        assert part in text


@pytest.mark.parametrize("cheat", ["short slots", "easier problem"])
def test_a_schedule_that_cannot_be_carried_out_is_invalid(run, monkeypatch, cheat):
    def cheating(problem, solver, **options):
        result = solve(problem, solver, **options)
        true = result.schedule
        if cheat == "short slots":
            false = Schedule.from_areas(problem, true.order, true.slots / 2, true.areas / 2)
        else:
            false = allocate(problem.replace(message_bits=1.0), true.order)
        return result if solver == "swap" else dataclasses.replace(result, schedule=false)

    monkeypatch.setattr("baselines.timing.solve", cheating)
    report = run("greedy@3", instances=1)
    assert {(row.status, row.gap) for row in of(report, "greedy@3")} == {("invalid", None)}
    assert "invalid schedule" in report.contradictions[0]


def test_beating_a_reference_is_news_if_best_known_and_an_error_if_proven(run, tmp_path):
    write_suite(tmp_path, lambda instance: {"value": instance.value * 2})
    report = run("swap")
    assert all(row.gap < 0 for row in report.rows)
    assert [text.split(" (")[0] for text in (*report.remarks, *report.contradictions)] == [
        "swap beats the best known on 4 instances of multicast-12",
        "swap is below a proven optimum on 4 instances of shadowed-12",
    ]
    assert "ERROR: swap is below" in str(report)
    assert "ERROR: swap is below" in report.to_markdown()
    assert "ERROR: swap is below" in report.to_latex()


def test_own_problems_are_measured_from_a_proof_where_it_is_quick(four_nodes):
    # The least energy is 18/85; below it nothing is feasible, so there is no reference.
    problems = [four_nodes.replace(objective="energy"), four_nodes.replace(total_energy=0.2)]
    report = benchmark(["exact", "flooding"], problems=problems, jobs=0)
    first, second = of(report, "flooding")
    assert first.reference == pytest.approx(18 / 85)
    assert first.gap == pytest.approx(0.25 / (18 / 85) - 1)
    assert (second.status, second.reference, second.gap) == ("infeasible", math.inf, None)
    assert report.suite is None
    assert "reference proven" in str(report)
    assert report.contradictions == ()


def test_an_unreachable_destination_spoils_only_its_rows(four_nodes):
    problems = [Problem(Network([[0, 0], [1, 0]])), four_nodes]
    report = benchmark("swap", problems={"lab": problems}, jobs=0)
    assert [(row.set, row.status) for row in report.rows] == [("lab", "error"), ("lab", "ok")]


def test_exact_stops_at_its_default_time_limit(monkeypatch):
    monkeypatch.setitem(solvers.TIME_LIMITS, "exact", 0.05)
    report = benchmark("exact", problems=make_problem("multicast", 0, 60), jobs=0)
    assert not report.rows[0].optimal
    assert "depend on the machine" in report.remarks[0]


def test_a_row_that_had_to_import_is_timed_again(run, tmp_path, monkeypatch):
    clock = [0.0]
    (tmp_path / "slow_to_import.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("time.perf_counter", lambda: clock[0])

    def ticking(problem, solver, seed, **options):
        clock[0] += 1
        if seed == 1 and "slow_to_import" not in sys.modules:
            clock[0] += 100
            __import__("slow_to_import")
        return solve(problem, solver, seed=seed, **options)

    monkeypatch.setattr("baselines.timing.solve", ticking)
    assert {row.seconds for row in run("swap").rows} == {1.0}
    assert clock[0] > 100
    del sys.modules["slow_to_import"]


def test_a_row_cut_short_by_ctrl_c_is_not_kept(run, tmp_path, monkeypatch, ctrl_c):
    def interrupted(problem, solver, seed, **options):
        if seed == 2:
            ctrl_c()
        return solve(problem, solver, seed=seed, **options)

    with monkeypatch.context() as patch:
        patch.setattr("baselines.timing.solve", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run("swap", out=tmp_path)
    counts = []
    resumed = run("swap", out=tmp_path, progress=lambda done, total: counts.append((done, total)))
    assert counts == [(done, 8) for done in range(2, 9)]
    assert untimed(resumed) == untimed(run("swap"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"solvers": "serch"}, "unknown solver 'serch'"),
        ({"solvers": 3}, "unknown solver"),
        ({"solvers": Stops}, "unknown solver"),
        ({"solvers": "search@0"}, "LP cap"),
        ({"solvers": "no_such_module:Agent"}, "cannot load"),
        ({"solvers": {"swap": "search"}}, "both called 'swap'"),
        ({"solvers": {"mine": []}}, "no runs"),
        ({"solvers": "=search"}, "LABEL=SOLVER"),
        ({"solvers": ["search", "search=greedy"]}, "both called 'search'"),
        ({"solvers": "absent.csv"}, "no file of orders"),
        ({"baseline": 3}, "baseline must be"),
        ({"sets": "paper"}, "choose from shadowed-12, multicast-12"),
        ({"sets": []}, "nothing to run"),
        ({"instances": 0}, "instances must be"),
        ({"instances": 5}, "shadowed-12 has 4"),
        ({"instances": 10**9, "split": "train"}, "instances must be from 1 to 100000"),
        ({"problems": itertools.repeat(None), "suite": None}, "at most 100000 problems"),
        ({"runs": 101}, "runs must be from 1 to 100"),
        ({"solvers": "search@0s"}, "time limit"),
        ({"solvers": "steiner+serch"}, "unknown solver 'serch'"),
        ({"seed": -1}, "seed must be"),
        ({"time_limit": math.nan}, "time_limit must be"),
        ({"max_lp_solves": 1.5}, "max_lp_solves must be"),
        ({"jobs": -1}, "jobs must be"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"problems": []}, "not both"),
        ({"problems": [1], "suite": None}, "Problem objects"),
        ({"resume": True}, "resume needs out"),
        ({"out": __file__}, "must be a folder"),
    ],
)
def test_bad_arguments_are_refused(run, options, message):
    with pytest.raises(ValueError, match=message):
        run(**options)


def test_an_agent_that_cannot_be_copied_is_refused(run):
    agent = Stops()
    agent.lock = threading.Lock()
    with pytest.raises(ValueError, match="module:name"):
        run(agent)
