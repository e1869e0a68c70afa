"""Figs. 3 and 5: routes, and delay against energy, on one network of fifty nodes.

The paper's own network is not published, so its numbers and these are two draws from one ensemble.
"""

from matplotlib.figure import Figure

from baselines.common.styles import LOOKS
from baselines.paper.charts import new_chart
from baselines.paper.findings import Findings, Measurement
from baselines.solve import solve
from baselines.solvers.result import Result
from baselines.tradeoff import delay_energy_curve
from mi_gym import Schedule, make_problem
from mi_gym.plotting import plot_route

SEED = 0


def routes(quick: bool) -> Findings:
    problem = make_problem("paper", SEED)
    swap, multihop, hybrid = (solve(problem, name) for name in ("swap", "dijkstra", "dijkstra-mi"))
    rows = [
        Measurement("Fig. 3", "swap: delay on one network, s", "13.09", swap.delay),
        Measurement("Fig. 3", "dijkstra: delay on one network, s", "21.47", multihop.delay),
        Measurement("Fig. 3", "dijkstra-mi: delay on one network, s", "16.51", hybrid.delay),
    ]
    figure = plot_route(swap.schedule, label="swap", compare={"Dijkstra": multihop.schedule})
    figure.axes[0].set_title("Fig. 3: cooperative and shortest routes", size=11)
    return Findings(rows, {"fig3-routes.png": figure})


def tradeoff(quick: bool) -> Findings:
    problem = make_problem("paper", SEED).replace(total_bandwidth=None, node_bandwidth=1.0)
    curve = delay_energy_curve(problem, "swap", num_points=4 if quick else 20)
    flood, multihop = solve(problem, "flooding"), solve(problem, "dijkstra")
    rows = [
        Measurement("Fig. 5", "flooding: delay on one network, s", "5.4", flood.delay),
        Measurement("Fig. 5", "flooding: energy on one network, J", "18.5", flood.energy),
        Measurement("Fig. 5", "swap: least energy on one network, J", "13.09", curve[-1].energy),
        Measurement("Fig. 5", "swap: delay at that energy, s", "13.09", curve[-1].delay),
    ]
    return Findings(rows, {"fig5-tradeoff.png": _draw(curve, flood, multihop)})


def _draw(curve: tuple[Schedule, ...], flood: Result, multihop: Result) -> Figure:
    figure, (ax,) = new_chart(
        "Fig. 5: delay against energy, with 1 Hz for each node", ("total energy (J)", "delay (s)")
    )
    energies, delays = [point.energy for point in curve], [point.delay for point in curve]
    ax.plot(energies, delays, "o-", color=LOOKS["swap"].colour, ms=3, label="swap")
    marks = (
        ("least energy", curve[-1], "s", LOOKS["swap"].colour),
        ("flooding", flood.schedule, "^", LOOKS["flooding"].colour),
        ("Dijkstra", multihop.schedule, "D", LOOKS["dijkstra"].colour),
    )
    for name, point, marker, color in marks:
        label = f"{name}: {point.energy:.2f} J, {point.delay:.2f} s"
        ax.plot(point.energy, point.delay, marker, color=color, mec="black", ms=7, label=label)
    ax.set_ylim(bottom=0)
    ax.legend(loc="upper left", fontsize=9)
    return figure
