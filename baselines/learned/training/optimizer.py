"""The optimiser of both kinds of imitation: Muon for the matrices, and AdamW for the rest.

Muon (Jordan and others, 2024) steps along the momentum with all its singular values set near 1.
Here it needs about half of AdamW's steps. ``torch.optim.Muon`` is missing from older torch, and
treats one matrix at a time, which on a network this small takes a sixth of the training time.
"""

from typing import Any

import torch

from baselines.learned.training.network import EditNetwork, low_precision

LEARNING_RATE, WEIGHT_DECAY, WARM_UP = 2e-3, 0.02, 0.02
MOMENTUM = 0.95
# The root mean square of a matrix's step, in learning rates.
MUON_STEP = 0.4
# Five rounds of s -> a s + b s^3 + c s^5 take a singular value from (0.003, 1] to about 1.
NEWTON_SCHULZ = 3.4445, -4.775, 2.0315


class Optimizer:
    """Trains ``network``; one of version 1 by AdamW alone, whose state its checkpoints hold."""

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

    def step(self, loss: torch.Tensor, progress: float) -> None:
        """Take a gradient step on ``loss``, the share ``progress`` of the way through the stage."""
        self._network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 2.0, foreach=True)
        rate = LEARNING_RATE * min(progress / WARM_UP + 0.01, 1.0, 0.02 + 1.5 * (1 - progress))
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
