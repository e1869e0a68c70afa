"""Functions and files of orders as solvers."""

import functools
from pathlib import Path

import pytest

from baselines import benchmark, load_report, solve
from baselines.agents.rollout import PlanAgent
from baselines.fading import score
from mi_gym import FadingProblem, allocate, flooding_order, make_problem, shortest_route
from tests.support.bench import HERE, by_flooding, tries_both, untimed
from tests.support.command import run as command

PROBLEMS = [make_problem("wide-multicast", seed, 12) for seed in range(2)]
TRAIN = {"sets": "wide-multicast-12", "split": "train", "instances": 2, "jobs": 0}
A, B = (" ".join(map(str, flooding_order(problem))) for problem in PROBLEMS)
VALUES = [allocate(problem, flooding_order(problem)).value for problem in PROBLEMS]
S = TRAIN["sets"]
FILE = f"set,instance,order\n{S},0,{A}\n{S},1,{B}\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def from_file(text, encoding="utf-8", **options):
    Path("orders.csv").write_bytes(text.encode(encoding))
    return benchmark("orders.csv", **TRAIN | options)


@pytest.mark.parametrize(
    ("solver", "label"),
    [
        (by_flooding, "by_flooding"),
        (functools.partial(by_flooding), "by_flooding"),
        (lambda problem: flooding_order(problem), "<lambda>"),
        (f"{HERE}:by_flooding@5", f"{HERE}:by_flooding@5"),
    ],
)
def test_a_function_pays_one_lp_for_its_order(solver, label):
    rows = benchmark(solver, **TRAIN).rows
    assert [(r.solver, r.value, r.lp_solves) for r in rows] == [(label, v, 1) for v in VALUES]


@pytest.mark.slow
def test_functions_and_files_give_the_same_rows_in_a_worker():
    Path("orders.csv").write_text(FILE)
    solvers = [tries_both, f"{HERE}:tries_both", lambda p: shortest_route(p), "orders.csv"]
    here = benchmark(solvers, **TRAIN)
    assert [(row.status, row.lp_solves) for row in here.rows[:4]] == [
        ("ok", n) for n in (2, 2, 1, 1)
    ]
    assert untimed(benchmark(solvers, **TRAIN | {"jobs": 1})) == untimed(here)


def test_a_function_that_misbehaves_gets_a_row_that_says_so():
    solvers = {"spends": tries_both, "raises": lambda p: 1 / 0, "bad": lambda p: [3, 4]}
    rows = benchmark(solvers, max_lp_solves=1, **TRAIN).rows[:3]
    assert {row.status for row in rows} == {"error"}
    for row, cause in zip(rows, ["LP", "ZeroDivisionError", "start with the source"], strict=True):
        assert cause in row.message


def test_a_function_resumes_only_when_asked_to():
    benchmark(by_flooding, out="run", **TRAIN)
    assert benchmark(by_flooding, out="run", resume=True, **TRAIN).reused == {"by_flooding": 2}
    with pytest.warns(UserWarning, match="running by_flooding again"):
        assert benchmark(by_flooding, out="run", **TRAIN).reused == {}


def test_a_plan_that_its_cap_cuts_short_gets_a_note():
    class Plans(PlanAgent):
        def choose(self, problem, seed=0):
            return flooding_order(problem)

    assert "cut short" in str(benchmark(Plans(), max_lp_solves=2, **TRAIN))
    assert "cut short" not in str(benchmark(Plans(), max_lp_solves=99, **TRAIN))


@pytest.mark.parametrize("solver", ["dijkstra", "search@20", "swap"])
def test_the_rows_of_one_solver_are_a_file_of_orders(solver):
    benchmark(solver, **TRAIN).save_csv("rows.csv")
    report = benchmark("rows.csv", **TRAIN)
    for i, (problem, row) in enumerate(zip(PROBLEMS, report.rows, strict=True)):
        value = allocate(problem, solve(problem, solver, seed=i).order).value
        assert (row.value, row.lp_solves, row.seconds, row.primal_integral) == (
            value,
            1,
            None,
            None,
        )
    assert "not measured" in str(report)
    report.save("report.json")
    assert load_report("report.json") == report
    assert report.plot("seconds").axes[0].get_xlabel().endswith("not timed: rows.csv")


