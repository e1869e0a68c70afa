"""Learn which nodes should send, and hand that heat map to ``steiner`` as its scores.

    python examples/heat_map.py [NETWORKS [RUN]]

It needs torch. By default it only shows that learning has begun; the published figures are for
400 networks, which take some minutes.
"""

import sys

import numpy as np
import torch
from scipy.sparse import csgraph, csr_array
from torch import nn

import baselines
import mi_gym

PUBLISHED_NETWORKS = 400
TRAINING_NODES, TEACHER = 200, "search@256"
NEIGHBOURS, NEAREST_ENDS, WIDTH, LAYERS = 8, 3, 48, 6
EPOCHS, BATCH = 30, 8
TRUST = 0.1  # the scores are this times the log of each probability; chosen on validation networks


def graph(problem):
    """Return each node's features, its strongest senders, and the cost of their hops to it."""
    links = problem.network.spectral_efficiency
    size = len(links)
    senders = np.argsort(-links, axis=0)[:NEIGHBOURS].T
    receivers = np.arange(size).repeat(NEIGHBOURS)
    hops = 1 / links[senders.ravel(), receivers]  # the airtime of one bit
    hops /= np.median(hops)

    ends = [problem.source, *problem.destinations]
    sparse = csr_array((hops, (senders.ravel(), receivers)), shape=(size, size))
    distance, parent = csgraph.dijkstra(sparse, False, ends, return_predecessors=True)
    is_end = np.isin(range(size), ends)
    in_tree = greedy_tree(distance, parent, ends)
    to_tree = csgraph.dijkstra(sparse, False, np.flatnonzero(in_tree), min_only=True)
    lengths = np.vstack([np.sort(distance, axis=0)[:NEAREST_ENDS], to_tree])
    features = [np.arange(size) == problem.source, is_end, in_tree, *np.log1p(lengths.clip(0, 99))]
    return (
        torch.tensor(np.column_stack(features), dtype=torch.float32),
        torch.tensor(senders.copy()),
        torch.tensor(np.log(hops).reshape(size, NEIGHBOURS, 1), dtype=torch.float32),
    )


def greedy_tree(distance, parent, ends):
    """Join the nearest end by its shortest path until none is left. Nobody overhears here."""
    in_tree = np.arange(distance.shape[1]) == ends[0]
    for _ in ends[1:]:
        open_paths = np.where(in_tree & ~in_tree[ends, None], distance, np.inf)
        end, node = np.unravel_index(open_paths.argmin(), distance.shape)
        while node >= 0:
            in_tree[node], node = True, parent[end, node]
    return in_tree


class HeatMap(nn.Module):
    """A graph network. Its weights do not depend on the number of nodes."""

    def __init__(self):
        super().__init__()
        self.embed, self.head = nn.Linear(4 + NEAREST_ENDS, WIDTH), nn.Linear(WIDTH, 1)
        self.say = nn.ModuleList(nn.Linear(WIDTH, WIDTH) for _ in range(LAYERS))
        self.gate = nn.ModuleList(nn.Linear(1, WIDTH) for _ in range(LAYERS))
        self.update = nn.ModuleList(
            nn.Sequential(nn.Linear(2 * WIDTH, WIDTH), nn.LayerNorm(WIDTH), nn.ReLU())
            for _ in range(LAYERS)
        )

    def forward(self, features, senders, hops):
        """Return each node's logit of being a sender."""
        state = self.embed(features)
        for say, gate, update in zip(self.say, self.gate, self.update, strict=True):
            said = nn.functional.embedding(senders, say(state))
            heard = (said * gate(hops).sigmoid()).sum(dim=1)
            state = state + update(torch.cat([state, heard], dim=1))
        return self.head(state)[:, 0]


def lesson(seed):
    """Return a training network, and which of its nodes send in the teacher's order."""
    problem = mi_gym.make_problem("wide-multicast", seed, TRAINING_NODES)
    schedule = baselines.solve(problem, TEACHER, seed=seed).schedule
    sends = torch.zeros(TRAINING_NODES)
    sends[list(schedule.order)] = torch.tensor(schedule.sent > 0, dtype=torch.float32)
    return graph(problem), sends


def train(networks, seed):
    """Fit a heat map to the networks of the training seeds from ``seed`` on."""
    lessons = [lesson(seed + index) for index in range(networks)]
    torch.manual_seed(seed)
    model = HeatMap()
    batches = [batch for _ in range(EPOCHS) for batch in torch.randperm(networks).split(BATCH)]
    optimizer = torch.optim.AdamW(model.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 3e-3, total_steps=len(batches))
    for batch in batches:
        optimizer.zero_grad()
        for inputs, sends in (lessons[index] for index in batch):
            nn.functional.binary_cross_entropy_with_logits(model(*inputs), sends).backward()
        optimizer.step()
        schedule.step()
    return model


def as_solver(model):
    """Return a function that the benchmark takes as a solver. It costs one LP."""

    def heat_map(problem, effort, rng):
        with torch.no_grad():
            log_probabilities = nn.functional.logsigmoid(model(*graph(problem)))
        effort.run("steiner", scores=TRUST * log_probabilities.numpy())

    return heat_map


if __name__ == "__main__":
    torch.set_num_threads(1)  # the network is too small to gain from more
    networks = int(sys.argv[1]) if sys.argv[1:] else 4
    run = int(sys.argv[2]) if sys.argv[2:] else 0
    solvers = {"heat-map": as_solver(train(networks, seed=1000 * run)), "steiner": "steiner"}
    instances = None if networks >= PUBLISHED_NETWORKS else 2
    sets = ["wide-multicast-200", "wide-multicast-500"]
    print(baselines.benchmark(solvers, sets=sets, instances=instances, baseline="steiner", jobs=0))
