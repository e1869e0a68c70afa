import math

import pytest

from baselines.learned.policy.retreat import ATTEMPT, LONG_ORDER, PATIENCE, Retreat

LONG = tuple(range(LONG_ORDER + 2))


def edits_until_retreat(retreat, base, value):
    """Start from ``base``, of value 1, and make edits that all lead to ``value``."""
    assert not retreat.is_due(base, 1.0, 1.0)
    for count in range(1, 20):
        retreat.note_edit(100 + count)
        if retreat.is_due((*base, 100 + count), value, 1.0):
            return count
    return None


@pytest.mark.parametrize(
    ("version", "base", "value", "edits"),
    [
        (1, LONG, 2.0, None),
        (2, LONG, 2.0, PATIENCE),
        (2, LONG, 1.01, None),
        (2, LONG[:LONG_ORDER], 2.0, None),
        (3, LONG, 1.0, ATTEMPT),
        (3, LONG[:LONG_ORDER], 2.0, None),
    ],
)
def test_only_a_long_order_is_returned_to_once_patience_runs_out(version, base, value, edits):
    retreat = Retreat(version)
    assert edits_until_retreat(retreat, base, value) == edits
    assert retreat.centre is None
    assert edits is None or retreat.base == base


def test_an_attempt_stays_around_its_first_edit_while_it_makes_progress():
    retreat = Retreat(3)
    retreat.is_due(LONG, 1.0, 1.0)
    for node, order, value in (7, LONG, 0.9), (8, LONG[1:], 0.9), (9, LONG, 0.9):
        retreat.note_edit(node)
        assert not retreat.is_due(order, value, 0.9)
    assert (retreat.centre, retreat.base) == (7, LONG[1:])  # a tie counts if it is shorter


def test_no_attempt_begins_before_an_order_is_feasible():
    retreat = Retreat(3)
    for node in range(2 * ATTEMPT):
        assert not retreat.is_due((*LONG, 100 + node), math.inf, math.inf)
        retreat.note_edit(node)
        assert retreat.centre is None
