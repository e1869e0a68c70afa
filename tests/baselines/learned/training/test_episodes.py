import numpy as np
import pytest

pytest.importorskip("sb3_contrib")

from baselines.learned.policy.candidates import KIND, SAMPLE, SWAP
from baselines.learned.policy.retreat import ATTEMPT
from baselines.learned.training import imitation
from baselines.learned.training.episodes import EpisodeBatch
from baselines.learned.training.problems import Demonstration, make_distributions, teach
from baselines.solvers.episode import unpadded
from mi_gym import allocate, make_problem


def test_a_failed_attempt_is_taken_back_and_the_episode_still_ends():
    problem, rng = make_problem("wide-multicast", 0, 150), np.random.default_rng(0)
    batch, seen, retreats = EpisodeBatch([problem], 3, 5 * ATTEMPT, "steiner"), set(), 0
    for _ in range(5 * ATTEMPT):
        assert not batch.ended[0]
        order, inputs = unpadded(batch.info["order"][0]), batch.inputs()
        assert batch.info["value"][0] == pytest.approx(allocate(problem, order).value)
        assert order not in seen or order == unpadded(batch.info["best_order"][0])
        retreats += order in seen
        seen.add(order)
        is_swap = inputs.candidates[:, KIND] == SWAP
        batch.step(inputs, (rng.random(len(is_swap)) + is_swap).astype(np.float32))
    assert retreats > 0
    assert batch.ended[0]


@pytest.mark.parametrize(
    ("scenario", "version", "counts"),
    [("wide-multicast-80", 3, True), ("wide-multicast-80", 2, False), ("multicast", 3, False)],
)
def test_an_edits_outcome_is_learned_only_with_many_destinations(scenario, version, counts):
    (distribution,), rng = make_distributions(scenario, None, None), np.random.default_rng(0)
    problem = distribution.problem(0)
    known = [Demonstration(0, *answer) for answer in teach([problem], 8)]
    batch = imitation._Batch([distribution._replace(demonstrations=known)], version, rng)
    rows, before = batch.inputs.candidates, batch._episodes.info["value"].copy()
    good, paid_off = batch.play(np.zeros(len(rows), dtype=np.float32))
    assert paid_off.any() == counts
    assert good[paid_off].all()
    episodes = rows[paid_off, SAMPLE]
    assert len(set(episodes)) == len(episodes)  # only the edit that was played
    assert (batch._episodes.info["value"][episodes] < before[episodes]).all()
