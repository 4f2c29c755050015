"""Calibrating a transformer's 8-bit blocks, each of which must show that it matches its float form."""

from collections.abc import Callable
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.models.layers.attention import Block, Rotary
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8.offload import offload_to_disk
from maskaudio.runtime.int8.transformer import FastBlock

MIN_WIDTH = 128  # in a narrower block, the calls cost more than the products
TOLERANCE = 0.08  # of what the block adds to a typical position
_CONDITIONS = 16


def _calibration_inputs(config: Any, count: int, generator: torch.Generator) -> tuple[Tensor, ...]:
    """Grids from fully masked to whole, each with its own condition. Some are of steady sounds."""
    shape = (count, config.num_rows, config.num_columns)
    codes = torch.randint(config.codebook_size, shape, generator=generator)
    codes[1::3] = codes[1::3, :, :1].clone()
    masked = torch.rand(shape, generator=generator) < torch.linspace(1.1, 0, count + 2)[1:-1, None, None]
    embeds = F.normalize(torch.randn(count, config.condition_dim, generator=generator))
    return codes, masked, embeds, torch.arange(count) % 8 != 1


def in_floats(block: Block, hidden: Tensor, rotary: Rotary = None, keep: Tensor | None = None) -> Tensor:
    with torch.autocast(
        "cpu", torch.bfloat16, enabled=cpu_float_type() == torch.bfloat16, cache_enabled=False
    ):
        return block(hidden.to(block.qkv.weight.dtype), rotary, keep).float()


def _watched(block: Block, hidden: Tensor, rotary: Rotary) -> tuple[Tensor, dict[nn.Module, Tensor]]:
    """The block's output, and each of its linear layers' input."""
    seen: dict[nn.Module, Tensor] = {}
    layers = [layer for layer in block.modules() if isinstance(layer, nn.Linear)]
    hooks = [
        layer.register_forward_pre_hook(lambda layer, args: seen.update({layer: args[0]})) for layer in layers
    ]
    try:
        return in_floats(block, hidden, rotary), seen
    finally:
        for hook in hooks:
            hook.remove()


def fast_blocks(network: Any) -> list[Callable[..., Tensor]] | None:
    """Ranges come from parts of many grids. Another, whole grid then tests each block."""
    if network.config.hidden_size < MIN_WIDTH or network.dtype not in (torch.float32, cpu_float_type()):
        return None
    generator, blocks = torch.Generator().manual_seed(0), list[Callable[..., Tensor]]()
    hidden, trial = (
        network.embed(*_calibration_inputs(network.config, count, generator)).float()
        for count in (_CONDITIONS, 1)
    )
    order = torch.rand(hidden.shape[:2], generator=generator).index_fill(1, torch.tensor(0), -1).argsort(1)
    hidden = hidden.take_along_dim(order[:, : max(32, hidden.shape[1] // 6), None].sort(1).values, 1)
    rotary, trial_rotary = (network.rotary(x.to(cpu_float_type())) for x in (hidden, trial))
    for block in network.blocks:
        hidden, seen = _watched(block, hidden, rotary)
        fast, expected = FastBlock(block, seen, cpu_float_type()), in_floats(block, trial, trial_rotary)
        error = (fast(trial.clone(), trial_rotary) - expected).norm(dim=-1) / (expected - trial).norm(dim=-1)
        if error.mean() < TOLERANCE:
            offload_to_disk(block.parameters())
        blocks.append(fast if error.mean() < TOLERANCE else partial(in_floats, block))
        trial = expected
    return blocks
