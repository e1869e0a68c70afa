"""The problems of a run: a split of the suite's sets, or the user's own."""

import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from baselines.bench.checksums import AnyProblem, problem_digest
from baselines.bench.suite import MAX_INSTANCES, SPLITS, Instance, first, generate, load_suite
from baselines.common.arguments import names
from baselines.kinds import kind_of
from baselines.solvers.kind import Kind
from mi_gym import RateCurve
from mi_gym.arguments import choice

OWN_SET = "own"
DEFAULT_INSTANCES = 100  # of a set that the suite lacks
Problems = AnyProblem | Iterable[AnyProblem] | Mapping[str, Iterable[AnyProblem]]


@dataclass(frozen=True)
class Case:
    """One instance. ``make`` returns its problem, and can be sent to a worker."""

    set: str
    index: int
    make: Callable[[], AnyProblem]
    kind: Kind
    num_nodes: int
    digest: float | str
    is_wide: bool  # of a generated set with many destinations, on which ``swap`` is slow
    frozen: Instance | None


def choose_cases(
    problems: Problems | None,
    suite: str | os.PathLike[str] | None,
    sets: str | Iterable[str] | None,
    split: str,
    count: int | None,
    curve: RateCurve | None,
) -> tuple[str | None, list[Case]]:
    """Return the label of the suite, if its references apply, and the instances to run."""
    choice("split", split, SPLITS)
    if problems is not None:
        if sets is not None or suite is not None or split != "test":
            raise ValueError(
                "sets, suite and split choose generated instances; give them or problems, not both"
            )
        return None, list(_own_cases(problems, count, curve))
    frozen, wanted = load_suite(suite), None if sets is None else names("sets", sets)
    if split == "test":
        chosen = frozen.select(wanted, count)
        if curve is None:
            return frozen.label, [_case(i.set, i.index, i.problem(), i) for i in chosen]
        places = [(instance.set, instance.index) for instance in chosen]
    else:
        sizes = Counter(instance.set for instance in frozen.instances)
        places = [
            (name, index)
            for name in (frozen.sets if wanted is None else wanted)
            for index in range(count or sizes[name] or DEFAULT_INSTANCES)
        ]
    cases = []
    for name, index in places:
        make = partial(generate, name, index, split, curve)  # thousands would not fit in memory
        cases.append(replace(_case(name, index, make()), make=make))
    return None, cases


def _own_cases(problems: Problems, count: int | None, curve: RateCurve | None) -> Iterator[Case]:
    groups = problems if isinstance(problems, Mapping) else {OWN_SET: problems}
    sets = {str(name): _listed(group) for name, group in groups.items()}
    for name, members in first(sets, count).items():
        for index, problem in enumerate(members):
            if not isinstance(problem, AnyProblem):
                kind = type(problem).__name__
                raise ValueError(f"problems must hold mi_gym.Problem objects, got {kind}")
            posed = kind_of(problem).with_curve(problem, curve) if curve else problem
            yield replace(_case(name, index, posed), is_wide=False)  # whatever the set's name


def _listed(group: AnyProblem | Iterable[AnyProblem]) -> list[AnyProblem]:
    if not isinstance(group, Iterable):
        return [group]
    if len(members := list(itertools.islice(group, MAX_INSTANCES + 1))) > MAX_INSTANCES:
        raise ValueError(f"a set may hold at most {MAX_INSTANCES} problems; split it into runs")
    return members


def _case(name: str, index: int, problem: AnyProblem, frozen: Instance | None = None) -> Case:
    kind, digest = kind_of(problem), frozen.checksum if frozen else problem_digest(problem)
    size = kind.medians(problem).network.num_nodes
    is_wide = name.startswith("wide-")
    return Case(name, index, partial(_same, problem), kind, size, digest, is_wide, frozen)


def _same(problem: AnyProblem) -> AnyProblem:
    return problem
