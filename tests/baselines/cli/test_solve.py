import csv
import json
import math
import sys
from types import SimpleNamespace

import numba
import pytest

import baselines
from baselines import load_results
from baselines.solvers.effort import Effort
from mi_gym import load_problem, make_problem
from tests.support.command import run, solve_json

# The paper's four-node example.
LINKS = "src,dst,spectral_efficiency\ns,a,7\ns,b,5\ns,d,4\na,d,4\nb,d,17\n"


@pytest.fixture
def example(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    return [tmp_path / "links.csv", "--message-bits", 1, "--tx-power-dbm", 30]  # 1 W


def table_rows(outcome):
    rows = (line.split(maxsplit=5) for line in outcome.stdout.splitlines())
    return {row[0]: row[1:] for row in rows if row and row[0] in baselines.SOLVERS}


def test_the_table_has_every_solver_and_marks_proven_optima(example):
    outcome = run("solve", *example)
    rows = table_rows(outcome)
    assert (outcome.exit_code, set(baselines.SOLVERS) - rows.keys()) == (
        0,
        {"flooding", "steiner", "uniform"},
    )
    assert "Skipped flooding: " in outcome.stdout  # it needs a bandwidth for each node
    assert "4 nodes, 5 links; readings in efficiency" in outcome.stdout
    # Direct takes 1/4 s. By b it is 1/5 s, then the missing 1/5 bit at 17 bit/s: 18/85 s.
    assert rows["dijkstra"] == ["0.250000", "0.250000", "18.06%", "0", "s > d"]
    assert rows["exact"][:3] + rows["exact"][4:] == ["0.211765", "0.211765", "optimal", "s > b > d"]
    assert "proven by exact" in outcome.stdout


def test_power_levels_are_given_in_db(example, tmp_path):
    file = tmp_path / "problem.json"
    options = "--power-levels-db", "-10, 0", "--solver", "exact", "--save-problem", file
    assert "power levels 0, -10 dB" in run("solve", *example, *options).stdout
    assert load_problem(file).power_levels == pytest.approx((1, 0.1))
    for bad in "1,0.5", "0,0", "0,-inf", "nan", "0;-3", "":
        outcome = run("solve", *example, "--power-levels-db", bad)
        assert outcome.exit_code == 1
        assert "--power-levels-db takes different numbers of dB" in outcome.stderr


def test_nothing_is_called_optimal_without_proof(example):
    outcome = run("solve", *example, "--solver", "search")
    assert table_rows(outcome)["search"][2] == "0.00%"
    assert "not proven optimal" in outcome.stdout


def test_a_solver_that_does_not_apply_is_skipped_unless_named(example):
    outcome = run("solve", *example, "--broadcast")
    assert (outcome.exit_code, "distributed-1" in table_rows(outcome)) == (0, False)
    assert "Skipped distributed-1: " in outcome.stdout
    named = run("solve", *example, "--broadcast", "--solver", "distributed-1")
    assert (named.exit_code, named.stderr.splitlines()[-1][:6]) == (1, "error:")


def test_json_is_strict_and_by_the_files_ids(example):
    limits = "--total-energy", 0.22  # the direct link needs 0.25 J
    results = solve_json(*example, *limits, "--solver", "dijkstra", "--solver", "exact")
    assert [results["dijkstra"][key] for key in ("feasible", "delay", "gap")] == [
        False,
        None,
        None,
    ]
    exact = results["exact"]
    assert (exact["route"], exact["order_indices"][-1], exact["optimal"]) == (list("sbd"), 3, True)
    assert exact["delay"] == pytest.approx(18 / 85)


def test_a_scenario_is_the_one_the_library_makes():
    results = solve_json(
        "--scenario", "budget", "--seed", 3, "--num-nodes", 12, "--solver", "random"
    )
    expected = baselines.solve(make_problem("budget", 3, 12), "random", seed=3)
    assert (results["random"]["delay"], results["random"]["lp_solves"]) == (
        expected.delay,
        expected.lp_solves,
    )


def test_every_limit_reaches_the_problem_and_saved_files_run_again(example, tmp_path):
    saved, results = tmp_path / "problem.json", tmp_path / "results.json"
    limits = (
        "--destination d --destination b --objective footprint --code-overhead 0.1 "
        "--node-bandwidth a=3 --node-bandwidth 2 --total-energy 5 --node-energy a=0 --max-delay 9 "
        "--solver swap --max-lp-solves 2"
    )
    first = solve_json(*example, *limits.split(), "--save-problem", saved, "--save", results)
    problem = load_problem(saved)
    assert (problem.destinations, problem.objective, problem.required_bits) == (
        (3, 2),
        "footprint",
        1.1,
    )
    assert (problem.total_bandwidth, problem.node_bandwidth.tolist()) == (None, [2, 3, 2, 2])
    assert (problem.total_energy, problem.max_delay) == (5, 9)
    assert problem.node_energy.tolist() == [math.inf, 0, math.inf, math.inf]
    (result,) = load_results(results)
    assert (result.schedule.problem, result.value) == (problem, first["swap"]["value"])
    assert result.lp_solves <= 2
    changes = "--total-energy inf --total-bandwidth 2 --solver swap"
    assert run("solve", saved, *changes.split(), "--save-problem", tmp_path / "new").exit_code == 0
    changed = problem.replace(total_energy=None, total_bandwidth=2, node_bandwidth=None)
    assert load_problem(tmp_path / "new") == changed
    wider = run("solve", saved, "--total-bandwidth", 20)
    assert (wider.exit_code, "power 10 times as large" in wider.stderr) == (1, True)


def test_without_a_transmit_power_no_joules_are_shown(example, tmp_path):
    arguments = example[0], "--total-bandwidth", 2e6, "--solver", "dijkstra"
    outputs = "--plot", tmp_path / "route.svg", "--save-problem", tmp_path / "problem.json"
    assert "(J)" not in run("solve", *arguments, *outputs).stdout
    picture = (tmp_path / "route.svg").read_text(encoding="utf-8")
    assert ("dijkstra: delay" in picture, "energy" in picture) == (True, False)
    assert solve_json(*arguments)["dijkstra"]["energy"] is None
    assert solve_json(tmp_path / "problem.json", *arguments[3:])["dijkstra"]["energy"] is None


@pytest.mark.parametrize("option", ["--csv", "--save", "--save-problem"])
def test_an_output_replaces_only_a_file_of_its_own_kind(example, tmp_path, option):
    arguments = "solve", "--num-nodes", 4, "--solver", "dijkstra", option
    assert run(*arguments, example[0]).exit_code == 1
    assert example[0].read_text() == LINKS
    assert [run(*arguments, tmp_path / "own.gz").exit_code for _ in range(2)] == [0, 0]


def test_energy_is_transmit_power_times_airtime_at_any_bandwidth(tmp_path):
    (tmp_path / "link.csv").write_text("a,b,level\n1,2,-65\n1,2,-100\n")
    options = (
        "--columns source=a,destination=b --units dbm --missing -100 --noise-dbm -95 "
        "--tx-power-dbm 10 --total-bandwidth 2e6 --message-bits 1000 --solver dijkstra"
    )
    result = solve_json(tmp_path / "link.csv", *options.split())["dijkstra"]
    assert result["delay"] == pytest.approx(1000 / (2e6 * math.log2(1001)))
    assert result["energy"] == pytest.approx(0.01 * result["delay"])


def test_names_stay_text(tmp_path):
    names = ["=1+1", "[bold]a[/red]:smile:", "\x1b[2J\u202e$x^$"]
    (tmp_path / "odd.csv").write_text(
        f"src,dst,snr_db\n{names[0]},{names[1]},9\n{names[1]},{names[2]},9\n", encoding="utf-8"
    )
    outputs = "--csv", tmp_path / "table.csv", "--plot", tmp_path / "route.svg"
    outcome = run(
        "solve", tmp_path / "odd.csv", "--tx-power-dbm", 0, "--solver", "dijkstra", *outputs
    )
    route = r"=1+1 > [bold]a[/red]:smile: > \x1b[2J\u202e$x^$"
    assert (outcome.exit_code, table_rows(outcome)["dijkstra"][-1]) == (0, route)
    assert "\x1b" not in outcome.output
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        assert [row["route"] for row in csv.DictReader(file)] == ["'" + route]
    assert "<svg" in (tmp_path / "route.svg").read_text(encoding="utf-8")
    assert solve_json(tmp_path / "odd.csv", "--solver", "dijkstra")["dijkstra"]["order"] == names


def test_long_routes_go_under_the_table(tmp_path):
    (tmp_path / "long.csv").write_text(f"src,dst,snr_db\n{'a' * 200},{'b' * 200},9\n")
    outcome = run("solve", tmp_path / "long.csv", "--solver", "dijkstra")
    assert f"Route of dijkstra: {'a' * 200} > {'b' * 200}\n" in outcome.stdout


def test_exact_has_a_time_limit_by_default(monkeypatch):
    monkeypatch.setattr("baselines.cli.solve_runs.DEFAULT_TIME_LIMIT", 0.05)
    outcome = run("solve", "--scenario", "multicast", "--solver", "exact")
    assert "Stopped exact after 0.05 s" in outcome.stdout
    assert "not proven optimal; no order is below" in outcome.stdout


@pytest.fixture
def clock(monkeypatch):
    """The time as ``solve`` sees it, which only the test moves."""
    run("solve", "--solver", "swap", "--solver", "random@2")
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now, process_time=float)
    monkeypatch.setattr("baselines.timing.time", clock)
    return clock


