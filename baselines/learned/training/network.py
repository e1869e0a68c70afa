"""The edit-scoring network in torch, and its optimiser.

The same weights serve any labelling and any size. Pickles name the network by this module's path.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from baselines.learned.policy import candidates, features, parsing
from baselines.learned.policy.encoder import Encoder, Inputs
from baselines.learned.policy.network import Policy
from mi_gym.arguments import Indices

# The score of an edit that is not a candidate: finite, so that it can still be legal.
UNSCORED = -1e4

LEARNING_RATE, WEIGHT_DECAY, WARM_UP = 2e-3, 0.02, 0.02
MOMENTUM = 0.95
# The root mean square of a matrix's step, in learning rates.
MUON_STEP = 0.4
# Five rounds of s -> a s + b s^3 + c s^5 take a singular value from (0.003, 1] to about 1.
NEWTON_SCHULZ = 3.4445, -4.775, 2.0315


class Scores(NamedTuple):
    """``logits[m]`` scores ``candidates[m]``; ``stop`` and ``value`` have one entry per sample."""

    candidates: Indices
    logits: Tensor
    stop: Tensor
    value: Tensor

    def by_action(self, size: int) -> Tensor:
        """Lay the scores out as the environment's actions: shape (samples, size * size + 1)."""
        rows = torch.as_tensor(self.candidates, device=self.logits.device)
        actions = rows[:, candidates.NODE] * size + rows[:, candidates.PARTNER]
        table = self.logits.new_full((len(self.stop), size * size + 1), UNSCORED)
        table[:, -1] = self.stop
        return table.index_put_((rows[:, candidates.SAMPLE], actions), self.logits)


class EditNetwork(nn.Module):
    """Nodes pass messages along near-shortest paths; one small MLP then scores every candidate.

    Args:
        width: the size of the hidden layers.
        rounds: the rounds of message passing.
        version: its policy format.
    """

    version = 1  # of a network that was pickled when there was no other

    def __init__(self, width: int = 48, rounds: int = 2, version: int = 1) -> None:
        super().__init__()
        self.width, self.rounds, self.version = width, rounds, version
        self.embed_node = nn.Linear(features.NODE.counts[version], width)
        self.embed_global = nn.Linear(features.GLOBAL.counts[version], width)
        self.mix = nn.ModuleList(nn.Linear(3 * width, width) for _ in range(rounds))
        self.context = nn.Linear(3 * width, width)
        self.roles = nn.Linear(width, 3 * width, bias=False)
        self.embed_edit = nn.Linear(features.EDIT.counts[version], width)
        self.shift = nn.Linear(width, width, bias=False)
        self.hidden = nn.Linear(width, width)
        self.score = nn.Linear(width, 1)
        self.summary = nn.Sequential(nn.Linear(width + 1, width), nn.ReLU(), nn.Linear(width, 2))
        for parameter in self.summary[-1].parameters():  # values start at 0, near the true ones
            nn.init.zeros_(parameter)

    @classmethod
    def from_policy(cls, policy: Policy) -> "EditNetwork":
        """Return a network with a copy of the policy's weights."""
        with torch.device("meta"):  # no draws from torch's global generator
            network = cls(policy.width, policy.rounds, policy.version)
        tensors = {name: torch.tensor(array) for name, array in policy.arrays.items()}
        network.load_state_dict(tensors, assign=True)
        return network

    @classmethod
    def from_state(cls, state: Mapping[str, Tensor], version: int | None) -> "EditNetwork":
        """Return the network whose ``state_dict`` this is. Its shape tells version 1 from 2."""
        width, count = state["embed_node.weight"].shape
        version = version or (1 if count == features.NODE.counts[1] else 2)
        rounds = sum(name.startswith("mix.") for name in state) // 2
        arrays = {name: tensor.numpy() for name, tensor in state.items()}
        return cls.from_policy(Policy(version, width, rounds, arrays))

    def to_policy(self) -> Policy:
        """Return a copy of the weights that plays without torch."""
        arrays = {name: tensor.cpu().numpy() for name, tensor in self.state_dict().items()}
        return Policy(self.version, self.width, self.rounds, arrays)

    def forward(self, observation: Mapping[str, Tensor | np.ndarray]) -> Scores:
        """Score a batch of observations, given as tensors or arrays."""
        arrays = {
            key: torch.as_tensor(value, dtype=torch.float32).cpu().contiguous().numpy()
            for key, value in observation.items()
        }
        return self.evaluate(Encoder(self.version, arrays)(arrays))

    def scores(self, inputs: Inputs) -> parsing.Floats32:
        """Return each candidate's score, as :meth:`Policy.scores` does."""
        with torch.no_grad(), low_precision():
            return self.evaluate(inputs).logits.numpy()

    def evaluate(self, inputs: Inputs) -> Scores:
        """Score a batch of observations that an ``Encoder`` has described."""
        # Each candidate's three rows in a table that holds every node in three roles.
        role_rows = 3 * inputs.candidates[:, candidates.NODE_ROW :] + np.arange(3)
        nodes, globals_, edits, messages, pooling, left, rows = (
            torch.from_numpy(array).to(self.score.weight.device)
            for array in (*inputs[:-1], role_rows.T.copy())
        )
        # Each new shape of a low-precision product is compiled anew, so keep the shapes few.
        spare = -len(edits) % 256 if len(edits) > 1024 else 0
        edits, rows = functional.pad(edits, (0, 0, 0, spare)), functional.pad(rows, (0, spare))
        shared = self.embed_global(globals_)
        state = self.embed_node(nodes).view(len(shared), -1, self.width)
        state = (state + shared[:, None]).relu_()
        inward, outward = messages.to(state.dtype).unbind(1)
        for layer in self.mix:
            both = torch.cat([state, inward @ state, outward @ state], -1).flatten(0, 1)
            state = state + layer(both).relu_().view_as(state)
        pooled = torch.cat([shared, (pooling @ state)[:, 0], state.max(1).values], -1)
        context = self.context(pooled).relu_()

        # A candidate sums its three nodes, each in its role. The context comes with the first.
        shift = functional.pad(self.shift(context), (0, 2 * self.width))
        table = (self.roles(state) + shift[:, None]).view(-1, self.width)
        hidden = self.embed_edit(edits) + _SumRows.apply(table, rows)
        hidden = self.hidden(hidden.relu_()).relu_()
        logits = self.score(hidden)[: len(inputs.edits), 0].float()
        stop, value = self.summary(torch.cat([context, left], -1)).float().unbind(-1)
        return Scores(inputs.candidates, logits, stop, value)


