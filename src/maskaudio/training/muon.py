"""Muon (Jordan et al., 2024) for CPUs without bfloat16, where PyTorch's own is some 25 times too slow."""

import math
from typing import Any

import torch
from torch import Tensor


def orthogonalize(update: Tensor, coefficients: tuple[float, float, float], steps: int, eps: float) -> Tensor:
    """The quintic Newton-Schulz iteration X <- (a + b R + c R^2) X, with R = X X^T, in float32.

    For an oblong matrix it is cheaper to iterate on the small R alone, and to apply the product at the end.
    """
    if update.shape[0] > update.shape[1]:
        return orthogonalize(update.T, coefficients, steps, eps).T
    a, b, c = coefficients
    matrix = update.float() / update.float().norm().clamp_min(eps)

    def polynomial(gram: Tensor) -> Tensor:
        factor = torch.addmm(gram, gram, gram, beta=b, alpha=c)
        factor.diagonal().add_(a)
        return factor

    if matrix.shape[1] < 2 * matrix.shape[0]:
        for _ in range(steps):
            matrix = polynomial(matrix @ matrix.T) @ matrix
        return matrix

    gram = matrix @ matrix.T
    product = factor = polynomial(gram)
    for _ in range(steps - 1):
        gram = factor @ gram @ factor
        factor = polynomial(gram)
        product = factor @ product
    return product @ matrix


class Float32Muon(torch.optim.Muon):
    """`torch.optim.Muon` with Nesterov momentum and `match_rms_adamw`, and the same stored state."""

    def __init__(self, weights: list[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(weights, lr, weight_decay, adjust_lr_fn="match_rms_adamw")

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in group["params"]:
                if weight.grad is None:
                    continue
                state = self.state[weight]
                if "momentum_buffer" not in state:
                    state["momentum_buffer"] = torch.zeros_like(weight)
                momentum = state["momentum_buffer"].lerp_(weight.grad, 1 - group["momentum"])
                update = weight.grad.lerp(momentum, group["momentum"])
                update = orthogonalize(update, group["ns_coefficients"], group["ns_steps"], group["eps"])
                weight.mul_(1 - group["lr"] * group["weight_decay"])
                weight.add_(update, alpha=-0.2 * math.sqrt(max(weight.shape)) * group["lr"])