@pytest.mark.parametrize("past_the_warm_up", [False, True])
def test_loading_a_solver_does_not_use_up_its_time(past_the_warm_up, clock, monkeypatch):
    # Each load takes longer than the limit, so that one run meets only one of them.
    solve, loads = baselines.solve, ["import", "compile"] * (1 if past_the_warm_up else 2)

    def slow_at_first(*arguments, **options):
        if loads and (options["time_limit"] == 10 or not past_the_warm_up):
            clock.now += 60.0
            if loads.pop() == "compile":
                numba.njit(lambda: 1)()
            else:
                monkeypatch.setitem(sys.modules, f"a_large_dependency_{len(loads)}", sys)
        return solve(*arguments, **options)

    monkeypatch.setattr("baselines.timing.solve", slow_at_first)
    result = solve_json("--solver", "swap")["swap"]
    assert (result["timed_out"], result["seconds"], loads) == (False, 0, [])


def test_a_solver_that_uses_up_its_time_gets_it_once(clock, monkeypatch):
    solve = baselines.solve

    def anytime(problem, name, *, time_limit, **options):
        monkeypatch.setitem(sys.modules, "the_solvers_own_module", sys)
        clock.now += time_limit
        return solve(problem, name, max_lp_solves=2)

    monkeypatch.setattr("baselines.timing.solve", anytime)
    assert solve_json("--solver", "random", "--time-limit", 60)["random"]["timed_out"]
    assert 60 <= clock.now < 61


