"""The neural network that scores edits: the same weights for any labelling and any size."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from baselines.learned import features

# The score of an edit that is not a candidate: finite, so that it can still be legal.
UNSCORED = -1e4
# Paths longer than the shortest by this share of the reference delay weigh e times less.
PATH_SPREAD = 0.05


class Scores(NamedTuple):
    """``logits[m]`` scores ``candidates[m]``; ``stop`` and ``value`` have one entry per sample."""

    candidates: features.Indices
    logits: Tensor
    stop: Tensor
    value: Tensor

    def by_action(self, size: int) -> Tensor:
        """Lay the scores out as the environment's actions: shape (samples, size * size + 1)."""
        rows = torch.as_tensor(self.candidates, device=self.logits.device)
        sample, u, v = rows[:, features.SAMPLE], rows[:, features.NODE], rows[:, features.PARTNER]
        table = self.logits.new_full((len(self.stop), size * size + 1), UNSCORED)
        table[:, -1] = self.stop
        return table.index_put_((sample, u * size + v), self.logits)


class EditNetwork(nn.Module):
    """Nodes pass messages along near-shortest paths; one small MLP then scores every candidate."""

    def __init__(self, width: int = 48, rounds: int = 2) -> None:
        super().__init__()
        self.width, self.rounds = width, rounds
        self.embed_node = nn.Linear(features.NODE_INPUTS, width)
        self.embed_global = nn.Linear(features.GLOBAL_INPUTS, width)
        self.mix = nn.ModuleList(nn.Linear(3 * width, width) for _ in range(rounds))
        self.context = nn.Linear(3 * width, width)
        self.roles = nn.Linear(width, 3 * width, bias=False)
        self.embed_edit = nn.Linear(features.EDIT_INPUTS, width)
        self.shift = nn.Linear(width, width, bias=False)
        self.hidden = nn.Linear(width, width)
        self.score = nn.Linear(width, 1)
        self.summary = nn.Sequential(nn.Linear(width + 1, width), nn.ReLU(), nn.Linear(width, 2))
        for parameter in self.summary[-1].parameters():  # values start at 0, near the true ones
            nn.init.zeros_(parameter)

    def forward(self, observation: Mapping[str, Any]) -> Scores:
        """Score a batch of observations, given as tensors or arrays."""
        device = self.score.weight.device
        links, nodes, overall = (
            torch.as_tensor(observation[key], dtype=torch.float32).cpu().contiguous()
            for key in ("links", "nodes", "globals")
        )
        rates = links.expm1()
        *inputs, candidates = features.describe(
            links.numpy(), rates.double().numpy(), nodes.numpy(), overall.numpy()
        )
        node_inputs, global_inputs, edit_inputs = (torch.from_numpy(x).to(device) for x in inputs)
        nodes, overall = nodes.to(device), overall.to(device)
        inward, outward = _path_weights(rates.to(device), nodes)

        shared = self.embed_global(global_inputs)
        state = (self.embed_node(node_inputs) + shared[:, None]).relu_()
        for layer in self.mix:
            state = state + layer(torch.cat([state, inward @ state, outward @ state], -1)).relu_()
        inside = nodes[:, None, :, features.IN_ORDER]
        of_order = (inside @ state)[:, 0] / inside.sum(-1)
        context = self.context(torch.cat([shared, of_order, state.max(1).values], -1)).relu_()

        # One table holds each node in each role and each sample's context; a candidate sums four.
        table = torch.cat([self.roles(state).view(-1, self.width), self.shift(context)])
        rows = torch.from_numpy(_table_rows(candidates, *nodes.shape[:2])).to(device)
        hidden = self.embed_edit(edit_inputs)
        for column in rows:
            hidden = hidden + table.index_select(0, column)
        logits = self.score(self.hidden(hidden.relu_()).relu_())[:, 0]
        left = overall[:, features.EDITS_LEFT, None]
        stop, value = self.summary(torch.cat([context, left], -1)).unbind(-1)
        return Scores(candidates, logits, stop, value)


def _path_weights(rates: Tensor, nodes: Tensor) -> tuple[Tensor, Tensor]:
    """Weigh each node's likely previous hops from the source, and next hops to a destination."""
    shares = nodes[..., [features.FROM_SOURCE, features.TO_GO]]
    from_source, to_go = (shares / (1 - shares).clamp_min(1e-3) / -PATH_SPREAD).unbind(-1)
    hops = (-1 / PATH_SPREAD) / rates.clamp_min(1e-3)
    return _soft_best(hops.transpose(1, 2) + from_source[:, None]), _soft_best(
        hops + to_go[:, None]
    )


def _soft_best(scores: Tensor) -> Tensor:
    # The floor keeps weights out of the subnormal range, where processors slow to a crawl.
    return (scores - scores.amax(-1, keepdim=True)).clamp_min_(-20.0).softmax(-1)


def _table_rows(candidates: features.Indices, batch: int, size: int) -> features.Indices:
    sample = candidates[:, features.SAMPLE]
    roles = features.NODE, features.PREVIOUS, features.FOLLOWING
    rows = [(sample * size + candidates[:, node]) * 3 + role for role, node in enumerate(roles)]
    return np.stack([*rows, batch * size * 3 + sample])
