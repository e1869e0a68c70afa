import numpy as np
import pytest

from baselines.learned.policy import exploration
from baselines.learned.policy.candidates import DROP, INSERT, SWAP
from baselines.learned.policy.exploration import (
    DROP_PENALTY,
    REPEAT_PENALTY,
    UNDO_DECAY,
    UNDO_PENALTY,
    Explorer,
)
from mi_gym import MIRoutingEnv


@pytest.mark.parametrize(("any_feasible", "drop"), [(True, 0.0), (False, 2 * DROP_PENALTY)])
def test_repeating_and_undoing_are_penalised_and_drops_until_an_order_is_feasible(
    any_feasible, drop
):
    penalties = np.zeros((exploration.PENALTY_ROWS, 5), dtype=np.float32)
    exploration.note_edit(penalties, INSERT, 2, any_feasible)
    exploration.note_edit(penalties, DROP, 3, any_feasible)
    expected = {
        (INSERT, 2): REPEAT_PENALTY + UNDO_DECAY * UNDO_PENALTY,
        (DROP, 2): UNDO_DECAY * UNDO_PENALTY + drop,
        (SWAP, 2): exploration.SWAP_PENALTY + UNDO_DECAY * UNDO_PENALTY / 2,
        (SWAP, 1): exploration.SWAP_PENALTY,
        (INSERT, 3): UNDO_PENALTY,
        (INSERT, 1): 0,
        (DROP, 1): drop,
    }
    assert {edit: exploration.penalty(penalties, *edit) for edit in expected} == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("tabu", "forget", "dropped"), [(True, False, 1), (True, True, 2), (False, False, 2)]
)
def test_the_node_just_inserted_stays_though_its_drop_scores_best(tabu, forget, dropped):
    env, explorer = MIRoutingEnv(scenario="line", num_nodes=5), Explorer(1, 5, tabu=tabu)

    def choose(order, edits, scores):
        observation, info = env.reset(options={"start": order})
        rows = np.array([[0, *edit] for edit in edits])
        return explorer.choose(rows, np.float32(scores), observation["nodes"][None], info).item()

    assert choose((0, 1, 4), [(INSERT, 2, 4)], [0]) == 2 * 5 + 4
    if forget:
        explorer.forget(np.array([0]))
    drops = [(DROP, 1, 1), (DROP, 2, 2)]
    assert choose((0, 1, 2, 3, 4), drops, [0, UNDO_PENALTY / 2]) == dropped * 5 + dropped
