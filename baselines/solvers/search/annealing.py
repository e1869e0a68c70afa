"""Annealing's compiled loop: ruin, recreate, descend, and accept by the Metropolis rule."""

import numpy as np

from baselines.solvers.search import descent
from baselines.solvers.search import state as shared
from baselines.solvers.search.ruin import random_early_share, ruin, with_noise, within_batteries
from baselines.solvers.search.state import Cache, State
from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel, layout
from mi_gym.heuristics.hops import Hops
from mi_gym.heuristics.recreate import (
    DRAINED,
    KEPT_AREA,
    PLAN_ROWS,
    Style,
    recreate,
)

# A round stalls if it leads only to known orders. After this many in a row, none is left to find.
MOST_STALLED_ROUNDS = 300
# If nothing is feasible by this round, Python gives the candidate.
FALLBACK_ROUND = 6

# A kick is one random edit. Each stalled round makes it likelier; after many, kicks add up.
KICK_CHANCE, KICK_CHANCE_PER_STALL, RANDOM_WALK_AFTER = 0.05, 0.02, 20

# While nothing is feasible, this share of the rounds ruin everything.
RESTART_CHANCE = 0.3
MOST_RUINED, STRING_CHANCE, KEEP_SEQUENCE_CHANCE = 16, 0.2, 0.5
NOISE_PER_STALL = 0.3  # hop costs get noisier with each round that led only to known orders
MOST_LACK = 0.1  # of the message, for a node to pass for decoded while recreating

# Temperatures are in units of ``state.scale``, which keeps them right at any size. They never
# depend on the limits, so a shorter run is the start of a longer one.
# A short order's best is met sooner or later at a steady temperature.
STEADY_TEMPERATURE = 0.36
# A long one is never at its best everywhere at once, unless it is cooled. Each cycle restarts from
# the best order, cools to 0, and is twice as long as the last. It starts the hotter, the more
# rounds it has for each sender to recover in.
FIRST_CYCLE = 200
MAX_TEMPERATURE, TEMPERATURE_PER_ROUND = 0.3, 0.008


@kernel
def anneal(
    state: State,
    cache: Cache,
    candidate: Indices,
    edits: Indices,
    links: Floats,
    nodes: Floats,
    limits: Floats,
    hops: Hops,
    takes_turns: bool,
    long: bool | None,
    rng: np.random.Generator,
    steps: int,
) -> int:
    """Run rounds for up to ``steps`` steps, and return why it stopped. The next call carries on.

    ``takes_turns`` is whether only batteries limit the senders. ``long`` is for the LP kernel.
    """
    has_one_level = len(limits) == layout.LIMIT_COUNT
    state.steps_left = steps
    while True:
        if state.candidate_length == 0:  # otherwise a round is under way
            if not shared.may_step(state):
                return shared.PAUSED
            if state.stalled_rounds >= MOST_STALLED_ROUNDS:
                return shared.FINISHED
            state.rounds += 1
            state.stalled_rounds += 1
            state.local_best, state.threshold = shared.NO_ROW, np.inf
            begins_cycle = cycle(state.rounds)[0] == 0
            if not begins_cycle:
                set_threshold(state, cache, rng.random())
            is_feasible = cache.scores[state.current] < shared.INFEASIBLE
            is_long = cache.metadata[state.current, shared.LENGTH] > shared.MAX_SHORT_ORDER
            if state.rounds == FALLBACK_ROUND and not is_feasible:
                return shared.STILL_INFEASIBLE

            if begins_cycle:
                descent.move_to(state, state.best)
            elif not is_long and rng.random() < kick_chance(state):
                kick(state, cache, candidate, hops.is_destination, rng)
            else:
                order = rebuild(state, cache, candidate, limits[layout.BITS], hops, rng)
                may_skip = is_long and is_feasible and has_one_level
                if may_skip and not within_batteries(order, hops):
                    continue
                state.candidate_length = len(order)

        outcome = descent.descend(
            state, cache, candidate, edits, links, nodes, limits, takes_turns, long
        )
        if outcome != shared.LOCAL_OPTIMUM:
            return outcome

        if cache.scores[state.local_best] <= state.threshold:
            state.current = state.local_best


@kernel
def rebuild(
    state: State, cache: Cache, out: Indices, bits: float, hops: Hops, rng: np.random.Generator
) -> Indices:
    """Ruin and recreate the current order, and return the new one, written to ``out``."""
    row, plan = state.current, np.zeros((PLAN_ROWS, len(out)))
    order, areas = (
        cache.orders[row, : cache.metadata[row, shared.LENGTH]],
        plan[KEPT_AREA],
    )
    is_feasible = cache.scores[row] < shared.INFEASIBLE
    if is_feasible or rng.random() >= RESTART_CHANCE:
        for p in range(len(order)):
            areas[order[p]] = cache.solutions[row, layout.SENT, p] / bits
    is_string, centre = rng.random() < STRING_CHANCE, int(rng.random() * len(out))
    if is_string or rng.random() < 0.5:
        centre = order[int(rng.random() * len(order))]
    kept = ruin(order, areas, centre, MOST_RUINED, is_string, hops, rng)
    noise = rng.random() * (1 + NOISE_PER_STALL * state.stalled_rounds)
    enough = DRAINED - MOST_LACK * rng.random() * is_feasible
    keeps_sequence = rng.random() < KEEP_SEQUENCE_CHANCE
    style = Style(enough, keeps_sequence, True, random_early_share(rng))
    return recreate(out, plan, kept, with_noise(hops, noise, rng), style)


@kernel
def set_threshold(state: State, cache: Cache, draw: float) -> None:
    """Turn a uniform ``draw`` into the score that the round's result must reach to be accepted.

    That is the Metropolis rule: a score worse by d passes with probability exp(-d / temperature).
    Drawn first, it lets the descent give up on an order that will not pass.
    """
    length, senders = cache.metadata[state.current, shared.LENGTH], 0
    for p in range(length):
        senders += cache.solutions[state.current, layout.SENT, p] > 0
    state.scale = 1 / max(senders, 1)
    slack = temperature(state, length, max(senders, 1)) * state.scale
    state.threshold = cache.scores[state.current] - slack * np.log(1 - draw)


@kernel
def cycle(rounds: int) -> tuple[int, int]:
    """Return how many rounds of the present cycle are over, and how many it has."""
    length = FIRST_CYCLE
    while rounds >= length:
        rounds, length = rounds - length, 2 * length
    return rounds, length


@kernel
def temperature(state: State, order_length: int, senders: int) -> float:
    if order_length <= shared.MAX_SHORT_ORDER:
        return STEADY_TEMPERATURE
    over, length = cycle(state.rounds)
    hottest = min(MAX_TEMPERATURE, TEMPERATURE_PER_ROUND * length / senders)
    return (1 - over / length) * hottest


@kernel
def kick_chance(state: State) -> float:
    return KICK_CHANCE + KICK_CHANCE_PER_STALL * state.stalled_rounds


@kernel
def kick(
    state: State, cache: Cache, candidate: Indices, is_destination: Floats, rng: np.random.Generator
) -> None:
    """Make the candidate by one random edit."""
    row = state.current if state.stalled_rounds < RANDOM_WALK_AFTER else state.last_row
    order = cache.orders[row, : cache.metadata[row, shared.LENGTH]]
    state.candidate_length = descent.write_random_edit(candidate, order, is_destination, rng)
