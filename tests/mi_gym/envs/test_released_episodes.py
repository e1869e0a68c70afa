"""The released environments play the episodes that release 0.2.0 played.

Saved models and published numbers rest on every observation, reward, mask and end. The recording
is never rewritten: a change that fails here needs a new environment id.

Where moves tie, rounding decides which is offered, and another processor may offer the other. So
the recording holds NaN wherever a number changed when the links were moved by their last two bits.
"""

import gymnasium
import numpy as np
import pytest

from mi_gym import NODE_FEATURES, SCENARIOS
from tests.support.stored import STORED

EDITS, SHORTLIST, FADING = "MIRouting-v0", "MIRoutingShortlist-v0", "MIFadingRouting-v0"
SEEDS, STEPS = (0, 1), 20  # the first episode ends within them, and the next begins unseeded


def on(scenario, **arguments):
    # Above 50 nodes, long orders go to another LP method.
    size = {"num_nodes": 56} if scenario.startswith("wide") else {}
    return {"scenario": scenario, "max_edits": 12, **size, **arguments}


ANY_ID = {
    "defaults": {"num_nodes": 6},
    "delta-direct": on("shadowed", reward="delta", start="direct"),
    "log-flooding": on("shadowed", reward="log", start="flooding"),
}
WITH_LP = {
    **{scenario: on(scenario) for scenario in SCENARIOS[:9]},  # those of that release
    "battery-flooding": on("battery", start="flooding"),  # feasible, as Dijkstra's route is not
    "wide-battery-flooding": on("wide-battery", start="flooding"),
}
WITH_FADING = {
    **{scenario: on(scenario, draws=32) for scenario in ("paper", "shadowed", "line")},
    "deep-fades": on("shadowed", num_nodes=12, fading_db=10.0),
}
ARGUMENTS = {EDITS: ANY_ID | WITH_LP, SHORTLIST: ANY_ID | WITH_LP, FADING: ANY_ID | WITH_FADING}
CASES = [(env_id, case) for env_id, cases in ARGUMENTS.items() for case in cases]


def choose(observation, mask, step, rng):
    """Draw a legal action. Most are insertions, so every other step edits a node of the order."""
    legal = np.flatnonzero(mask)
    if isinstance(observation, dict):
        if step == STEPS - 2:
            return legal[-1]  # stop
        (members,) = observation["nodes"][:, NODE_FEATURES.index("in_order")].nonzero()
        inside = legal[np.isin(legal // len(observation["nodes"]), members)]
        legal = inside if step % 2 and len(inside) else legal[:-1]
    return legal[int(rng.random() * len(legal))]


def summary(observation, mask, reward=0.0, terminated=False, truncated=False):
    """One row of numbers. Axes of nodes are summed with unequal weights, to keep the file small."""
    if isinstance(observation, dict):
        weights = np.cos(np.arange(len(observation["nodes"])))
        links = weights @ observation["links"] @ weights[::-1] / len(weights)
        observation = [*observation["globals"], *weights @ observation["nodes"], links]
    return [reward, terminated, truncated, mask @ np.cos(np.arange(len(mask))), *observation]


def play_single(env_id, case):
    env, runs = gymnasium.make(env_id, **ARGUMENTS[env_id][case]), []
    for seed in SEEDS:
        rng, (observation, info) = np.random.default_rng(seed), env.reset(seed=seed)
        rows, outcome = [summary(observation, info["action_mask"])], ()
        for step in range(STEPS):
            action = choose(observation, info["action_mask"], step, rng)
            if any(outcome[1:]):
                (observation, info), outcome = env.reset(), ()
            else:
                observation, *outcome, info = env.step(action)
            rows.append(summary(observation, info["action_mask"], *outcome))
        runs.append(rows)
    return np.array(runs)


def play_vector(env_id, case):
    def own(batch, copy):
        return {key: batch[key][copy] for key in batch} if isinstance(batch, dict) else batch[copy]

    envs = gymnasium.make_vec(env_id, len(SEEDS), **ARGUMENTS[env_id][case])
    (observations, infos), outcomes = envs.reset(seed=SEEDS[0]), ()
    rngs, runs = list(map(np.random.default_rng, SEEDS)), [[] for _ in SEEDS]
    for step in range(STEPS + 1):
        actions = []
        for copy, rng in enumerate(rngs):
            shown = own(observations, copy), infos["action_mask"][copy]
            runs[copy].append(summary(*shown, *(outcome[copy] for outcome in outcomes)))
            actions.append(choose(*shown, step, rng))
        observations, *outcomes, infos = envs.step(np.array(actions))
    envs.close()
    return np.array(runs)


@pytest.mark.parametrize("play", [play_single, play_vector])
@pytest.mark.parametrize(("env_id", "case"), CASES)
def test_the_released_episodes_do_not_change(env_id, case, play):
    with np.load(STORED / "episodes-0.2.0.npz") as recorded:
        expected = recorded[f"{env_id} {case}"]
    assert expected[:, :, 1].any(axis=1).all()  # each run holds an end
    assert np.isnan(expected).mean() < 0.5
    played = np.where(np.isnan(expected), np.nan, play(env_id, case))
    np.testing.assert_allclose(played, expected, rtol=1e-6, atol=2e-6)  # observations are float32
