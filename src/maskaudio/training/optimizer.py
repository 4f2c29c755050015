"""One network with its optimisers, schedule and moving average."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch
from accelerate import Accelerator
from diffusers.training_utils import EMAModel
from torch import Tensor, nn
from torch.distributed.tensor import DTensor, distribute_tensor
from transformers import get_scheduler

from maskaudio.errors import InputError
from maskaudio.runtime.devices import cpu_has_bfloat16
from maskaudio.runtime.state_dict import Weights, strip_prefix
from maskaudio.training.muon import Float32Muon
from maskaudio.training.recipe import Stage

_DECAYING = 0.4  # of the steps of a warmup_stable_decay schedule


def _optimizers(network: nn.Module, stage: Stage) -> list[torch.optim.Optimizer]:
    """Only matrices and kernels decay. "muon" takes over the linear layers, and leaves the rest to AdamW."""
    linear = [m.weight for m in network.modules() if isinstance(m, nn.Linear) and stage.optimizer == "muon"]
    linear = [weight for weight in linear if weight.requires_grad]
    rest = [p for p in network.parameters() if p.requires_grad and all(p is not weight for weight in linear)]
    groups = [
        {"params": [p for p in rest if p.ndim > 1], "weight_decay": stage.weight_decay},
        {"params": [p for p in rest if p.ndim <= 1], "weight_decay": 0.0},
    ]
    rate = stage.learning_rate
    betas = stage.betas[0], stage.betas[1]
    if stage.optimizer == "radam":
        return [torch.optim.RAdam(groups, rate, betas, decoupled_weight_decay=True)]
    adamw = torch.optim.AdamW(groups, rate, betas, fused=True)
    if not linear:
        return [adamw]
    if linear[0].device.type == "cpu" and not cpu_has_bfloat16():
        return [adamw, Float32Muon(linear, rate, stage.weight_decay)]
    return [adamw, torch.optim.Muon(linear, rate, stage.weight_decay, adjust_lr_fn="match_rms_adamw")]


def gather_state_dict(tensors: Weights) -> Weights:
    """Gather what FSDP has sharded. Every process must call this."""
    return {
        key: value.full_tensor() if isinstance(value, DTensor) else value for key, value in tensors.items()
    }


def _laid_out_like(value: Tensor, like: Tensor) -> Tensor:
    if isinstance(like, DTensor) and value.shape == like.shape:
        return distribute_tensor(value, like.device_mesh, like.placements)
    return value.clone()


class OptimizedModel:
    def __init__(self, network: nn.Module, stage: Stage, accelerator: Accelerator) -> None:
        self.network = network.to(accelerator.device).train()
        self._stage = stage
        self._accelerator = accelerator
        optimizers = _optimizers(network, stage)
        if len(optimizers) > 1 and accelerator.scaler is not None:
            raise InputError("the muon optimizer does not work with float16 mixed precision; use bf16")
        # Only the schedule's curve is kept: the rate is then a function of the step, with no state to save.
        decay = {"num_decay_steps": round(_DECAYING * stage.steps), "decay_type": "linear"}
        extra = decay if stage.schedule == "warmup_stable_decay" else None
        self._curve = get_scheduler(
            stage.schedule, optimizers[0], stage.warmup_steps, stage.steps, extra
        ).lr_lambdas[0]
        self.wrapped, *self._optimizers = accelerator.prepare(network, *optimizers)
        self._average = EMAModel(network.parameters(), decay=stage.ema_decay) if stage.ema_decay else None

    def rate(self, step: int) -> float:
        return self._stage.learning_rate * self._curve(step) * self._stage.rate_decay**step

    def update(self, loss: Tensor, step: int) -> None:
        """Add the loss's gradient, and apply the sum if this is the last part of the step's batch."""
        self._accelerator.backward(loss)
        if not self._accelerator.sync_gradients:
            return
        if self._stage.max_grad_norm:
            self._accelerator.clip_grad_norm_(self.network.parameters(), self._stage.max_grad_norm)
        for optimizer in self._optimizers:
            for group in optimizer.param_groups:
                group["lr"] = self.rate(step)
            optimizer.step()
            optimizer.zero_grad()
        if self._average:
            self._average.optimization_step = step
            self._average.step(self.network.parameters())

    @contextmanager
    def averaged(self) -> Iterator[nn.Module]:
        """The network without dropout, and with its averaged weights if the stage keeps them."""
        self._swap_average()
        try:
            yield self.network.eval()
        finally:
            self._swap_average()
            self.network.train()

    @torch.no_grad()
    def _swap_average(self) -> None:
        if hasattr(self.network, "reshard"):  # FSDP keeps weights gathered after a pass with no backward
            self.network.reshard()  # type: ignore[operator]
        if self._average:
            for weight, shadow in zip(self.network.parameters(), self._average.shadow_params, strict=True):
                kept = weight.clone()
                weight.copy_(shadow)
                shadow.copy_(kept)

    def state(self) -> Weights:
        tensors = {f"weights/{name}": value for name, value in self.network.state_dict().items()}
        for index, value in enumerate(self._average.shadow_params if self._average else []):
            tensors[f"average/{index}"] = value
        for number, optimizer in enumerate(self._optimizers):
            for index, slots in optimizer.state_dict()["state"].items():
                tensors |= {f"optimiser{number}/{index}/{slot}": value for slot, value in slots.items()}
        return gather_state_dict(tensors)

    def load_state(self, tensors: Weights) -> None:
        current, stored = self.network.state_dict(), strip_prefix("weights", tensors)
        self.network.load_state_dict({key: _laid_out_like(stored[key], current[key]) for key in stored})
        for index, value in enumerate(self._average.shadow_params if self._average else []):
            value.copy_(_laid_out_like(tensors[f"average/{index}"], value))
        for number, optimizer in enumerate(self._optimizers):
            weights = [weight for group in optimizer.param_groups for weight in group["params"]]
            state: dict[int, dict[str, Any]] = {}
            for key, value in strip_prefix(f"optimiser{number}", tensors).items():
                position, slot = key.split("/")
                state.setdefault(int(position), {})[slot] = _laid_out_like(value, weights[int(position)])
            optimizer.load_state_dict(optimizer.state_dict() | {"state": state})
