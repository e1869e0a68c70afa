"""Run every reference agent on the suite, and write docs/leaderboard.md with its figures.

python -m benchmarks.leaderboard --jobs 2
"""

import argparse
import re
from pathlib import Path

import baselines
from mi_gym import io
from mi_gym.plotting import save_figure

SOLVERS = (
    "search",
    "search@64",
    "learned",
    "swap",
    "greedy@64",
    "random@64",
    "dijkstra-mi",
    "distributed-1",
    "distributed-2",
    "flooding",
    "dijkstra",
    "by-distance",
    "median-optimum",
)

PAGE = """\
# Leaderboard

The mean gap of every reference agent: how much worse it is than the optimum or the best known
value. `dijkstra-mi` is what an agent scores by doing nothing. `NAME@64` is capped at 64 LP solves.

{overview}

`†` marks a mean over the feasible instances only, `failed` a solver that fails on most, and `-` one
that [does not apply](solvers.md) or, for `swap` on the wide sets, is not run. `exact` is left out:
it proved the references of the first six sets, and has [its own timings](exact.md).
The best-known references come from long runs of `search`, so its gap to the optimum may be larger.
On `fading-50` only the final list is scored, which overstates the primal integral of `search`.

## How it was run

{title}, on [the usual machine](speed.md#the-machine).
[The benchmark's page](benchmark.md#reading-the-table) explains the columns and the curves. This
command runs it all, in about five minutes, and writes this page:

```sh
python -m benchmarks.leaderboard --jobs 2
```

## Gap against effort

![Mean gap against LP solves on each set](figures/leaderboard.png)

![Mean gap against time on each set](figures/leaderboard-times.png)

## Set by set

{details}
"""


def page(report: baselines.Report) -> str:
    """Return the page for a run on several sets, without the solvers that do not apply."""
    title, _, overview, details = report.to_markdown().split("\n\n", 3)
    unused = r"^(- (\S+ does not apply|Rows reused) .*|.* \| 0/(\d+) \|.* \3 not applicable \|)$\n?"
    details = re.sub(unused, "", details, flags=re.M).strip()
    return PAGE.format(title=title, overview=overview, details=details)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    parser.add_argument("--instances", type=int, help="the most per set, for a trial")
    parser.add_argument("--out", type=Path, default="runs/leaderboard", help="to resume from")
    parser.add_argument("--docs", type=Path, default=Path(__file__).parents[1] / "docs")
    given = parser.parse_args()
    report = baselines.benchmark(SOLVERS, instances=given.instances, jobs=given.jobs, out=given.out)
    report.save(given.out / "results.json")
    if report.contradictions or any(row.status == "error" for row in report.rows):
        raise SystemExit(f"{report}\n\nNot published: see the errors above.")
    io.atomic_write(given.docs / "leaderboard.md", page(report))
    save_figure(report.plot(), given.docs / "figures" / "leaderboard.png")
    save_figure(report.plot("seconds"), given.docs / "figures" / "leaderboard-times.png")
    print(f"Wrote {given.docs / 'leaderboard.md'}")


if __name__ == "__main__":
    main()
