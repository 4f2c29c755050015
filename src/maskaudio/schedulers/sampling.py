"""Nucleus sampling, and interpolation between latents."""

import torch
from torch import Tensor

from maskaudio.errors import InputError
from maskaudio.schedulers.maskgit import sample_categorical


def sample_top_p(logits: Tensor, top_p: float, uniform: Tensor) -> Tensor:
    """Draw each row of [n, codebook] from the likeliest codes that together reach `top_p`."""
    ordered, order = logits.float().sort(descending=True, stable=True)
    probabilities = ordered.softmax(-1)
    beyond = probabilities.cumsum(-1) - probabilities > top_p - 1e-6
    beyond[:, 0] = False
    return order.gather(1, sample_categorical(ordered.masked_fill(beyond, -torch.inf), uniform)[0][:, None])[
        :, 0
    ]


def slerp(start: Tensor, end: Tensor, steps: int) -> Tensor:
    """[steps, width]: equal angles from `start` to `end`. A line would pass through short latents."""
    first, last = (torch.as_tensor(x).flatten().double() for x in (start, end))
    if first.shape != last.shape:
        raise InputError(f"the latents have {len(first)} and {len(last)} values")
    angle = torch.cosine_similarity(first, last, dim=0).clamp(-1, 1).acos()
    if angle > torch.pi - 1e-3:
        raise InputError("the latents are opposite, so no one arc joins them")
    share = torch.linspace(0, 1, steps, dtype=torch.float64)[:, None]
    weights = [
        part * (part * angle / torch.pi).sinc() / (angle / torch.pi).sinc() for part in (1 - share, share)
    ]
    return (weights[0] * first + weights[1] * last).float()
