"""Genetic search: cross orders by regions of the network, and mend the seam with drafts.

One long run of small moves stalls in one shape of tree, but short runs from different starts are
good in different regions. A *child* takes one parent's senders inside a region, and the other's
outside it. A small population soon agrees, so each *epoch* begins anew with a larger one. No size
depends on the limits, so a shorter run is the start of a longer one.
"""

import numpy as np

from baselines.solvers.search.drafts import Member, drafted, member_of, polished, solved
from baselines.solvers.search.regions import neighbourhood
from baselines.solvers.search.run import Run
from mi_gym.arguments import Floats, Indices
from mi_gym.heuristics.recreate import (
    EARLY_TURN_SHARE,
    KEPT_AREA,
    SENT,
    Style,
    new_plan,
    recreate,
)

FIRST_POPULATION, MOST_POPULATION, GROWTH = 2.0, 64.0, 2.5
FEWEST_DIFFERENCES = 4  # in who sends; of two members with fewer, the worse goes
# A new member's hop costs are noisier than a child's, and it gets so many rounds for each sender.
START_NOISE, CHILD_NOISE, START_ROUNDS, START_ATTEMPTS = 0.9, 0.35, 6, 8
FEWEST_IN_REGION, LARGEST_REGION = 10, 0.6  # nodes, and a share of the network
# The seam is where a child's areas differ from those that it inherited by this share.
SEAM_CHANGE, ROUNDS_PER_SEAM_NODE, MOST_SEAM_ROUNDS = 0.2, 2, 12
# A child gets an LP, and then each next draft, only if it is within so many mean senders' cost of
# its parent.
LP_REACH, DRAFT_REACHES = 6.0, (2.5, 1.0, 0.4)
STYLE = Style(0.995, False, True, EARLY_TURN_SHARE)


def breed(run: Run) -> None:
    """Run epochs until the effort is spent, or no new member can be built."""
    size, winners = FIRST_POPULATION, list[Member]()
    while population := [member for _ in range(int(size)) if (member := new_member(run))]:
        winners.append(evolve(run, population))
        evolve(run, [member_of(run.best), *winners[-int(MOST_POPULATION) :]])
        size = min(GROWTH * size, MOST_POPULATION)


def evolve(run: Run, population: list[Member]) -> Member:
    """Select, cross, improve and keep, until the members agree. Return the best of them.

    It also ends when as many children in a row fail as a member has senders.
    """
    failures, patience = 0, len(population[0].senders)
    while len(population) > 1 and failures < patience and not run.effort.exhausted:
        i, j = run.rng.permutation(len(population))[:2]
        parent, donor = population[i], population[j]
        differences = np.flatnonzero((parent.areas > 0) != (donor.areas > 0))
        if len(differences) < FEWEST_DIFFERENCES:
            del population[i if parent.value > donor.value else j]
        elif (child := cross(run, parent, donor, differences)).beats(parent):
            population[i], failures = child, 0
        else:
            failures += 1
    return polished(run, min(population, key=lambda member: member.value), patience=2)


def cross(run: Run, parent: Member, donor: Member, centres: Indices) -> Member:
    """Return a child with the donor's senders around one of ``centres``, or else ``parent``."""
    size, centre = len(parent.areas), centres[int(run.rng.random() * len(centres))]
    count = FEWEST_IN_REGION * (LARGEST_REGION * size / FEWEST_IN_REGION) ** run.rng.random()
    region = neighbourhood(run.hops.senders, centre, int(count))
    areas, (turns, donors_turns) = parent.areas.copy(), np.zeros((2, size))
    turns[parent.senders] = np.arange(len(parent.senders)) / len(parent.senders)
    donors_turns[donor.senders] = np.arange(len(donor.senders)) / len(donor.senders)
    areas[region], turns[region] = donor.areas[region], donors_turns[region]
    kept = np.flatnonzero(areas)
    senders, unit = kept[turns[kept].argsort(kind="stable")], parent.value / len(parent.senders)
    child = recreated(run, senders, areas, CHILD_NOISE, parent.value + LP_REACH * unit)
    if child is None:
        return parent
    seam = np.flatnonzero(abs(child.areas - areas) > SEAM_CHANGE * np.maximum(child.areas, areas))
    rounds = min(ROUNDS_PER_SEAM_NODE * len(seam), MOST_SEAM_ROUNDS)
    for reach in DRAFT_REACHES:
        if rounds and child.value < parent.value + reach * unit:
            child = drafted(run, child, seam, rounds)
    return child


def new_member(run: Run) -> Member | None:
    """Grow a tree with noisy costs. If batteries defeat that, keep ever more of the best order."""
    best, size = member_of(run.best), len(run.hops.links)
    for attempt in range(0 if run.effort.exhausted else START_ATTEMPTS):
        areas = best.areas.copy() if attempt else np.zeros(size)
        centre = int(run.rng.random() * size)
        areas[neighbourhood(run.hops.senders, centre, size // (attempt + 1))] = 0.0
        if member := recreated(run, best.senders, areas, START_NOISE):
            return polished(run, member, patience=2, rounds=START_ROUNDS * len(member.senders))
    return None


def recreated(
    run: Run, senders: Indices, areas: Floats, noise: float, most: float = np.inf
) -> Member | None:
    """Let ``senders`` send these areas, and join them by paths whose costs ``noise`` spreads.

    The order is solved only if those areas and paths cost less than ``most``.
    """
    weights = run.hops.weights * np.exp(noise * abs(run.rng.normal(size=len(areas))))
    plan = new_plan(KEPT_AREA, areas)
    out, hops = np.full(len(areas), run.problem.source), run.hops._replace(weights=weights)
    order = recreate(out, plan, senders, hops, STYLE)
    return solved(run, order) if (plan[SENT] * hops.costs).sum() < most else None
