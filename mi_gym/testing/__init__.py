"""Conformance checks for your own wrapper, generator, reward or agent.

Each check returns nothing, or raises ``AssertionError`` saying what is wrong and how to fix it, so
it can be the whole body of a test in any framework.
"""

from mi_gym.testing.agents import check_agent
from mi_gym.testing.environments import check_env
from mi_gym.testing.plugins import check_generator, check_reward

__all__ = ["check_agent", "check_env", "check_generator", "check_reward"]
