"""Play one episode with random legal edits, and print the best route found."""

import gymnasium

env = gymnasium.make("mi_gym:MIRouting-v0", scenario="paper", num_nodes=50)
observation, info = env.reset(seed=0)
env.action_space.seed(0)
start, terminated = info["delay"], False
while not terminated:
    action = env.action_space.sample(mask=info["action_mask"])
    observation, reward, terminated, truncated, info = env.step(action)
print(f"{start:.2f} s -> {info['best_delay']:.2f} s by the order {info['best_order']}")
