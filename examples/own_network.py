"""Route over your own measurements, then train on them with a new pair each episode."""

import tempfile
from pathlib import Path

import gymnasium

import baselines
import mi_gym

MEASUREMENTS = """\
src,dst,rssi_dbm
gate,hall,-71
gate,hall,-73
gate,lab,-88
gate,roof,-94
hall,lab,-76
hall,roof,-90
lab,roof,-74
"""

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "links.csv")
    path.write_text(MEASUREMENTS)
    network = mi_gym.read_network(
        path, noise_dbm=-95, tx_power_dbm=0, channel_bandwidth=2e6, symmetric=True
    )

limits = {"message_bits": 8 * 127, "total_bandwidth": 2e6}
problem = mi_gym.Problem(network, network.index("gate"), [network.index("roof")], **limits)
for solver in "dijkstra", "exact":
    result = baselines.solve(problem, solver)
    route = " > ".join(network.names[node] for node in result.schedule.route)
    print(f"{solver}: {result.delay * 1e6:.1f} us, {result.energy * 1e9:.1f} nJ, by {route}")

pairs = mi_gym.RandomPairs(network, fading_db=4, **limits)
env = gymnasium.make("mi_gym:MIRouting-v0", generator=pairs)
for seed in range(3):
    episode = baselines.rollout(env, baselines.make_agent("greedy"), seed=seed)
    route = " > ".join(network.names[node] for node in episode.info["best_order"])
    print(f"episode {seed}: {route}, reward {episode.total_reward:.3f}")
