"""Choose actions that exercise an environment.

Random edits alone almost never beat the best order, so they would only ever test a reward of 0.
"""

import gymnasium
import numpy as np

from mi_gym.envs.editing.rewards import Reward, order_cost
from mi_gym.envs.types import Reset
from mi_gym.lp.allocate import allocate
from mi_gym.model.edits import Drop, Insert, Stop, Swap
from mi_gym.testing.expectations import forwards
from mi_gym.testing.forwarding_referee import ForwardingReferee
from mi_gym.testing.referee import Referee

SCRIPT = ("illegal", "good", "good", Insert, "good", Swap, Drop, "illegal", Drop, "good", Insert)
CANDIDATES = 40


def referee_of(
    env: gymnasium.Env, reset: Reset, reward: str | Reward | None, narrowed_mask: bool
) -> Referee | ForwardingReferee:
    """Return the referee of the episode that ``reset`` began."""
    if forwards(env):
        return ForwardingReferee(env, reset, reward is not None, narrowed_mask)
    return Referee(env, reset, reward, narrowed_mask)


def choose_action(
    referee: Referee | ForwardingReferee, step: int, stop: bool, rng: np.random.Generator
) -> int:
    """Play the script; then stop, or else spend the remaining steps on illegal actions.

    A shortlist has neither a stop nor illegal actions, so any slot stands in for those.
    Forwarding has no script: its choices are random.
    """
    if isinstance(referee, ForwardingReferee):
        return int(rng.choice(np.flatnonzero(referee.mask)))
    legal, mask = referee.legal, referee.mask
    move = SCRIPT[step] if step < len(SCRIPT) else Stop if stop else "illegal"
    if move == "good":
        edits = [action for action, edit in legal.items() if mask[action] and edit != Stop()]
        if sample := rng.permutation(edits)[:CANDIDATES].tolist():
            costs = [order_cost(allocate(referee.problem, referee.outcome(a))) for a in sample]
            return int(sample[np.argmin(costs)])
    elif fitting := [a for a, edit in legal.items() if type(edit) is move and mask[a]]:
        return int(rng.choice(fitting))
    if referee.shortlisted:
        return int(rng.choice(np.flatnonzero(mask)))
    return int(rng.choice(np.setdiff1d(np.arange(len(mask)), list(legal))))