def low_precision() -> torch.autocast:
    """Return a context that computes in bfloat16 if the processor does that natively, so faster."""
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)()
    return torch.autocast("cpu", torch.bfloat16, enabled=native)


class _SumRows(torch.autograd.Function):
    """``table[rows].sum(0)``, whose gradient torch would otherwise build in three whole tables."""

    @staticmethod
    def forward(ctx: Any, table: Tensor, rows: Tensor) -> Tensor:
        ctx.rows, ctx.shape = rows, table.shape
        return functional.embedding_bag(rows.T.contiguous(), table, mode="sum")

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None]:  # type: ignore[override]
        total = gradient.new_zeros(ctx.shape)
        for column in ctx.rows:
            total.index_add_(0, column, gradient)
        return total, None


class Optimizer:
    """Trains ``network`` in both kinds of imitation: its matrices by Muon, and the rest by AdamW.

    Muon (Jordan and others, 2024) steps along the momentum with all its singular values set near 1.
    Here it needs about half of AdamW's steps. ``torch.optim.Muon`` is missing from older torch, and
    treats one matrix at a time, which on a network this small takes a sixth of the training time.

    A network of version 1 is trained by AdamW alone, whose state its checkpoints hold.
    """

    def __init__(self, network: EditNetwork) -> None:
        self._network = network
        self._matrices, others = list[torch.Tensor](), list[torch.Tensor]()
        for name, parameter in network.named_parameters():
            is_matrix = parameter.dim() == 2 and not name.startswith(("score", "summary"))
            (self._matrices if is_matrix and network.version > 1 else others).append(parameter)
        self._adam = torch.optim.AdamW(others, weight_decay=WEIGHT_DECAY, fused=True)
        # The matrices share one stack, each lying on its longer side and padded with zeros.
        sides = [sorted(matrix.shape) for matrix in self._matrices]
        self._momentum = torch.zeros(len(sides), *map(max, zip(*sides, strict=True)))

    def step(self, loss: torch.Tensor, share_done: float) -> None:
        """Take a gradient step on ``loss``, when ``share_done`` of the stage is done."""
        self._network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 2.0, foreach=True)
        rate = LEARNING_RATE * min(share_done / WARM_UP + 0.01, 1.0, 0.02 + 1.5 * (1 - share_done))
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()
        if self._matrices:
            with torch.no_grad():
                self._step_matrices(rate)

    def _step_matrices(self, rate: float) -> None:
        gradients = torch.zeros_like(self._momentum)
        for matrix, layer in zip(self._matrices, gradients, strict=True):
            _place_of(matrix, layer).add_(matrix.grad)  # type: ignore[arg-type]
        self._momentum.lerp_(gradients, 1 - MOMENTUM)
        steps = orthogonalise(gradients.lerp_(self._momentum, MOMENTUM))
        for matrix, layer in zip(self._matrices, steps, strict=True):
            size = rate * MUON_STEP * max(matrix.shape) ** 0.5
            matrix.mul_(1 - 2 * rate * WEIGHT_DECAY).sub_(_place_of(matrix, layer), alpha=size)

    def state_dict(self) -> dict[str, Any]:
        """Return what a checkpoint needs."""
        return {**self._adam.state_dict(), "momentum": self._momentum}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        """Go on from :meth:`state_dict`."""
        self._adam.load_state_dict(state)
        self._momentum = state.get("momentum", self._momentum)


def orthogonalise(stack: torch.Tensor) -> torch.Tensor:
    """Return the stacked matrices with their singular values brought near 1."""
    a, b, c = NEWTON_SCHULZ
    stack = stack / (stack.norm(dim=(1, 2), keepdim=True) + 1e-12)
    with low_precision():
        for _ in range(5):
            square = stack @ stack.mT
            factor = torch.baddbmm(square, square, square, beta=b, alpha=c)
            stack = torch.baddbmm(stack, factor, stack, beta=a)
    return stack.float()


def _place_of(matrix: torch.Tensor, layer: torch.Tensor) -> torch.Tensor:
    rows, columns = matrix.shape
    return (layer if rows <= columns else layer.T)[:rows, :columns]
