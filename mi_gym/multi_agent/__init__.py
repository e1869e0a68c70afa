"""Forwarding as a PettingZoo environment. It needs the ``multi-agent`` extra."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import gymnasium

from mi_gym.extras import install_command

if TYPE_CHECKING:
    from pettingzoo import AECEnv

__all__ = ["forwarding_env"]


def forwarding_env(**arguments: Any) -> "AECEnv":
    """Return ``MIForwarding-v0`` as a PettingZoo AEC environment, with one agent per node.

    Node ``i`` is the agent ``"node_i"``. Its turn comes when it decodes, so at most once in an
    episode. Every agent gets every reward, and all are done when the destination has decoded.
    ``observe`` and ``infos`` give each agent what the deciding node knows. The seeds and options
    of ``reset``, and ``problem``, ``schedule`` and ``render``, are those of the Gymnasium form.

    Args:
        **arguments: those of ``gymnasium.make("mi_gym:MIForwarding-v0", ...)``; see
            :class:`mi_gym.MIForwardingEnv`.

    Raises:
        ImportError: PettingZoo is not installed.

    Example:
        >>> env = forwarding_env(scenario="line", num_nodes=3, fading_db=0)
        >>> env.reset(seed=0)
        >>> env.agent_selection
        'node_1'
        >>> env.step(1)
        >>> all(env.terminations.values()), env.schedule.order
        (True, (0, 1, 2))
    """
    if find_spec("pettingzoo") is None:
        raise ImportError(
            "forwarding_env needs the multi-agent extra (pettingzoo is missing); run: "
            + install_command("multi-agent")
        )
    from pettingzoo.utils import OrderEnforcingWrapper

    from mi_gym.multi_agent.aec import ForwardingAECEnv

    return OrderEnforcingWrapper(ForwardingAECEnv(gymnasium.make("MIForwarding-v0", **arguments)))
