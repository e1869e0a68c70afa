"""Score a forwarding agent: it sends one message on each of the scoring draws."""

from baselines.agents.rollout import episode_steps
from baselines.common.errors import NotApplicableError
from baselines.fading.result import FadingResult, Messages
from baselines.fading.solve import Rng, Sent, send_each
from baselines.forwarding.policy import ForwardingPolicy
from baselines.forwarding.rules import ENV_ID, Lookahead, MonteCarlo
from baselines.solvers.effort import GRACE_SECONDS, Effort
from baselines.solvers.episode import Agent
from baselines.solvers.registry import DECODED_LINKS
from mi_gym import FadingProblem, MIForwardingEnv, Problem
from mi_gym.envs import registration
from mi_gym.envs.forwarding.env import delivered, hide_draws
from mi_gym.lp import deadline

Posed = FadingProblem | Messages

SIGNALS = "soundings", "reports", "handovers"


def lookahead(problem: Posed, effort: Effort, rng: Rng) -> FadingResult:
    """Take over if that is estimated to be quicker."""
    return forward_each(problem, Lookahead(), "lookahead", effort, 0)


def monte_carlo(problem: Posed, effort: Effort, rng: Rng) -> FadingResult:
    """That rule, improved by simulation."""
    return forward_each(problem, MonteCarlo(), "monte-carlo", effort, int(rng.integers(2**62)))


def learned(problem: Posed, effort: Effort, rng: Rng) -> FadingResult:
    """The shipped policy."""
    return forward_each(problem, ForwardingPolicy(), "learned-forwarding", effort, 0)


def forward_each(
    problem: Posed, agent: Agent, label: str, effort: Effort, seed: int
) -> FadingResult:
    """Let ``agent`` play one episode a message, each with the same ``seed``."""
    if (size := effort.problem.network.num_nodes) > MIForwardingEnv.max_nodes:
        raise NotApplicableError(
            f"{label} plays {ENV_ID}, which takes at most {MIForwardingEnv.max_nodes} nodes, "
            f"not {size}"
        )

    def send(draw: Problem) -> Sent | None:
        for _ in episode_steps(env, agent, seed, {"draw": draw}):
            if deadline.now() >= effort.deadline + GRACE_SECONDS:
                return None
        sent = delivered(core, draw)  # from the bare environment, as a wrapper may change info
        if sent is None:
            raise ValueError(
                f"{label} did not deliver the message that it was given; its wrappers must pass "
                "options on to reset(), and must not end an episode early"
            )
        return sent["delay"], {name: sent[name] for name in SIGNALS}

    messages = problem if isinstance(problem, Messages) else Messages(problem)
    with effort.lending(messages.faded) as own:
        core, env = registration.make_for(agent, registration.FORWARDING, {"problem": own})
        hide_draws(core)
        return send_each(label, DECODED_LINKS, messages, effort, send, messages is problem)
