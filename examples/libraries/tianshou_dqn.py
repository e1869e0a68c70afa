"""Train Tianshou's DQN on the shortlist. Needs: pip install tianshou"""

import gymnasium
import numpy as np
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net


def make_env():
    env = gymnasium.make("mi_gym:MIRoutingShortlist-v0", scenario="paper", max_edits=4)
    return gymnasium.wrappers.TransformReward(env, lambda reward: 10 * reward)


def mean_gain(algorithm):
    """The share of the shortest route's delay that four edits save, on unseen networks."""
    envs = DummyVectorEnv([make_env] * 32)
    envs.seed(1000)
    return (
        Collector(algorithm, envs).collect(n_episode=32, reset_before_collect=True).returns.mean()
        / 10
    )


np.random.seed(0)  # noqa: NPY002 - Tianshou explores with NumPy's global generator
torch.manual_seed(0)
env, envs = make_env(), DummyVectorEnv([make_env] * 8)
envs.seed(0)
net = Net(
    state_shape=env.observation_space.shape, action_shape=env.action_space.n, hidden_sizes=[64]
)
policy = DiscreteQLearningPolicy(model=net, action_space=env.action_space, eps_training=0.5)
algorithm = DQN(policy=policy, optim=AdamOptimizerFactory(lr=5e-3), gamma=0.5)

print(f"untrained: {mean_gain(algorithm):.1%} saved")
collector = Collector(algorithm, envs, VectorReplayBuffer(4000, 8), exploration_noise=True)
algorithm.run_training(
    OffPolicyTrainerParams(
        training_collector=collector,
        max_epochs=1,
        epoch_num_steps=1600,
        collection_step_num_env_steps=64,
        update_step_num_gradient_steps_per_sample=0.06,
        batch_size=64,
        show_progress=False,
        verbose=False,
    )
)
print(f"trained:   {mean_gain(algorithm):.1%} saved")
