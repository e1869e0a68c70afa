"""Descend from a round's candidate: take the first edit that helps, until none does."""

import numpy as np

from baselines.solvers.search import annealing, descent, memory, state
from mi_gym import _packing
from mi_gym._arguments import Floats, Indices
from mi_gym._listening import listen
from mi_gym.compiled import kernel
from mi_gym.pricing.insertions import price_solution

# A descent begins only within this many units of the bar, or from an infeasible order.
REACH = 1.0
# Edits that promise nothing are tried only on a short order that is infeasible or the best, and
# on the best only after this many rounds: at first, new rounds gain more.
THOROUGH_AFTER = 30
# A long order could be tidied hundreds of times over, for less each time than this many units.
WORTH_TIDYING = 0.02


@kernel
def judge(states: state.State, scores: Floats, marks: Indices, in_turns: bool) -> None:
    """Move the walker to the order just arrived, and on along any earlier descent from there.

    ``in_turns`` says that nodes take turns under batteries alone, as recreate assumes.
    """
    now = states[0]
    walker, row = now["walker"], memory.follow(marks, now["arrived"])
    long, onward = marks[row, memory.LENGTH] > annealing.LONG_ORDER, state.TIDY
    if walker != memory.NOWHERE:
        tidied, gain = now["edit"] < 0, scores[walker] - scores[now["arrived"]]
        if row == walker or gain < (-memory.ROUNDING if tidied else memory.ROUNDING):
            now["stage"] = state.PRICE if tidied else state.EDIT
            return
        marks[walker, memory.LEADS_TO] = marks[row, memory.SERIAL]
        if long and tidied and gain < WORTH_TIDYING * now["unit"]:
            onward = state.PRICE
    elif long and (in_turns or now["rounds"] == 0):
        onward = state.SETTLE  # each edit would take a full LP, and new rounds gain more
    elif now["bar"] + REACH * now["unit"] < scores[row] < memory.INFEASIBLE:
        onward = state.SETTLE
    at_bottom = marks[row, memory.LEADS_TO] == marks[row, memory.SERIAL]
    now["walker"], now["stage"] = row, state.SETTLE if at_bottom else onward


@kernel
def look_around(
    candidate: Indices,
    edits: Indices,
    states: state.State,
    seen: memory.Memory,
    links: Floats,
    nodes: Floats,
    limits: Floats,
) -> None:
    """Make the walker's tidied order the candidate or, if that is no news, list its edits."""
    now, wanted = states[0], nodes[_packing.IS_DESTINATION]
    walker = now["walker"]
    order = seen.orders[walker, : seen.marks[walker, memory.LENGTH]]
    solution, totals, score = seen.solutions[walker], seen.totals[walker], seen.scores[walker]
    if totals[_packing.SHORTFALL] >= 1:  # some node hears nobody, so there are no prices
        now["stage"] = state.SETTLE
        return
    heard, times = listen(links, nodes, limits, order, solution, np.zeros((0, 0)))
    if now["stage"] == state.TIDY:
        length = descent.write_tidy(candidate, order, solution[_packing.SENT], times, wanted)
        if memory.find(seen, candidate[:length]) != walker:
            now["length"], now["edit"], now["stage"] = length, -1, state.SOLVE
            return
    profits, waits = price_solution(links, nodes, limits, order, solution, totals, heard)
    prices = solution[_packing.PRICES]
    promising, count = descent.list_edits(edits, order, prices, profits, waits, wanted)
    leads = now["rounds"] >= THOROUGH_AFTER and score <= seen.scores[now["best"]] + memory.ROUNDING
    thorough = len(order) <= annealing.LONG_ORDER and (leads or score >= memory.INFEASIBLE)
    now["edit"], now["edits"], now["stage"] = 0, count if thorough else promising, state.EDIT


@kernel
def try_next_edit(
    candidate: Indices, edits: Indices, states: state.State, seen: memory.Memory, wanted: Floats
) -> None:
    """Make the next edit the candidate, or end the descent if none is left."""
    now = states[0]
    marks = seen.marks[now["walker"]]
    if now["edit"] == now["edits"]:
        if now["rounds"] >= THOROUGH_AFTER:
            marks[memory.LEADS_TO] = marks[memory.SERIAL]
        now["stage"] = state.SETTLE
        return
    order, edit = seen.orders[now["walker"], : marks[memory.LENGTH]], edits[now["edit"]]
    taken, node, before = edit[descent.OUT], edit[descent.NODE], edit[descent.BEFORE]
    now["length"] = descent.write_edited(candidate, order, taken, node, before, wanted)
    now["edit"], now["stage"] = now["edit"] + 1, state.SOLVE
