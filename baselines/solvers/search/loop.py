"""The search's compiled loop: a state machine, and the only place where it solves an LP."""

import numpy as np

from baselines.solvers.search import annealing, hops, line_up, memory, rounds, state, walker, window
from mi_gym import _packing
from mi_gym._arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.lp.dispatch import solve_order

# After this many rounds in a row that lead only to known orders, there is nothing left to find.
FRUITLESS_ROUNDS = 300
# If nothing is feasible by this round, it asks for a candidate from outside.
STUCK_ROUND = 6
# A window's estimate may miss the bar by this many units, since it tends to be too high.
WINDOW_MARGIN = 0.1


@kernel
def advance(
    links: Floats,
    nodes: Floats,
    limits: Floats,
    long: bool | None,
    window_limits: Floats,
    network: hops.Hops,
    seen: memory.Memory,
    states: state.State,
    candidate: Indices,
    edits: Indices,
    rng: np.random.Generator,
    steps: int,
    max_lp_solves: int,
) -> int:
    """Take up to ``steps`` steps, each of one LP at most, and return why it stopped.

    ``long`` is for the LP kernel. ``window_limits`` is empty where windows do not apply.
    """
    now, wanted, no_areas = states[0], nodes[_packing.IS_DESTINATION], np.zeros((0, 0))
    solutions, totals, scores, marks = seen.solutions, seen.totals, seen.scores, seen.marks
    in_turns = len(window_limits) > 0
    for _ in range(steps):
        stage = now["stage"]
        if stage <= state.SOLVE and now["lp_solves"] >= max_lp_solves:
            break

        if stage == state.PERTURB:
            if now["fruitless"] >= FRUITLESS_ROUNDS:
                return state.FINISHED
            rounds.begin(states, seen, rng)
            feasible = scores[now["current"]] < memory.INFEASIBLE
            if now["rounds"] == STUCK_ROUND and not feasible:
                return state.STUCK
            if now["stage"] != state.SOLVE or rounds.kick(candidate, states, seen, wanted, rng):
                continue
            draft, bits = np.zeros((rounds.DRAFT_ROWS, len(links))), limits[_packing.BITS]
            rounds.ruin_and_recreate(
                candidate, draft, states, seen, links, wanted, bits, network, rng
            )
            order = candidate[: now["length"]]
            if not feasible or marks[now["current"], memory.LENGTH] <= annealing.LONG_ORDER:
                continue
            if not line_up.within_batteries(order, links, network.rooms):
                now["stage"] = state.PERTURB
            elif long is not None:  # a small network needs no windows, nor to compile them
                if not in_turns or now["rounds"] == 1 or memory.find(seen, order) != memory.NOWHERE:
                    continue
                shares, table, turns, outside = window.window_problem(order, draft, links, network)
                solution = np.empty((_packing.SOLUTION_ROWS, len(turns)))
                inside = np.empty(_packing.TOTAL_COUNT)
                now["lp_solves"], now["fruitless"] = now["lp_solves"] + 1, 0
                if solve_order(
                    shares, table, window_limits, turns, solution, inside, no_areas, long
                ):
                    most = np.exp(now["bar"] + WINDOW_MARGIN * now["unit"])
                    if inside[_packing.SHORTFALL] or outside + inside[_packing.ENERGY] > most:
                        now["stage"] = state.PERTURB

        elif stage == state.SOLVE:
            order = candidate[: now["length"]]
            now["arrived"], now["stage"] = memory.find(seen, order), state.JUDGE
            if now["arrived"] == memory.NOWHERE:
                row = claim_row(states, len(marks))
                memory.store(seen, order, now["serial"])
                now["lp_solves"], now["fruitless"] = now["lp_solves"] + 1, 0
                now["arrived"], now["stage"], solution = row, state.RECORD, solutions[row]
                if not solve_order(
                    links, nodes, limits, order, solution, totals[row], no_areas, long
                ):
                    return state.DECLINED

        elif stage == state.RECORD:
            row, now["stage"] = now["arrived"], state.JUDGE
            scores[row] = memory.score(totals[row], limits)
            if now["best"] == memory.NOWHERE or scores[row] < scores[now["best"]] - memory.ROUNDING:
                now["best"] = row
                return state.IMPROVED

        elif stage == state.JUDGE:
            walker.judge(states, scores, marks, in_turns)
        elif stage == state.EDIT:
            walker.try_next_edit(candidate, edits, states, seen, wanted)
        elif stage == state.SETTLE:
            if scores[now["walker"]] <= now["bar"]:
                now["current"] = now["walker"]
            now["stage"] = state.PERTURB
        else:
            walker.look_around(candidate, edits, states, seen, links, nodes, limits)
    return state.PAUSED


@kernel
def claim_row(states: state.State, rows: int) -> int:
    """Advance the serial number to the oldest row that is not in use, and return that row."""
    now = states[0]
    while True:
        now["serial"] += 1
        row = now["serial"] % rows
        if row != now["walker"] and row != now["current"] and row != now["best"]:
            return row
