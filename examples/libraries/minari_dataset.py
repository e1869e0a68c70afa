"""Record demonstrations by search, reload them, and replay one. Needs the offline extra."""

import os
import tempfile

import minari

import baselines

# Without this line the dataset is kept, in ~/.minari/datasets.
os.environ["MINARI_DATASETS_PATH"] = (folder := tempfile.TemporaryDirectory()).name

baselines.record_demonstrations(
    "search", "mi-gym/search-v0", episodes=10, max_lp_solves=200, scenario="paper", num_nodes=20
)

dataset = minari.load_dataset("mi-gym/search-v0")
print(f"{dataset.total_episodes} episodes, {dataset.total_steps} steps")

episode, env = dataset[3], dataset.recover_environment()
env.reset(seed=3)
replayed = sum(env.step(action)[1] for action in episode.actions)
print(f"recorded: {episode.rewards.sum():.1%} saved")
print(f"replayed: {replayed:.1%} saved")
