"""Train a graph network with stock PPO on 50 nodes, then play it on 200.

    python examples/graph_ppo.py [STEPS [NETWORKS]]

It needs the learn extra. A plain network on the default observation is trained as a control. The
default run is too short to learn much; docs/environments.md gives the result of a longer one.
"""

import sys
import tempfile

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecNormalize
from torch import nn

import baselines
import mi_gym
from baselines.learned import SB3VecEnv

SCENARIO, WIDTH, LINKS, PER_SLOT = "wide-multicast", 16, 4, 4
SETTINGS = {"n_steps": 64, "batch_size": 512, "n_epochs": 4, "learning_rate": 1e-3, "gamma": 0.9}


class GraphFeatures(BaseFeaturesExtractor):
    """Passes messages along the strongest links, then describes each move by its nodes.

    No weight depends on the number of nodes.
    """

    def __init__(self, space):
        super().__init__(space, space["shortlist"].shape[0] + space["touched"].shape[0] * PER_SLOT)
        self.embed = nn.Linear(space["nodes"].shape[1], WIDTH)
        self.update = nn.Linear(2 * WIDTH, WIDTH)
        self.describe = nn.Linear(2 * WIDTH, PER_SLOT)

    def forward(self, seen):
        nodes = self.embed(seen["nodes"]).relu()
        neighbours = seen["neighbours"][..., :LINKS].long()  # SB3 has made them floats
        weights = seen["strengths"][..., :LINKS, None].softmax(dim=2)
        messages = (weights * nodes[torch.arange(len(nodes))[:, None, None], neighbours]).sum(dim=2)
        nodes = self.update(torch.cat([nodes, messages], dim=2)).relu()
        added, removed = seen["touched"].relu(), (-seen["touched"]).relu()
        moves = self.describe(torch.cat([added @ nodes, removed @ nodes], dim=2)).tanh()
        return torch.cat([seen["shortlist"], moves.flatten(1)], dim=1)


def make_model(num_nodes, copies, is_graph):
    task = {"scenario": SCENARIO, "num_nodes": num_nodes, "max_edits": 63, "reward": "log"}
    task |= {"observation": "graph"} if is_graph else {}
    envs = gymnasium.make_vec("mi_gym:MIRoutingShortlist-v0", copies, **task)
    envs = VecNormalize(SB3VecEnv(envs), norm_obs=False, gamma=SETTINGS["gamma"])
    if not is_graph:
        return PPO("MlpPolicy", envs, seed=0, device="cpu", **SETTINGS)
    network = {"features_extractor_class": GraphFeatures}
    return PPO("MultiInputPolicy", envs, policy_kwargs=network, seed=0, device="cpu", **SETTINGS)


def resized(model, num_nodes):
    """Return an agent for another size. A saved model fits one size, so the weights move over."""
    other = make_model(num_nodes, 8, isinstance(model.observation_space, gymnasium.spaces.Dict))
    other.policy.load_state_dict(model.policy.state_dict())
    with tempfile.TemporaryDirectory() as folder:
        other.save(f"{folder}/graph.zip")  # mi-gym bench scores such a file as it is
        return baselines.make_agent(f"{folder}/graph.zip")


def gains(solver, num_nodes, networks):
    """Return the share of the start's delay that 64 LPs save, on the first validation networks."""
    shares = []
    for seed in range(2**30, 2**30 + networks):
        problem = mi_gym.make_problem(SCENARIO, seed, num_nodes)
        start = mi_gym.allocate(problem, mi_gym.shortest_route(problem))
        result = baselines.solve(problem, solver, seed=seed, max_lp_solves=64)
        shares.append(1 - result.delay / start.delay)
    return np.array(shares)


if __name__ == "__main__":
    steps = int(sys.argv[1]) if sys.argv[1:] else 4096
    plain, graph = (make_model(50, 32, is_graph).learn(steps) for is_graph in (False, True))
    networks = int(sys.argv[2]) if sys.argv[2:] else 3
    print("Delay saved on Dijkstra's route within 64 LPs, with its standard error:")
    for size in 50, 200:
        agents = {"plain": resized(plain, size), "graph": resized(graph, size)}
        solvers = {"uniform": "uniform"} | agents
        saved = {name: gains(solver, size, networks) for name, solver in solvers.items()}
        saved["graph - plain"] = saved["graph"] - saved["plain"]
        for name, shares in saved.items():
            error = shares.std(ddof=1) / np.sqrt(networks)
            print(f"  {size:3} nodes, {name:13} {shares.mean():5.1%} +- {error:.1%}")
