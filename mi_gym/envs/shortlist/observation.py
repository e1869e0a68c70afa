"""What the shortlist shows: its vector, alone or beside the graph and the nodes of each move."""

import numpy as np
from gymnasium import spaces

from mi_gym.arguments import Floats
from mi_gym.compiled import kernel
from mi_gym.envs.editing.actions import edit_order
from mi_gym.envs.editing.batch import ACTION, BASE, BASE_LENGTH, Outputs
from mi_gym.envs.editing.episodes import Episodes
from mi_gym.envs.editing.graph import graph_space
from mi_gym.envs.editing.settings import Settings
from mi_gym.envs.shortlist.episode_view import shortlist_of
from mi_gym.envs.shortlist.offers import (
    GLOBALS,
    ORIGINS,
    OWN,
    SLOTS,
    WIDTH,
    Shortlist,
    shortlist_space,
)
from mi_gym.envs.types import Features, Observation

ADDED, REMOVED, MOVED = 1.0, -1.0, 0.5


def observation_space(settings: Settings) -> spaces.Space:
    if not settings.shows_graph:
        return shortlist_space()
    size = settings.num_nodes
    touched = spaces.Box(REMOVED, ADDED, (SLOTS, size))
    return spaces.Dict(
        graph_space(size).spaces | {"shortlist": shortlist_space(), "touched": touched}
    )


def observe(episodes: Episodes, shown: Outputs, e: int | slice) -> Observation:
    """Return the observation of the episodes ``e``, given the outputs of their last step."""
    shortlist = shortlist_of(episodes)
    vector = shortlist.observation[e].copy()
    if not episodes.settings.shows_graph:
        return vector
    touched = touched_nodes(shortlist, episodes.state.nodes)[e]
    return episodes.observation(shown, e) | {"shortlist": vector, "touched": touched}


@kernel
def touched_nodes(shortlist: Shortlist, nodes: Floats) -> Features:
    """Mark what each slot's own move does to each node of the tidy order that it starts from."""
    count, size = len(nodes), nodes.shape[2]
    touched = np.zeros((count, SLOTS, size), dtype=np.float32)
    for e in range(count):
        for slot in range(SLOTS):
            if shortlist.observation[e, GLOBALS + slot * WIDTH + OWN] == 0:
                continue
            offer, marks, origin = shortlist.offers[e, slot], touched[e, slot], ORIGINS[slot]
            node, partner, order = offer[ACTION] // size, offer[ACTION] % size, offer[BASE:].copy()
            for p in range(shortlist.tallies[e, origin]):
                marks[shortlist.tidy[e, origin, 0, p]] = REMOVED
            for p in range(edit_order(order, offer[BASE_LENGTH], nodes[e], node, partner)):
                marks[order[p]] += ADDED
            if node == partner:  # a silent relay is not in the tidy order
                marks[node] = REMOVED
            for v in node, partner:
                if marks[v] == 0:
                    marks[v] = MOVED
    return touched
