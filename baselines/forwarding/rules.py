"""The forwarding agents that are written by hand. Each reads only what the deciding node knows."""

from typing import cast

import gymnasium
import numpy as np

from baselines.common.errors import NotApplicableError
from baselines.solvers.episode import AnyObservation
from mi_gym import FadingProblem
from mi_gym.arguments import Floats
from mi_gym.compiled import kernel
from mi_gym.envs import registration
from mi_gym.envs.forwarding.env import ForwardingAccess, ideal_link, knowledge
from mi_gym.envs.forwarding.episodes import Knowledge
from mi_gym.envs.forwarding.rating import quick_rating, rating
from mi_gym.envs.forwarding.relaying import relay
from mi_gym.envs.types import Info
from mi_gym.fading.draws import draw_links

ENV_ID = registration.FORWARDING.id
SAMPLES = 100
_MOST_ENTRIES = 2**25  # of the samples: 256 MB


class ForwardingAgent:
    """Plays ``MIForwarding-v0`` behind any wrappers, with either observation."""

    env_id = ENV_ID

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        """Prepare for the episode that ``env`` has just begun."""
        if registration.of(env) is not registration.FORWARDING:
            raise NotApplicableError(f"{type(self).__name__} plays {ENV_ID}; make that environment")
        self._env = cast(ForwardingAccess, env.unwrapped)

    def act(self, observation: AnyObservation, info: Info) -> int:
        """Return 1 to take over, or 0 to stay silent."""
        known = knowledge(self._env)
        return int(known.node != known.destination and self.takes_over(known))

    def takes_over(self, known: Knowledge) -> bool:
        raise NotImplementedError


class Distributed2(ForwardingAgent):
    """The paper's second protocol: take over if your link to the destination is the better one."""

    def takes_over(self, known: Knowledge) -> bool:
        ours, theirs = (  # of equal rates, the higher SNR is the better
            (known.links.item(v, known.destination), ideal_link(self._env, v, known.destination))
            for v in (known.node, known.sender)
        )
        return ours > theirs


class Lookahead(ForwardingAgent):
    """Take over if your rating, an estimate of the time to the end, is below the sender's."""

    def takes_over(self, known: Knowledge) -> bool:
        node, sender, destination, links, *rest = known
        return rating(links[node], destination, *rest) < rating(links[sender], destination, *rest)


class MonteCarlo(ForwardingAgent):
    """Draw the unknown links, and play both choices out on the same samples, by a quick rule.

    The samples are drawn once for a problem and a seed, and serve all its messages.
    """

    def __init__(self, samples: int = SAMPLES) -> None:
        self._count = samples
        self._drawn_for: tuple[FadingProblem, int] | None = None

    def reset(self, env: gymnasium.Env, seed: int) -> None:
        super().reset(env, seed)
        faded = self._env.problem
        if self._drawn_for != (faded, seed):
            medians, curve = faded.problem.network.spectral_efficiency, faded.problem.rate_curve
            count = min(self._count, _MOST_ENTRIES // medians.size) if faded.fading_db else 1
            # An episode draws its links from its seed's own stream, so this must be another.
            rng = np.random.default_rng(seed).spawn(1)[0]
            self._samples = draw_links(medians, faded.fading_db, count, rng, curve)
            self._drawn_for = faded, seed

    def saving(self, known: Knowledge) -> float:
        """Return the mean time that taking over saves."""
        return mean_saving(self._samples, *known)

    def takes_over(self, known: Knowledge) -> bool:
        return self.saving(known) > 0


@kernel
def rates_better(
    node: int,
    sender: int,
    destination: int,
    links: Floats,
    lack: Floats,
    to_go: Floats,
    parts: Floats,
) -> bool:
    """Whether ``node`` has a lower quick rating than ``sender``."""
    own = quick_rating(links[node], destination, lack, to_go, parts)
    return own < quick_rating(links[sender], destination, lack, to_go, parts)


@kernel
def play_out(
    sender: int, destination: int, links: Floats, lack: Floats, to_go: Floats, parts: Floats
) -> float:
    """Return the time until the destination decodes, if quick ratings settle each later choice."""
    total = 0.0
    while True:
        time, sender, node = relay(links, lack, to_go, sender, destination)
        total += time
        if node == destination:
            return total
        if rates_better(node, sender, destination, links, lack, to_go, parts):
            sender = node


@kernel
def mean_saving(
    samples: Floats,
    node: int,
    sender: int,
    destination: int,
    known: Floats,
    lack: Floats,
    to_go: Floats,
    parts: Floats,
) -> float:
    """Return how much sooner the message arrives if ``node`` takes over, over all ``samples``."""
    size, saving = len(lack), 0.0
    links, left = np.empty((size, size)), np.empty(size)
    for s in range(len(samples)):
        for v in range(size):
            row = known[v] if lack[v] == 0 else samples[s, v]
            for k in range(size):
                links[v, k] = row[k]
        for first, sign in (sender, 1.0), (node, -1.0):
            for k in range(size):
                left[k] = lack[k]
            saving += sign * play_out(first, destination, links, left, to_go, parts)
    return saving / len(samples)
