import contextlib
import itertools

import numpy as np
import pytest

from mi_gym import (
    Drop,
    Insert,
    Network,
    Problem,
    Stop,
    Swap,
    apply_edit,
    edits_between,
    legal_edits,
)
from tests.support.orders import every_order

NETWORK = Network(np.ones((5, 5)))
PROBLEMS = [Problem(NETWORK, 2, wanted) for wanted in ([0], [4, 1], [0, 1, 3, 4])]


@pytest.mark.parametrize(
    ("edit", "result"),
    [
        (Swap(1, 2), (0, 2, 1, 4)),
        (Swap(2, 1), (0, 2, 1, 4)),
        (Drop(1), (0, 2, 4)),
        (Insert(3, before=1), (0, 3, 1, 2, 4)),
        (Insert(3, before=4), (0, 1, 2, 3, 4)),
        (Stop(), (0, 1, 2, 4)),
    ],
)
def test_what_each_edit_does(edit, result):
    assert apply_edit(Problem(NETWORK), [0, 1, 2, 4], edit) == result


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (Swap(0, 1), "must start with the source"),
        (Swap(1, 4), "must end with a destination"),
        (Swap(1, 1), "not an edit of the order"),
        (Swap(1, 3), "not an edit of the order"),
        (Drop(0), "must start with the source"),
        (Drop(4), "must hold every destination"),
        (Drop(3), "not an edit of the order"),
        (Insert(3, 0), "must start with the source"),
        (Insert(2, 1), "repeats node 2"),
        (Insert(5, 1), "nodes are numbered 0 to 4"),
        ((1, 2), "not an edit of the order"),
    ],
)
def test_an_illegal_edit_is_told_why(edit, message):
    with pytest.raises(ValueError, match=message):
        apply_edit(Problem(NETWORK), [0, 1, 2, 4], edit)


def one_edit_apart(a, b):
    shorter, longer = sorted((a, b), key=len)
    if len(a) == len(b):
        return set(a) == set(b) and sum(map(int.__ne__, a, b)) == 2
    return any(longer[:i] + longer[i + 1 :] == shorter for i in range(len(longer) - 1))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_legal_edits_reach_each_neighbouring_order_once(problem):
    orders = list(every_order(problem))
    pairs = list(itertools.product(range(5), repeat=2))
    candidates = [*map(Drop, range(5)), *(kind(*pair) for kind in (Swap, Insert) for pair in pairs)]
    for order in orders:
        neighbours = {other for other in orders if one_edit_apart(order, other)}
        listed = [apply_edit(problem, order, edit) for edit in legal_edits(problem, order)]
        assert sorted(listed) == sorted(neighbours)
        accepted = set()
        for edit in candidates:
            with contextlib.suppress(ValueError):
                accepted.add(apply_edit(problem, order, edit))
        assert accepted == neighbours


@pytest.mark.parametrize("problem", PROBLEMS)
def test_any_order_leads_to_any_other_in_few_legal_edits(problem):
    for start, target in itertools.product(every_order(problem), repeat=2):
        edits, order = edits_between(problem, start, target), start
        for edit in edits:
            order = apply_edit(problem, order, edit)
        assert order == target
        assert len(edits) <= len({*start, *target}) - 2
        assert bool(edits) == (start != target)