def test_a_solver_takes_a_cap_of_its_own_as_in_bench():
    results = solve_json(
        "--solver", "random@64", "--solver", "random@8", "--solver", "random", "--max-lp-solves", 20
    )
    spent = {label: result["lp_solves"] for label, result in results.items()}
    assert spent == {"random@64": 64, "random@8": 8, "random": 20}


def test_the_help_says_that_a_limit_is_used_up():
    assert "and random use up this limit" in " ".join(run("solve", "--help").stdout.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("FILE --source nowhere", "unknown node 'nowhere'; the nodes are 's', 'a'"),
        ("FILE --source d --destination s", "destination s is unreachable from source d"),
        ("FILE --source d", "node d is both the source and in destinations"),
        ("FILE --broadcast --destination a", "drop --destination"),
        ("FILE --scenario paper", "not both"),
        ("FILE --solver fastest", "unknown solver 'fastest'"),
        ("FILE --solver search@0", "the LP cap in 'search@0' must be 1 or more"),
        ("FILE --tx-power-dbm 0 --total-energy -1", "total_energy must be finite and positive"),
        ("FILE --total-energy 1", "need --tx-power-dbm"),
        ("FILE --objective energy", "needs --tx-power-dbm"),
        ("FILE --node-energy a=lots", "--node-energy takes a number"),
        ("FILE --node-bandwidth a=1", "a finite value for all nodes"),
        ("FILE --time-limit 0", "time_limit must be positive"),
        ("FILE --columns a,value=b", "unknown role in columns 'a'"),
        ("FILE --save FILE", "is also the input"),
        ("FILE --plot route.doc", "--plot needs a file that ends in"),
        ("--noise-dbm -95", "--noise-dbm is for reading a file"),
        ("--scenario moon", "unknown scenario 'moon'"),
        ("absent.csv", "absent.csv: No such file"),
    ],
)
def test_mistakes_get_one_line_and_a_failing_exit(example, arguments, message):
    outcome = run("solve", *(example[0] if word == "FILE" else word for word in arguments.split()))
    last = outcome.stderr.splitlines()[-1]
    assert (outcome.exit_code, last[:7]) == (1, "error: ")
    assert message in last


@pytest.mark.slow
def test_the_measured_trace(shared):
    ends = "--source", 4, "--destination", 38
    results = solve_json(shared / "networks" / "grenoble.k7.gz", *ends, "--noise-dbm", -95)
    assert results["dijkstra"]["delay"] == pytest.approx(50.240715, abs=1e-6)
    assert min(result["delay"] for result in results.values()) == pytest.approx(38.039559, abs=1e-6)


def test_with_no_limit_given_learned_stops_by_itself():
    outcome = run("solve", "--scenario", "shadowed", "--solver", "learned", "--json")
    assert json.loads(outcome.stdout)["results"][0]["lp_solves"] <= 64


@pytest.mark.parametrize("solver", ["search", "greedy", "random", "learned"])
def test_ctrl_c_keeps_the_best_order_of_the_solver_that_it_stops(solver, monkeypatch, ctrl_c):
    kept = []

    def exhausted(effort):
        if effort.max_lp_solves == 10**6 and len(effort.history) > 1:  # not in the warm-up
            kept.append(effort.best)
            ctrl_c()
        return was_exhausted(effort)

    was_exhausted = Effort.exhausted.fget
    monkeypatch.setattr(Effort, "exhausted", property(exhausted))
    outcome = run("solve", "--num-nodes", 12, "--json", "--solver", f"{solver}@{10**6}")
    (row,) = json.loads(outcome.stdout)["results"]
    assert (outcome.exit_code, row["delay"]) == (130, kept[0].delay)
    assert f"Interrupted {solver}@" in outcome.stderr


def test_results_are_told_as_they_come_and_the_table_keeps_its_sequence():
    named = ["exact", "swap", "distributed-2"]
    outcome = run("solve", "--num-nodes", 12, *(f"--solver={name}" for name in named))
    told = [line.split()[:3] for line in outcome.stderr.splitlines() if line.startswith("  ")]
    assert [line[0] for line in told] == ["distributed-2:", "swap:", "exact:"]
    assert told[-1][1:] == ["delay", "15.1115,"]
    assert list(table_rows(outcome)) == named
    assert "found in" not in outcome.stdout
