"""Beyond the paper: how much of cooperation's gain is left with real radios, on its networks."""

import numpy as np
from matplotlib.figure import Figure

from baselines.paper.charts import new_chart
from baselines.paper.findings import Findings, Measurement, mean_of
from baselines.solve import solve
from mi_gym import Problem, RateCurve, Schedule, make_problem

NETWORKS, QUICK_NETWORKS, RESAMPLES = 100, 3, 10_000
CODES = {
    "ideal": None,
    "3 dB gap": RateCurve(gap_db=3),
    **{m.upper(): RateCurve(modulation=m) for m in ("256-qam", "64-qam", "16-qam", "qpsk", "bpsk")},
}
# On these networks the direct link has an SNR of 1.4 dB.
SENSITIVITIES = {f"{db:g}": RateCurve(sensitivity_db=db) for db in range(0, 11, 2)}
ROUTES = {"dijkstra": "plain multihop", "exact": "the optimum"}


def real_radios(quick: bool) -> Findings:
    problems = [
        make_problem("paper", seed) for seed in range(QUICK_NETWORKS if quick else NETWORKS)
    ]
    result, rows, gains = f"Radios, {len(problems)} networks", [], {}
    for name, curve in (CODES | SENSITIVITIES).items():
        plain, best = (_schedules(problems, curve, solver) for solver in ROUTES)
        gains[name] = np.array([p.delay / b.delay - 1 for p, b in zip(plain, best, strict=True)])
        label = name if name in CODES else f"sensitivity {name} dB"
        rows.append(mean_of(result, f"dijkstra's gap, {label}, %", "", 100 * gains[name]))
    for solver, route in ROUTES.items():
        rows += _energies(result, route, _schedules(problems, None, solver))
    return Findings(rows, {"radios.png": _draw(gains)})


def _schedules(problems: list[Problem], curve: RateCurve | None, solver: str) -> list[Schedule]:
    return [solve(problem.replace(rate_curve=curve), solver).schedule for problem in problems]


def _energies(result: str, route: str, schedules: list[Schedule]) -> list[Measurement]:
    """Every node sends at 1 W, so the seconds of listening are joules at that same power."""
    sending = np.array([schedule.energy for schedule in schedules])
    listening = np.array([schedule.listening_times.sum() for schedule in schedules])
    return [
        mean_of(result, f"{route}: sending, J", "", sending),
        mean_of(result, f"{route}: listening at the same power, J", "", listening),
    ]


def _draw(gains: dict[str, np.ndarray]) -> Figure:
    """Each is a ratio of two means, with a bootstrap interval that resamples whole networks."""
    count, share = len(gains["ideal"]), "share of the ideal gain that is left (%)"
    picks = np.random.default_rng(0).integers(count, size=(RESAMPLES, count))
    figure, panels = new_chart(
        f"Cooperation's gain with real radios: {count} networks of 50 nodes, with 95% intervals\n"
        "In brackets, the gain itself: how much slower plain multihop is than the optimum",
        ("code or modulation", share),
        ("sensitivity (dB)", share),
    )
    for panel, names in zip(panels, (list(CODES), list(SENSITIVITIES)), strict=True):
        for x, name in enumerate(names):
            left = 100 * gains[name].mean() / gains["ideal"].mean()
            resampled = gains[name][picks].mean(axis=1) / gains["ideal"][picks].mean(axis=1)
            low, high = np.percentile(100 * resampled, [2.5, 97.5])
            panel.bar(name, left, color="0.6" if name == "ideal" else "C0")
            panel.plot([x, x], [low, high], color="black", marker="_", linewidth=1)
            panel.text(x, high + 2, f"{left:.0f}%\n({gains[name].mean():.0%})", ha="center", size=9)
        panel.set_ylim(0, 135)
        panel.tick_params(axis="x", labelsize=8)
    return figure