def test_under_unknown_fades_the_list_is_scored():
    faded = FadingProblem(make_problem("shadowed", 0, 8), 6.0)
    order = flooding_order(faded.problem)
    Path("list.csv").write_text(f"set,instance,order\nown,0,{' '.join(map(str, order))}")
    row, _ = benchmark("list.csv", problems=faded, jobs=0).rows
    assert (row.order, row.value) == (order, score(faded, order).mean)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (FILE.replace(",", ";").replace("\n", "\r\n"), "utf-8-sig"),
        (FILE.replace(",", "\t"), "utf-8"),
        (
            f'set,instance,order\n{S},0,"[np.int64({A.replace(" ", "), np.int64(")})]"\n{S},1,{B}',
            "ascii",
        ),
        (f"My orders,,\n,,\nOrder, Set ,Instance,\n{B},{S},1.0\n,,\n{A},{S},0,\n", "cp1252"),
        (f',set,instance,order\n0,{S},0,"[{A.replace(" ", ", ")}]"\n1,{S},1,"[{B}\n]"', "ascii"),
    ],
)
def test_a_file_may_be_saved_by_a_spreadsheet_or_pandas(text, encoding):
    assert [row.value for row in from_file(text, encoding).rows] == VALUES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE.replace(f"1,{B}", "1,0 99 11"), "line 3: order holds 99"),
        (FILE.replace(f"1,{B}", "1,0 -1 11"), "line 3: the order must be node indices"),
        (FILE.replace(f"1,{B}", "1,"), "line 3: the order must be"),
        (FILE.replace(f"1,{B}", "1,0,4,11"), "line 3.* has over 3 cells"),
        (FILE.replace(f"1,{B}", f"one,{B}"), "line 3 needs .* 'one'"),
        (FILE.replace(f"1,{B}", f"2,{B}"), f"no line for instance 1 of {S} .* lines 2 to 3"),
        (FILE.replace(S, "paper-12"), "the sets that it has: paper-12"),
        (f"{FILE}\n{S},0,{A}", "line 5 repeats instance 0 .* line 2"),
        pytest.param(f"{FILE}\n{S},2,{'1 ' * 10**5}", "line 5 is too long", id="long"),
        (FILE.replace("order", "route"), "no line names the columns"),
        (f"split,set,instance,order\ntest,{S},0,{A}", "line 2 is of the test split"),
        (f"solver,set,instance,order\na,{S},0,{A}\nb,{S},1,{B}", "several solvers .*b from line 3"),
    ],
)
def test_a_bad_file_is_refused_before_any_work(text, message):
    with pytest.raises(ValueError, match=rf"orders\.csv.*{message}"):
        from_file(text, out="run")
    assert not Path("run").exists()


def test_a_row_that_had_failed_stays_a_failure():
    report = from_file(f"set,instance,status,order\n{S},0,ok,{A}\n{S},1,error,\n")
    assert [row.status for row in report.rows] == ["ok", "infeasible"]


def test_only_an_unchanged_file_resumes():
    from_file(FILE, out="run")
    assert from_file(FILE, out="run").reused == {"orders.csv": 2}
    route = shortest_route(PROBLEMS[1])
    changed = FILE.replace(f"1,{B}", f"1,{' '.join(map(str, route))}")
    with pytest.warns(UserWarning, match="running orders.csv again"):
        assert from_file(changed, out="run", resume=True).rows[1].order == route


def test_the_command_takes_labels_and_keeps_the_file_that_it_reads(monkeypatch):
    monkeypatch.setattr("baselines.cli.bench.save_figure", lambda *_: None)
    Path("lr=3.csv").write_text(FILE)
    line = f"bench --set {S} --split train --instances 2 --jobs 0 --out run --solver"
    given = f"lr=3.csv --solver m=lr=3.csv --solver m={HERE}:by_flooding --baseline lr=3.csv"
    assert command(*f"{line} {given}".split()).exit_code == 0
    lines = {s.solver: (s.runs, s.difference) for s in load_report("run/results.json").summary}
    assert lines == {"lr=3.csv": (1, None), "m": (2, 0.0)}
    assert "would overwrite" in command(*f"{line} run/rows.csv".split()).stderr
