"""One network with its optimisers, schedule and moving average."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch
from accelerate import Accelerator
from diffusers.training_utils import EMAModel
from torch import Tensor, nn
from transformers import get_scheduler

from maskaudio.training.recipe import Stage


def _optimisers(network: nn.Module, stage: Stage) -> list[torch.optim.Optimizer]:
    """AdamW, which decays only matrices and kernels. With "muon", that takes over the linear layers."""
    linear = [m.weight for m in network.modules() if isinstance(m, nn.Linear) and stage.optimizer == "muon"]
    rest = [p for p in network.parameters() if all(p is not weight for weight in linear)]
    groups = [
        {"params": [p for p in rest if p.ndim > 1], "weight_decay": stage.weight_decay},
        {"params": [p for p in rest if p.ndim <= 1], "weight_decay": 0.0},
    ]
    adamw = torch.optim.AdamW(groups, stage.learning_rate, (stage.betas[0], stage.betas[1]), fused=True)
    if not linear:
        return [adamw]
    return [
        adamw,
        torch.optim.Muon(linear, stage.learning_rate, stage.weight_decay, adjust_lr_fn="match_rms_adamw"),
    ]


class Learner:
    def __init__(self, network: nn.Module, stage: Stage, accelerator: Accelerator) -> None:
        self.network = network.to(accelerator.device).train()
        self._stage, self._accelerator = stage, accelerator
        optimisers = _optimisers(network, stage)
        # Only the schedule's curve is kept: the rate is then a function of the step, with no state to save.
        self._curve = get_scheduler(
            stage.schedule, optimisers[0], stage.warmup_steps, stage.steps
        ).lr_lambdas[0]
        self.wrapped, *self._optimisers = accelerator.prepare(network, *optimisers)
        self._average = EMAModel(network.parameters(), decay=stage.ema_decay) if stage.ema_decay else None

    def update(self, loss: Tensor, step: int) -> None:
        self._accelerator.backward(loss)
        if self._stage.max_grad_norm:
            self._accelerator.clip_grad_norm_(self.network.parameters(), self._stage.max_grad_norm)
        for optimiser in self._optimisers:
            for group in optimiser.param_groups:
                group["lr"] = self._stage.learning_rate * self._curve(step)
            optimiser.step()
            optimiser.zero_grad()
        if self._average:
            self._average.optimization_step = step
            self._average.step(self.network.parameters())

    @contextmanager
    def averaged(self) -> Iterator[nn.Module]:
        """The network with its averaged weights, if the stage keeps them."""
        if self._average:
            self._average.store(self.network.parameters())
            self._average.copy_to(self.network.parameters())
        try:
            yield self.network
        finally:
            if self._average:
                self._average.restore(self.network.parameters())

    def state(self) -> dict[str, Tensor]:
        tensors = {f"weights/{name}": value for name, value in self.network.state_dict().items()}
        for index, value in enumerate(self._average.shadow_params if self._average else []):
            tensors[f"average/{index}"] = value
        for number, optimiser in enumerate(self._optimisers):
            for index, slots in optimiser.state_dict()["state"].items():
                tensors |= {f"optimiser{number}/{index}/{slot}": value for slot, value in slots.items()}
        return tensors

    def load_state(self, tensors: dict[str, Tensor]) -> None:
        self.network.load_state_dict(under("weights", tensors))
        for index, value in enumerate(self._average.shadow_params if self._average else []):
            value.copy_(tensors[f"average/{index}"])
        for number, optimiser in enumerate(self._optimisers):
            state: dict[int, dict[str, Any]] = {}
            for key, value in under(f"optimiser{number}", tensors).items():
                position, slot = key.split("/")
                state.setdefault(int(position), {})[slot] = value.clone()
            optimiser.load_state_dict(optimiser.state_dict() | {"state": state})


def under(prefix: str, tensors: dict[str, Tensor]) -> dict[str, Tensor]:
    return {
        key.removeprefix(f"{prefix}/"): value
        for key, value in tensors.items()
        if key.startswith(f"{prefix}/")
    }
