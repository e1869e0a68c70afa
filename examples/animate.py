"""Film an agent improving a route. Usage: python animate.py [FILE.gif]"""

import sys

import gymnasium
from PIL import Image  # installed with Matplotlib

from baselines import make_agent

SEED = 2

env = gymnasium.make("mi_gym:MIRouting-v0", scenario="paper", render_mode="rgb_array")
agent = make_agent("search")

observation, info = env.reset(seed=SEED)
agent.reset(env, SEED)
start, frames, terminated = info["delay"], [env.render()], False
while not terminated:
    observation, _, terminated, _, info = env.step(agent.act(observation, info))
    frames.append(env.render())
env.close()

first, *rest = map(Image.fromarray, frames)
milliseconds = [1500, *[600] * (len(frames) - 2), 3000]  # linger on the start and the result
path = sys.argv[1] if len(sys.argv) > 1 else "improving-a-route.gif"
first.save(path, "GIF", save_all=True, append_images=rest, duration=milliseconds, loop=0)
print(f"Wrote {path}: from {start:.2f} s to {info['delay']:.2f} s in {len(rest)} steps")
