"""``mi-gym references``: verify the suite's references, and look for better ones."""

from pathlib import Path
from typing import Annotated

from baselines import load_report
from baselines.bench.references import DEFAULT_LP_SOLVES, DEFAULT_SEEDS, JOURNAL, recompute
from baselines.bench.suite import load_suite, save_suite
from baselines.cli.bench import Jobs, Scheduler, Sets, SuiteFile
from baselines.cli.option_groups import options_under, out_option
from baselines.cli.progress import show_journal_progress
from baselines.common.out_folder import given_or_new, keep_copy, owning, refuse_replacing
from baselines.common.terminal import say

DEFAULT_FOLDER = Path("runs/references")
_problems, _search = map(options_under, ["The problems", "The search"])


def references(
    *,
    sets: Sets = None,
    instances: Annotated[
        int | None,
        _problems(metavar="N", help="Instances per set, added if missing; by default all."),
    ] = None,
    seeds: Annotated[
        int, _search(metavar="N", help="Runs of search where there is no proof; 0 only verifies.")
    ] = DEFAULT_SEEDS,
    max_lp_solves: Annotated[
        int, _search(metavar="N", help="LPs per run of search.")
    ] = DEFAULT_LP_SOLVES,
    adopt: Annotated[
        Path | None, _search(metavar="FILE", help="Also try the orders in a run's results.json.")
    ] = None,
    suite: SuiteFile = None,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, out_option("the new suite file", DEFAULT_FOLDER)] = None,
) -> None:
    """Verify the suite's references, and look for better ones."""
    old = load_suite(suite)
    report = load_report(adopt) if adopt else None
    if report and report.suite is None:
        raise ValueError(f"{adopt} is a run on other problems; --adopt needs the test split")
    with given_or_new(out, DEFAULT_FOLDER) as out:
        refuse_replacing(out, ["suite.json"], is_ours=(out / JOURNAL).exists())
        with show_journal_progress("instances", out, f" with --out {out}") as progress:
            new = recompute(
                old,
                sets=sets or None,
                instances=instances,
                seeds=seeds,
                lp_solves=max_lp_solves,
                adopt=report.rows if report else (),
                jobs=jobs,
                scheduler=scheduler,
                out=out,
                progress=progress,
            )
    with owning(out):
        keep_copy(out / "suite.json")
        save_suite(new, out / "suite.json")
    before = {(instance.set, instance.seed): instance.value for instance in old.instances}
    for name in dict.fromkeys(sets or new.sets):
        members = new.select([name], instances)
        falls = [1 - i.value / before[name, i.seed] for i in members if (name, i.seed) in before]
        better = [fall for fall in falls if fall]  # a better list may score worse, by chance
        counts = [f"{len(members)} verified", f"{sum(i.proven for i in members)} proven"]
        if len(falls) < len(members):
            counts.append(f"{len(members) - len(falls)} new")
        if better:
            counts.append(f"{len(better)} improved, by up to {max(map(abs, better)):.3%}")
        say(f"{name}: {', '.join(counts)}")
    change = "unchanged" if new.label == old.label else f"was {old.label}"
    say(f"Wrote suite {new.label} ({change}) to {out / 'suite.json'}")
