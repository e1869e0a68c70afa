"""Run every reference agent on the suite, and write docs/leaderboard.md with its figures.

python -m benchmarks.leaderboard --jobs 2
"""

import argparse
import dataclasses
import re
from pathlib import Path

import baselines
from baselines import Report
from baselines.bench.reporting.tables import markdown_overview
from baselines.bench.suite import load_suite
from benchmarks import stock_ppo
from benchmarks.uniform import Uniform
from mi_gym import io
from mi_gym.plotting import save_figure

FOLDER = Path("runs/leaderboard")
FOR_KNOWN_LINKS = (
    *("search", "search@64", "learned", "swap", "greedy@64", "random@64", "dijkstra-mi"),
    *("distributed-1", "distributed-2", "flooding", "dijkstra"),
)
FOR_LISTS = "search", "search@64", "search@8", "learned", "by-distance", "median-optimum"
FOR_FORWARDING = "monte-carlo", "learned-forwarding", "search"

PAGE = """\
# Leaderboard

Each figure is a mean *gap*: how far a method's value lies above the optimum or the best known one.
`NAME@64` is capped at 64 LP solves. [The benchmark's page](benchmark.md#reading-the-table) explains
the sets, the columns and the curves.

## Editing orders

{known}

- `dijkstra-mi` is the start order, and so what an agent scores by doing nothing.
- Two agents play [the shortlist](shortlist.md): `uniform` picks any of its edits with equal
  probability, and `ppo` is [stock PPO](rl-libraries.md#what-stock-ppo-reaches). The other names are
  [the shipped solvers](solvers.md).
- `†` marks a mean over the feasible instances only, `failed` a solver that fails on most, and `-`
  one that does not apply or, for `swap` on the wide sets, is not run.
- `exact` proved the references of the first six sets, and has [its own timings](exact.md). The
  others are [the best known](benchmark.md#the-suite).

## Priority lists under fading

{lists}

These [choose a list](fading.md#the-methods) from the links' statistics. Here `@64` caps simulations
of 256 messages.

## Forwarding

{forwarding}

The gap is to the optimum of each draw of the links. No method can reach it, since none sees ahead.
`ppo` is [stock PPO](forwarding.md#what-stock-ppo-reaches), and `search` and `learned` are fixed
priority lists. [The forwarding page](forwarding.md#how-they-compare) has paired differences.

## How it was run

{title}, on [the usual machine](speed.md#the-machine).
This command trains the PPO models, runs everything and writes this page, in under an hour:

```sh
python -m benchmarks.leaderboard --jobs 2
```

Another processor rounds differently, and `search`, the shortlist and PPO's training then take other
paths. Their gaps can move by about the width of the intervals below.

## Gap against effort

![Mean gap against LP solves on each set with known links](figures/leaderboard.png)

![Mean gap against time on each set](figures/leaderboard-times.png)

## Set by set

{details}
"""


def entrants(name: str, out: Path) -> dict[str, str]:
    """Return the solvers of one set by their labels, after training those that need it."""
    family = name.rpartition("-")[0]
    if family == "fading":
        return {solver: solver for solver in FOR_LISTS}
    if family.startswith("forwarding-"):
        model = stock_ppo.on_forwarding(family.removeprefix("forwarding-"), out)
        return {solver: solver for solver in FOR_FORWARDING} | {"ppo": model}
    return {solver: solver for solver in FOR_KNOWN_LINKS} | {
        "ppo@64": f"{stock_ppo.on_shortlist(family, out)}@64",
        "uniform@64": f"{Uniform.__module__}:Uniform@64",
    }


def joined(reports: list[Report]) -> Report:
    rows = tuple(row for report in reports for row in report.rows)
    solvers = {label: about for report in reports for label, about in report.solvers.items()}
    return dataclasses.replace(reports[0], rows=rows, solvers=solvers, reused={})


def part(report: Report, *families: str) -> Report:
    """Return the rows of the sets whose names begin with any of ``families``."""
    rows = tuple(row for row in report.rows if row.set.startswith(families))
    return dataclasses.replace(report, rows=rows)


def with_known_links(report: Report) -> Report:
    return part(report, *{row.set for row in report.rows if row.horizon})


def page(report: Report) -> str:
    """Return the page, without the solvers that do not apply."""
    title, _, _, details = report.to_markdown().split("\n\n", 3)
    unused = r"^(- \S+ does not apply .*|.* \| 0/(\d+) \|.* \2 not applicable \|)$\n?"
    return PAGE.format(
        title=title,
        known=markdown_overview(with_known_links(report).summary),
        lists=markdown_overview(part(report, "fading").summary),
        forwarding=markdown_overview(part(report, "forwarding").summary),
        details=re.sub(unused, "", details, flags=re.M).strip(),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    parser.add_argument("--instances", type=int, help="the most per set, for a trial")
    parser.add_argument("--out", type=Path, default=FOLDER, help="for the models and the rows")
    parser.add_argument("--resume", action="store_true", help="reuse all the rows that are there")
    parser.add_argument("--docs", type=Path, default=Path(__file__).parents[1] / "docs")
    given = parser.parse_args()
    solvers = {name: entrants(name, given.out) for name in load_suite().sets}
    options = {"instances": given.instances, "jobs": given.jobs, "resume": given.resume}
    report = joined(
        [
            baselines.benchmark(chosen, sets=name, out=given.out / name, **options)
            for name, chosen in solvers.items()
        ]
    )
    report.save(given.out / "results.json")
    if report.contradictions or any(row.status == "error" for row in report.rows):
        raise SystemExit(f"{report}\n\nNot published: see the errors above.")
    io.atomic_write(given.docs / "leaderboard.md", page(report))
    save_figure(with_known_links(report).plot(), given.docs / "figures" / "leaderboard.png")
    save_figure(report.plot("seconds"), given.docs / "figures" / "leaderboard-times.png")
    print(f"Wrote {given.docs / 'leaderboard.md'}")


if __name__ == "__main__":
    main()
