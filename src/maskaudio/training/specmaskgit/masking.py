"""Which codes training hides."""

import math

import torch
from torch import Tensor

DISTRIBUTIONS = ("truncated_gaussian", "cosine")


def mask_ratios(count: int, distribution: str) -> Tensor:
    """The paper's N(0.55, 0.25) truncated to [0, 1], or the ratios that cosine decoding passes through."""
    if distribution == "cosine":
        return torch.cos(math.pi / 2 * torch.rand(count))
    return torch.nn.init.trunc_normal_(torch.empty(count), mean=0.55, std=0.25, a=0.0, b=1.0)


def random_mask(region: Tensor, ratio: float) -> Tensor:
    """Hide exactly ceil(ratio * size) cells of a boolean region, and at least one."""
    count = max(1, math.ceil(ratio * int(region.sum())))
    ranks = (torch.rand(region.shape) + ~region).flatten().argsort().argsort()
    return (ranks < count).view(region.shape)


def random_region(rows: int, columns: int) -> Tensor:
    """What an edit might hide of [rows, columns]: a span, the end, the upper rows, or a rectangle."""
    kind = int(torch.randint(6, ()))
    width = math.ceil(columns * float(torch.empty(()).uniform_(0.1, 0.8)))
    start = columns - width if kind == 2 else int(torch.randint(columns - width + 1, ()))
    low, high = 0, rows
    if kind in (3, 4):
        start, width, low = 0, columns, int(torch.randint(rows // 3, rows, ()))
    elif kind == 5:
        low = int(torch.randint(rows, ()))
        high = int(torch.randint(low, rows, ())) + 1
    region = torch.zeros(rows, columns, dtype=torch.bool)
    region[low:high, start : start + width] = True
    return region
