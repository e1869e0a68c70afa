"""Train stock MaskablePPO on one small network. Needs the learn extra: mi-gym[learn]."""

import gymnasium
from sb3_contrib import MaskablePPO

import mi_gym
from baselines import solve

problem = mi_gym.make_problem("shadowed", seed=6, num_nodes=10)
env = gymnasium.make("mi_gym:MIRouting-v0", problem=problem, start="direct", max_edits=6)

# MaskablePPO finds env.action_masks() by itself while it learns.
model = MaskablePPO("MultiInputPolicy", env, n_steps=256, n_epochs=4, learning_rate=1e-3, seed=0)
model.learn(total_timesteps=2560)

# When predicting, it must be handed the mask.
observation, info = env.reset(seed=0)
print(f"direct link: {info['delay']:.2f} s")
terminated = False
while not terminated:
    action, _ = model.predict(observation, action_masks=info["action_mask"], deterministic=True)
    observation, _, terminated, _, info = env.step(action)
print(f"MaskablePPO: {info['best_delay']:.2f} s by {info['best_order']}")
print(f"optimum:     {solve(problem, 'exact').delay:.2f} s")
