"""The compiled step of a batch of forwarding episodes, and the arrays that it works on."""

from typing import NamedTuple

import numpy as np

from mi_gym.arguments import Floats, Indices
from mi_gym.compiled import kernel
from mi_gym.envs.episodes import SKIP, START
from mi_gym.envs.forwarding import observation
from mi_gym.envs.forwarding.relaying import relay

COUNTS = 10
NODE, SENDER, SOURCE, DESTINATION, STEPS, TERMINATED, TURNS, SOUNDINGS, REPORTS, HANDOVERS = range(
    COUNTS
)
# Times are in units of message bits / bandwidth, which is UNIT seconds. PAID is the time that
# rewards have covered.
VALUES = 5
TIME, PAID, REWARD, UNIT, FADING_DB = range(VALUES)


class State(NamedTuple):
    """One row per episode. Only :func:`sound` reads ``draw``, and only a decoded node's row."""

    draw: Floats  # the links that the message meets
    to_go: Floats
    by_listener: Floats
    known: Floats  # the medians, but in the row of each node that has decoded, its present links
    lack: Floats
    senders: Indices  # of each turn; a node may have several
    airtimes: Floats
    summary: np.ndarray  # the last one shown
    counts: Indices
    values: Floats


class Outputs(NamedTuple):
    """The observations. For ``"summary"``, ``nodes`` and ``links`` are empty."""

    summary: np.ndarray
    nodes: np.ndarray
    links: np.ndarray


def empty_state(count: int, size: int) -> State:
    """Return the state of episodes that have not begun."""
    matrices, vectors = np.zeros((3, count, size, size)), np.zeros((3, count, size))
    senders, counts = np.zeros((count, size), np.int64), np.zeros((count, COUNTS), np.int64)
    counts[:, TERMINATED] = 1
    (draw, by_listener, known), (to_go, lack, airtimes) = matrices, vectors
    values = np.zeros((count, VALUES))
    summary = np.zeros((count, len(observation.FORWARDING_SUMMARY)), np.float32)
    return State(draw, to_go, by_listener, known, lack, senders, airtimes, summary, counts, values)


def empty_outputs(count: int, size: int) -> Outputs:
    """Return room for the summary and, unless ``size`` is 0, for so many nodes."""
    return Outputs(
        np.empty((count, len(observation.FORWARDING_SUMMARY)), np.float32),
        np.empty((count, size, len(observation.FORWARDING_NODES)), np.float32),
        np.empty((count, size, size), np.float32),
    )


@kernel
def advance(state: State, actions: Indices, outputs: Outputs) -> None:
    """Apply one action or request per episode, and write its observation."""
    for e in range(len(actions)):
        if actions[e] == START:
            begin(state, e)
        elif actions[e] >= 0:
            decide(state, e, actions[e] == 1)
        if actions[e] != SKIP:
            show(state, e, outputs)


@kernel
def begin(state: State, e: int) -> None:
    """Let the source send until the first node decodes."""
    counts, values = state.counts[e], state.values[e]
    for i in range(STEPS, COUNTS):
        counts[i] = 0
    for k in range(state.lack.shape[1]):
        state.lack[e, k] = 1.0
    values[TIME] = values[PAID] = values[REWARD] = state.lack[e, counts[SOURCE]] = 0.0
    counts[SENDER] = counts[SOURCE]
    sound(state, e, counts[SOURCE])
    go_on(state, e)


@kernel
def decide(state: State, e: int, takes_over: bool) -> None:
    """Carry out the deciding node's choice, and pay for the time up to the next decision."""
    counts, values = state.counts[e], state.values[e]
    if counts[NODE] != counts[DESTINATION]:
        if takes_over:
            counts[SENDER] = counts[NODE]
        go_on(state, e)
    counts[STEPS] += 1
    counts[TERMINATED] = counts[NODE] == counts[DESTINATION]
    values[REWARD] = (values[PAID] - values[TIME]) / state.to_go[e, counts[SOURCE]]
    values[PAID] = values[TIME]


@kernel
def go_on(state: State, e: int) -> None:
    """Send until the next node decodes, and note who sent for how long."""
    counts, lack, to_go = state.counts[e], state.lack[e], state.to_go[e]
    time, sender, node = relay(state.known[e], lack, to_go, counts[SENDER], counts[DESTINATION])
    if counts[TURNS] == 0 or state.senders[e, counts[TURNS] - 1] != sender:
        state.senders[e, counts[TURNS]], state.airtimes[e, counts[TURNS]] = sender, 0.0
        counts[TURNS] += 1
    state.airtimes[e, counts[TURNS] - 1] += time
    state.values[e, TIME] += time
    counts[NODE], counts[SENDER] = node, sender
    counts[HANDOVERS] = counts[TURNS] - (node != counts[DESTINATION])
    if node != counts[DESTINATION]:
        sound(state, e, node)


@kernel
def sound(state: State, e: int, node: int) -> None:
    """Let a node that has decoded measure its links. Each waiting node that hears it reports."""
    state.counts[e, SOUNDINGS] += 1
    for k in range(state.lack.shape[1]):
        state.known[e, node, k] = state.draw[e, node, k]
        state.counts[e, REPORTS] += state.lack[e, k] > 0 and state.draw[e, node, k] > 0


@kernel
def show(state: State, e: int, outputs: Outputs) -> None:
    """Write the observation of episode ``e``."""
    counts, values, out = state.counts[e], state.values[e], state.summary[e]
    known, lack, to_go = state.known[e], state.lack[e], state.to_go[e]
    node, sender, destination = counts[NODE], counts[SENDER], counts[DESTINATION]
    scale, best, waiting = to_go[counts[SOURCE]], 0.0, 0
    for i in range(len(out)):
        out[i] = 0.0
    if node != destination:
        parts = state.by_listener[e]
        best = observation.write_summary(out, node, sender, known, lack, to_go, parts, destination)
    for k in range(len(lack)):
        waiting += lack[k] > 0
    shared = out[len(out) - observation.GLOBALS :]
    shared[0], shared[1] = lack[destination], min(best / scale, observation.BOUND)
    shared[2] = min((values[TIME] - values[PAID]) / scale, observation.BOUND)
    shared[3], shared[4] = waiting / len(lack), values[FADING_DB] / 15
    shared[5] = node == destination
    for i in range(len(out)):
        outputs.summary[e, i] = out[i]
    if outputs.nodes.shape[1]:
        observation.write_nodes(
            outputs.nodes[e], node, sender, known, lack, to_go, destination, scale
        )
        observation.write_links(outputs.links[e], known, scale)
