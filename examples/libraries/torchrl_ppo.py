"""Train TorchRL's PPO on the shortlist. Needs: pip install torchrl"""

import gymnasium
import torch
from tensordict.nn import TensorDictModule
from torchrl.envs import GymWrapper
from torchrl.modules import MLP, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

torch.manual_seed(0)
envs = gymnasium.make_vec(
    "mi_gym:MIRoutingShortlist-v0", 32, scenario="paper", max_edits=4, autoreset_mode="SameStep"
)
inputs, slots = envs.single_observation_space.shape[0], int(envs.single_action_space.n)
env = GymWrapper(envs, categorical_action_encoding=True)

logits = TensorDictModule(MLP(inputs, slots, num_cells=[64]), ["observation"], ["logits"])
actor = ProbabilisticActor(
    logits, ["logits"], distribution_class=torch.distributions.Categorical, return_log_prob=True
)
critic = ValueOperator(MLP(inputs, 1, num_cells=[64]))
advantage = GAE(gamma=0.5, lmbda=0.95, value_network=critic)
loss = ClipPPOLoss(actor, critic, normalize_advantage=True)
optimizer = torch.optim.Adam(loss.parameters(), lr=5e-3)


@torch.no_grad()
def mean_gain():
    """The share of the shortest route's delay that four edits save, on unseen networks."""
    env.set_seed(1000)
    return env.rollout(4, actor)["next", "reward"].sum(dim=1).mean()


print(f"untrained: {mean_gain():.1%} saved")
env.set_seed(0)
for _ in range(12):
    with torch.no_grad():
        batch = advantage(env.rollout(8, actor, break_when_any_done=False)).reshape(-1)
    for _ in range(4):
        parts = loss(batch)
        optimizer.zero_grad()
        (parts["loss_objective"] + parts["loss_critic"] + parts["loss_entropy"]).backward()
        optimizer.step()
print(f"trained:   {mean_gain():.1%} saved")
