"""Begin a round: set the bar that it must reach, and make a candidate from the current order."""

import numpy as np

from baselines.solvers.search import (
    annealing,
    descent,
    hops,
    line_up,
    memory,
    recreate,
    ruin,
    state,
)
from mi_gym import _packing
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel

# A round is fruitless if it leads only to known orders. After each, the next is noisier and more
# likely a kick; after many, kicks follow on from each other.
KICKS, KICKS_PER_FRUITLESS, NOISE_PER_FRUITLESS, WANDER_AFTER = 0.05, 0.02, 0.3, 20
# While nothing is feasible, this share of the rounds start from nothing, as the first does.
FRESH_STARTS = 0.3
MOST_LACK = 0.1  # of the message, for a node to pass for decoded while recreating
IN_TURN = 0.5  # the share of rounds that keep the order of the senders
EARLY_TURNS, AMPLE = 0.7, 1.3  # the share that let silent destinations in early, and when

# Rows of a draft, which says by node what a recreated order is expected to do: its areas, the
# ``got`` and ``supply`` of ``line_up``, and the prices of the order that it was made from.
DRAFT_ROWS = 4
SPENT, GOT, SUPPLY, PRICES = range(DRAFT_ROWS)


@kernel
def begin(states: state.State, seen: memory.Memory, rng: np.random.Generator) -> None:
    """Count the round and set its bar. A cycle's first round descends from the best order."""
    now = states[0]
    now["rounds"], now["fruitless"] = now["rounds"] + 1, now["fruitless"] + 1
    now["walker"], now["stage"] = memory.NOWHERE, state.SOLVE
    if annealing.cycle(now["rounds"])[0] == 0:
        now["walker"], now["stage"], now["bar"] = now["best"], state.TIDY, np.inf
        return
    current, senders = now["current"], 0
    length = seen.marks[current, memory.LENGTH]
    for p in range(length):
        senders += seen.solutions[current, _packing.SENT, p] > 0
    now["unit"] = 1 / max(senders, 1)
    heat = annealing.temperature(now["rounds"], length, max(senders, 1))
    now["bar"] = seen.scores[current] - heat * now["unit"] * np.log(1 - rng.random())


@kernel
def kick(
    candidate: Indices,
    states: state.State,
    seen: memory.Memory,
    wanted: Floats,
    rng: np.random.Generator,
) -> bool:
    """Now and then, make the candidate by one blind edit of a short order. Return whether so."""
    now = states[0]
    short = seen.marks[now["current"], memory.LENGTH] <= annealing.LONG_ORDER
    if not short or rng.random() >= KICKS + KICKS_PER_FRUITLESS * now["fruitless"]:
        return False
    row = now["current"] if now["fruitless"] < WANDER_AFTER else now["arrived"]
    order = seen.orders[row, : seen.marks[row, memory.LENGTH]]
    now["length"] = descent.write_kicked(candidate, order, wanted, rng)
    return True


@kernel
def ruin_and_recreate(
    candidate: Indices,
    draft: Floats,
    states: state.State,
    seen: memory.Memory,
    links: Floats,
    wanted: Floats,
    bits: float,
    network: hops.Hops,
    rng: np.random.Generator,
) -> None:
    """Make the candidate from the current order, and fill ``draft``, which must be zeros."""
    now, size = states[0], len(links)
    current, (costs, rooms, senders, rates) = now["current"], network
    order = seen.orders[current, : seen.marks[current, memory.LENGTH]]
    feasible = seen.scores[current] < memory.INFEASIBLE
    areas, noisy, turns = np.zeros(size), np.empty(size), np.empty(size, dtype=np.int64)
    if now["rounds"] > 1 and (feasible or rng.random() >= FRESH_STARTS):
        for p in range(len(order)):
            v = order[p]
            areas[v] = seen.solutions[current, _packing.SENT, p] / bits
            draft[PRICES, v] = seen.solutions[current, _packing.PRICES, p]
    plan = ruin.ruin(areas, order, links, senders, rates, rng)

    noise = rng.random() * (1 + NOISE_PER_FRUITLESS * now["fruitless"])
    for v in range(size):
        areas[v], noisy[v] = min(areas[v], rooms[v]), costs[v] * (1 + noise * rng.random())
    spent, got, supply = draft[SPENT], draft[GOT], draft[SUPPLY]
    turns[0], enough = order[0], 1 - 1e-9 - MOST_LACK * rng.random() * feasible
    blurred, in_turn = hops.Hops(noisy, rooms, senders, rates), rng.random() < IN_TURN
    count = recreate.recreate(turns, spent, plan, areas, links, wanted, blurred, enough, in_turn)

    turns, ample = turns[:count], AMPLE if rng.random() < EARLY_TURNS else np.inf
    length = line_up.line_up(candidate, turns, spent, got, supply, links, wanted, network, np.inf)
    line_up.silence_idle(candidate[:length], spent, got, supply, links, wanted, costs)
    length = line_up.line_up(candidate, turns, spent, got, supply, links, wanted, network, ample)
    now["length"] = length
