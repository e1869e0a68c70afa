"""Small environments and seeded random play, for the tests of known pitfalls."""

import hashlib

import gymnasium
import numpy as np

ID = "mi_gym:MIRouting-v0"
SHORTLIST_ID = "mi_gym:MIRoutingShortlist-v0"
FORWARDING_ID = "mi_gym:MIForwarding-v0"
SIZE = 9
STOP = SIZE * SIZE


def make(scenario, **arguments):
    return gymnasium.make(ID, scenario=scenario, num_nodes=SIZE, **arguments)


def forwarding(**arguments):
    return gymnasium.make(FORWARDING_ID, scenario="shadowed", num_nodes=SIZE, **arguments)


def spoil(value):
    if isinstance(value, np.ndarray) and value.dtype != object:
        value[...] = value == 0
    elif isinstance(value, dict | tuple | np.ndarray):
        for part in value.values() if isinstance(value, dict) else value:
            spoil(part)


def random_edit(rng, info):
    """Draw a legal action other than stop."""
    return int(rng.choice(np.flatnonzero(info["action_mask"][:-1])))


def trajectory(env, seed, episodes=2):
    """Yield the result of each reset and step. The caller may spoil it: play does not read it."""
    rng = np.random.default_rng(0)
    for episode in range(episodes):
        result, over = env.reset(seed=None if episode else seed), False
        while not over:
            action = random_edit(rng, result[-1])
            yield result
            result = env.step(action)
            over = result[2] or result[3]
        yield result


def fingerprint(scenario, seed):
    """Digest every bit of three episodes."""
    digest = hashlib.sha256()
    for observation, *middle, info in trajectory(make(scenario), seed, episodes=3):
        for array in *observation.values(), info.pop("action_mask"):
            digest.update(array.tobytes())
        digest.update(repr((middle, info)).encode())
    return digest.hexdigest()


def forwarding_fingerprint(seed):
    """Digest every bit of some episodes."""
    env, digest = forwarding(), hashlib.sha256()
    env.reset(seed=seed)
    for step in range(3 * SIZE):
        observation, *rest = env.step(step % 2)
        digest.update(observation.tobytes() + repr(rest).encode())
        if rest[1]:
            env.reset()
    return digest.hexdigest()
