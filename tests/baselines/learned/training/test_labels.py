import numpy as np
import pytest

pytest.importorskip("sb3_contrib")


from baselines.learned.policy.candidates import DROP, INSERT, KIND, NODE, SWAP
from baselines.learned.training.episodes import EpisodeBatch
from baselines.learned.training.targets import Targets
from mi_gym import Network, Problem


def marks(links, destinations, route, order, edits):
    matrix = np.zeros((7, 7))
    for i, k in links:
        matrix[i, k] = 1.0
    targets = Targets(1, 7)
    targets.set(0, Problem(Network(matrix), destinations=destinations), route)
    rows = np.array([[0, kind, u, v, 0, 0, 0] for kind, u, v in edits])
    padded = np.array([[*order, *[-1] * (7 - len(order))]])
    return dict(zip(edits, targets.good_edits(rows, padded).tolist(), strict=True))


def test_the_edits_toward_a_chain_are_marked():
    # From 0 2 1 4 5 toward 0 1 2 3 5: node 4 must go, 1 and 2 trade places, and 3 follows both.
    edits = {
        (DROP, 4, 4): True,
        (DROP, 1, 1): False,
        (SWAP, 1, 2): True,
        (SWAP, 4, 1): False,
        (INSERT, 3, 1): False,
        (INSERT, 3, 4): True,
        (INSERT, 3, 5): True,
        (INSERT, 6, 5): False,
    }
    chain = (0, 1), (1, 2), (2, 3), (3, 5)
    assert marks(chain, [5], (0, 1, 2, 3, 5), (0, 2, 1, 4, 5), edits) == edits


def test_branches_may_be_interleaved_in_any_way():
    # The branches 0 1 2 and 0 3 4 are independent: 3 only has to come before 4.
    edits = {(SWAP, 1, 4): False, (INSERT, 3, 4): True, (INSERT, 3, 1): False}
    tree = (0, 1), (1, 2), (0, 3), (3, 4)
    assert marks(tree, [2, 4], (0, 1, 2, 3, 4), (0, 4, 1, 2), edits) == edits


def test_a_node_does_not_depend_on_what_it_hears_after_decoding():
    # Destination 2 has the message from the source, though it stands last and hears 1 too.
    edits = {(SWAP, 1, 2): False, (DROP, 5, 5): True}
    links = (0, 1), (0, 2), (1, 2), (1, 3)
    assert marks(links, [2, 3], (0, 1, 3, 2), (0, 2, 1, 5, 3), edits) == edits


@pytest.mark.parametrize(
    ("many", "expected"), [(2, {(DROP, 1), (INSERT, 2), (INSERT, 3)}), (1, {(INSERT, 2)})]
)
def test_on_a_fragile_route_the_new_branch_is_built_first(monkeypatch, many, expected):
    # The episode starts on 0 1 4, and aims at 0 2 3 4.
    matrix = np.full((5, 5), 1e-3) * (1 - np.eye(5))
    matrix[[0, 1, 0, 2, 3], [1, 4, 2, 3, 4]] = 1.0
    problem = Problem(Network(matrix))
    monkeypatch.setattr("baselines.learned.training.targets.MANY_DESTINATIONS", many)
    batch, targets = EpisodeBatch([problem], 2, 5, "dijkstra"), Targets(1, 5)
    targets.set(0, problem, (0, 2, 3, 4))
    inputs = batch.inputs()
    marked = inputs.candidates[targets.edits_to_learn(inputs, batch.info["order"])]
    assert set(map(tuple, marked[:, [KIND, NODE]].tolist())) == expected
