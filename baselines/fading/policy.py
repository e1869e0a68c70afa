"""``learned``: a neural network that turns a problem's statistics into a list, in one pass."""

import functools
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from baselines.agents.rollout import PlanAgent
from baselines.common.errors import NotApplicableError
from baselines.common.run_folder import WeightsFormat
from baselines.fading.network import Weights, features, forward, initial_weights
from baselines.fading.statistics import CandidateNodes, without_dead_ends
from baselines.solvers.known_links import ASK_FOR_FADING
from baselines.solvers.result import Order
from mi_gym import FadingProblem, Problem
from mi_gym.arguments import Floats, Indices
from mi_gym.envs import registration
from mi_gym.fading.simulator import dead_ends

SHIPPED = Path(__file__).with_name("shipped")
FORMAT = WeightsFormat("fading-policy", 1, initial_weights, "learned", SHIPPED)


@functools.cache
def shipped_weights(policy: WeightsFormat) -> Weights:
    """Return the weights that ship in this format."""
    return policy.load(policy.shipped)


class FadingPolicy(PlanAgent):
    """Chooses a priority list without simulating. As an agent, it edits its way to that list."""

    env_id = registration.FADING_ROUTING.id

    def __init__(self, folder: Path | None = None) -> None:
        """Load the policy that training saved in ``folder``, or else the shipped one."""
        self.weights = FORMAT.load(folder) if folder else shipped_weights(FORMAT)

    def choose(self, problem: Problem | FadingProblem, seed: int = 0) -> Order:
        """Return the policy's list, as node indices."""
        if not isinstance(problem, FadingProblem):
            raise NotApplicableError(
                f"this policy was trained for fading problems; {ASK_FOR_FADING}"
            )
        candidates = CandidateNodes.of(problem)
        to_go, logit = forward(self.weights, features(candidates))
        order = sorted_list(candidates, to_go, logit > 0)
        if dead_ends(candidates.median, order).any():  # it left out every way on from the source
            order = candidates.anypath_list()
        return candidates.in_network(order)


def sorted_list(candidates: CandidateNodes, to_go: Floats, included: NDArray[np.bool_]) -> Indices:
    """Return the included relays, furthest first, between the source and the destination."""
    relays = 1 + np.argsort(-to_go[1:-1], kind="stable")
    order = np.concatenate([[0], relays[included[relays]], [len(to_go) - 1]])
    return without_dead_ends(candidates.median, order)
