import numpy as np
import pytest

from baselines.learned.policy import tactics
from baselines.learned.policy.candidates import DROP, INSERT
from baselines.learned.policy.tactics import Tactics

ROWS = np.array([[0, INSERT, 2], [0, DROP, 2], [0, INSERT, 3], [0, DROP, 1]])


@pytest.mark.parametrize(("best", "drop"), [(1.0, 0.0), (np.inf, tactics.DROP_PENALTY)])
def test_repeats_are_penalised_and_drops_too_until_an_order_is_feasible(best, drop):
    rules = Tactics(5)
    rules.note(2 * 5 + 4, [0, 1, 4], {"best_value": best})  # inserts 2 before 4
    assert -rules.temper(ROWS, np.zeros(4)) == pytest.approx(
        [tactics.REPEAT_PENALTY, drop, 0, drop]
    )


@pytest.mark.parametrize(("length", "retreats"), [(tactics.LONG, False), (tactics.LONG + 1, True)])
def test_only_a_long_order_is_returned_to_once_patience_runs_out(length, retreats):
    rules, base, worse = Tactics(99), list(range(length)), {"value": 2.0, "best_value": 1.0}
    assert rules.retreat(base, {"value": 1.0, "best_value": 1.0}) is None
    answers = []
    for _ in range(tactics.PATIENCE):
        rules.note(0, base, worse)
        answers.append(rules.retreat([0, 98], worse))
    assert answers == [None] * (tactics.PATIENCE - 1) + [base if retreats else None]
