"""Nucleus sampling, and interpolation between latents."""

import torch
from torch import Tensor

from maskaudio.errors import InputError
from maskaudio.schedulers.maskgit import sample_categorical


def sample_top_p(logits: Tensor, top_p: float, uniform: Tensor) -> Tensor:
    """Nucleus sampling: draw from the likeliest codes that together reach a probability of `top_p`.

    `logits` is [n, codebook], and `uniform` holds a random number for each row. Returns codes [n].
    """
    sorted_logits, order = logits.float().sort(descending=True, stable=True)
    probabilities = sorted_logits.softmax(-1)
    mass_before = probabilities.cumsum(-1) - probabilities
    outside = mass_before > top_p - 1e-6
    outside[:, 0] = False
    ranks, _ = sample_categorical(sorted_logits.masked_fill(outside, -torch.inf), uniform)
    return order.gather(1, ranks[:, None])[:, 0]


def slerp(start: Tensor, end: Tensor, steps: int) -> Tensor:
    """Spherical linear interpolation: [steps, width] at equal angles from `start` to `end`.

    A straight line would pass through latents that are shorter than any the generator has seen.
    """
    start = torch.as_tensor(start)
    first = start.flatten().cpu().double()  # MPS has no float64
    last = torch.as_tensor(end).flatten().cpu().double()
    if first.shape != last.shape:
        raise InputError(f"the latents have {len(first)} and {len(last)} values")
    angle = torch.cosine_similarity(first, last, dim=0).clamp(-1, 1).acos()
    if angle > torch.pi - 1e-3:
        raise InputError("the latents are opposite, so no one arc joins them")

    def weight(share: Tensor) -> Tensor:
        """sin(share * angle) / sin(angle), in a form that holds at an angle of 0."""
        return share * (share * angle / torch.pi).sinc() / (angle / torch.pi).sinc()

    share = torch.linspace(0, 1, steps, dtype=torch.float64)[:, None]
    return (weight(1 - share) * first + weight(share) * last).float().to(start.device)
