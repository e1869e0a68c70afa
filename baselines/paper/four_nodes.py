"""The example of section IV-C, on which ``swap`` misses the least energy."""

from baselines.paper.findings import Findings, Measurement
from baselines.solve import solve
from mi_gym import Network, Problem

LINKS = ((0, 7, 5, 4), (0, 0, 0, 4), (0, 0, 0, 17), (0, 0, 0, 0))


def four_nodes(quick: bool) -> Findings:
    problem = Problem(Network(LINKS), message_bits=1.0, node_bandwidth=1.0)
    flood = solve(problem, "flooding")
    rows = [
        Measurement("four nodes", "flooding: delay, s", "11/56 = 0.1964", flood.delay, ".4f"),
        Measurement("four nodes", "flooding: energy, J", "0.25", flood.energy, ".4f"),
    ]
    for name, paper in ("swap", "0.25"), ("search", ""), ("exact", "18/85 = 0.2118"):
        energy = solve(problem.replace(objective="energy"), name).energy
        rows.append(Measurement("four nodes", f"{name}: least energy, J", paper, energy, ".4f"))
    return Findings(rows)
