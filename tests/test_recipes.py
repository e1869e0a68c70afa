"""The recipes of docs/architecture.md, followed in a copy of the source."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
pytestmark = pytest.mark.slow


@pytest.fixture
def copy(tmp_path):
    for package in "mi_gym", "baselines":
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    return tmp_path


def insert(file, before, text):
    source = file.read_text(encoding="utf-8")
    assert source.count(before) == 1, before
    file.write_text(source.replace(before, text + before), encoding="utf-8")


def run(folder, program):
    variables = os.environ | {"PYTHONPATH": str(folder), "NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


EVERY_METHOD = """
import dataclasses, json, gymnasium, pytest, baselines, mi_gym
from functools import partial
from baselines.bench.checksums import checksum
from baselines.cli import main
from mi_gym.lp.highs_model import solve_literal

plain = mi_gym.make_problem("paper", 0, 4)
limited, schedule = plain.replace(max_hops=2), mi_gym.allocate(plain, [0, 3])
ids = [name for name, spec in gymnasium.registry.items() if "mi_gym" in str(spec.entry_point)]
for method in [
    partial(mi_gym.allocate, limited, [0, 3]),
    partial(solve_literal, limited, (0, 3)),
    partial(mi_gym.Schedule.from_areas, limited, [0, 3], schedule.slots, schedule.areas),
    partial(mi_gym.check_schedule, dataclasses.replace(schedule, problem=limited)),
    partial(mi_gym.FadingProblem, limited),
    partial(baselines.delay_energy_curve, limited),
    *(partial(gymnasium.make, name, problem=limited) for name in ids),
    *(partial(gymnasium.make_vec, name, problem=limited) for name in ids),
]:
    with pytest.raises(ValueError, match="does not support max_hops"):
        method()
for name in baselines.SOLVERS:
    with pytest.raises(baselines.NotApplicableError, match=f"{name} does not support max_hops"):
        baselines.solve(limited, name)

for problem, is_new in (plain, False), (limited, True):
    mi_gym.save_problem(problem, "p.json")
    saved = json.load(open("p.json"))
    assert (saved["version"], "max_hops" in saved) == ((9, True) if is_new else (1, False))
    assert mi_gym.load_problem("p.json") == problem
print(checksum(plain), checksum(limited) != checksum(plain))
with pytest.raises(SystemExit, match="1"):
    main("solve --num-nodes 4 --max-hops 2".split())
"""


def test_a_new_limit_is_stored_and_has_a_flag_but_is_refused_by_every_method(copy):
    from baselines.bench.checksums import checksum
    from mi_gym import make_problem

    row = '    Limit("max_hops", "hops", "The most hops.", since=9),\n'
    insert(copy / "mi_gym/model/limits.py", ")\nLIMITS =", row)
    problem = copy / "mi_gym/model/problem.py"
    insert(problem, "    objective: str\n", "    max_hops: float | None\n")
    insert(problem, '        objective: str = "delay",', "        max_hops: float | None = None,\n")
    insert(problem, "objective=choice(", 'max_hops=_limit("max_hops", max_hops), ')
    lines = run(copy, EVERY_METHOD).splitlines()
    assert lines[0] == f"{checksum(make_problem('paper', 0, 4))} True"
    assert "max hops 2 hops" in lines[2]


# A message in several equal packets, which follow one route one after another.
TOY = """
import dataclasses, baselines.solvers.report as known, mi_gym
from baselines.kinds import Kind, kinds
from baselines.solvers.report import as_csv, as_json, as_table, best, draw, failure, verdict
from baselines.solvers.registry import EVERY_LINK, solvers_of

@dataclasses.dataclass(frozen=True)
class Packets:
    packet: mi_gym.Problem
    count: int

    def whole(self):
        return self.packet.replace(message_bits=self.count * self.packet.message_bits)

def in_turn(packets, effort, rng):
    effort.problem = packets.whole()
    return solvers_of("known")["exact"](effort.problem, effort, rng)

def describe(packets):
    return f"{packets.count} packets of {known.describe(packets.packet)}"

TOY = Kind(
    name="packets",
    problem_type=Packets,
    how_to_pose="Packets",
    medians=lambda packets: packets.packet,
    knows=EVERY_LINK,
    sets={"packets": lambda seed, size: Packets(mi_gym.make_problem("line", seed, size), 3)},
    checksum=lambda packets: packets.count,
    digest=lambda packets: f" times {packets.count}",
    check=lambda packets, result: kinds()["known"].check(packets.whole(), result),
    value=lambda packets, order: mi_gym.allocate(packets.whole(), order).value,
    prove=lambda packets: kinds()["known"].prove(packets.whole()),
    report=__name__,
)
"""
EVERYWHERE = """
import contextlib, pytest, baselines, mi_gym
from baselines.cli import main
from baselines.packets import Packets

packet = mi_gym.make_problem("line", 0, 3)
delay = baselines.solve(Packets(packet, 3), "in-turn").delay
assert delay == pytest.approx(3 * baselines.solve(packet, "exact").delay)
with pytest.raises(baselines.NotApplicableError, match="in-turn is for packets problems"):
    baselines.solve(packet, "in-turn")
for command in (
    "solve --scenario line --num-nodes 3 --packets 3",
    "references --set packets-4 --instances 2 --jobs 0 --out new",
    "bench --suite new/suite.json --set packets-4 --solver in-turn --jobs 0",
):
    with pytest.raises(SystemExit, match="0"):
        main(command.split())
"""


def test_a_new_kind_of_problem_takes_its_own_package_and_three_shared_files(copy):
    (copy / "baselines/packets").mkdir()
    (copy / "baselines/packets/__init__.py").write_text(TOY)
    insert(copy / "baselines/kinds.py", ")\n\nOrder =", '    "baselines.packets:TOY",\n')
    row = '    Solver("in-turn", "baselines.packets:in_turn", kind="packets"),\n'
    insert(copy / "baselines/solvers/registry.py", ")\n\n\ndef solvers_of", row)
    command = copy / "baselines/cli/solve.py"
    insert(command, "    limits: LimitOptions,\n", "    packets: int = 0,\n")
    posing = "    from baselines.packets import Packets\n"
    posing += "    posed = Packets(problem, packets) if packets else posed\n"
    insert(command, "    report = importlib", posing)
    output = " ".join(run(copy, EVERYWHERE).split())
    assert "Problem: 3 packets of 28.8539 bits" in output
    assert "Gaps are to the optimum, proven by in-turn" in output
    assert "packets-4: 2 verified, 2 proven, 2 new" in output
    assert "in-turn 0.000%" in output
