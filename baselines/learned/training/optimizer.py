"""The optimiser of both kinds of imitation."""

from typing import Any

import torch

from baselines.learned.training.network import EditNetwork

ADAM_RATE, MUON_RATE, WEIGHT_DECAY, WARM_UP = 2e-3, 4e-3, 0.02, 0.02


class Optimizer:
    """Muon for the matrices, which needs about half of AdamW's steps here, and AdamW for the rest.

    A network of version 1 has AdamW alone, since that is the state its checkpoints hold.
    """

    def __init__(self, network: EditNetwork) -> None:
        self._network = network
        matrices, others = list[torch.Tensor](), list[torch.Tensor]()
        for name, parameter in network.named_parameters():
            is_matrix = parameter.dim() == 2 and not name.startswith(("score", "summary"))
            (matrices if is_matrix and network.version > 1 else others).append(parameter)
        self._adam = torch.optim.AdamW(others, weight_decay=WEIGHT_DECAY, fused=True)
        options: dict[str, Any] = {"weight_decay": WEIGHT_DECAY, "adjust_lr_fn": "match_rms_adamw"}
        self._muon = torch.optim.Muon(matrices, **options) if matrices else None

    def step(self, loss: torch.Tensor, progress: float) -> None:
        """Take a gradient step on ``loss``, the share ``progress`` of the way through the stage."""
        self._network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 2.0, foreach=True)
        share = min(progress / WARM_UP + 0.01, 1.0, 0.02 + 1.5 * (1 - progress))
        for optimizer, rate in (self._adam, ADAM_RATE), (self._muon, MUON_RATE):
            if optimizer is not None:
                optimizer.param_groups[0]["lr"] = share * rate
                optimizer.step()

    def state_dict(self) -> dict[str, Any]:
        """Return what a checkpoint needs."""
        return {**self._adam.state_dict(), "muon": self._muon and self._muon.state_dict()}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        """Go on from :meth:`state_dict`."""
        self._adam.load_state_dict(state)
        if self._muon is not None:
            self._muon.load_state_dict(state["muon"])
