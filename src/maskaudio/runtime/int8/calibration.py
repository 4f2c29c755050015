"""Calibrating a transformer's 8-bit blocks, each of which must show that it matches its float form."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.models import SpecMaskGITTransformer, SpecMaskGITTransformerConfig
from maskaudio.models.layers.attention import Block, Rotary
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8.offload import offload_to_disk
from maskaudio.runtime.int8.transformer import FastBlock

MIN_WIDTH = 128  # in a narrower block, the calls cost more than the products
TOLERANCE = 0.08  # of what the block adds to a typical position
_CONDITIONS = 16


def _calibration_inputs(
    config: SpecMaskGITTransformerConfig, count: int, generator: torch.Generator
) -> tuple[Tensor, ...]:
    """Draw the transformer's inputs: random grids from fully masked to whole, each with its own condition."""
    shape = (count, config.num_rows, config.num_columns)
    codes = torch.randint(config.codebook_size, shape, generator=generator)
    codes[1::3] = codes[1::3, :, :1].clone()  # steady sounds
    mask_ratios = torch.linspace(1.1, 0, count + 2)[1:-1, None, None]
    masked = torch.rand(shape, generator=generator) < mask_ratios
    embeds = F.normalize(torch.randn(count, config.condition_dim, generator=generator))
    conditioned = torch.arange(count) % 8 != 1
    return codes, masked, embeds, conditioned


def _some_positions(hidden: Tensor, generator: torch.Generator) -> Tensor:
    """Keep a random sixth of the positions of [batch, length, width], in order, and always the first."""
    ranks = torch.rand(hidden.shape[:2], generator=generator)
    ranks[:, 0] = -1
    count = max(32, hidden.shape[1] // 6)
    positions = ranks.argsort(1)[:, :count].sort(1).values
    return hidden.take_along_dim(positions[..., None], 1)


def in_floats(block: Block, hidden: Tensor, rotary: Rotary = None, keep: Tensor | None = None) -> Tensor:
    """Run a block in the CPU's faster float type."""
    use_bfloat16 = cpu_float_type() == torch.bfloat16
    with torch.autocast("cpu", torch.bfloat16, enabled=use_bfloat16, cache_enabled=False):
        return block(hidden.to(block.qkv.weight.dtype), rotary, keep).float()


def _observe(block: Block, hidden: Tensor, rotary: Rotary) -> tuple[Tensor, dict[nn.Module, Tensor]]:
    """Return the block's output, and the input of each of its linear layers."""
    seen: dict[nn.Module, Tensor] = {}

    def record(layer: nn.Module, args: tuple[Tensor, ...]) -> None:
        seen[layer] = args[0]

    layers = [layer for layer in block.modules() if isinstance(layer, nn.Linear)]
    hooks = [layer.register_forward_pre_hook(record) for layer in layers]
    try:
        return in_floats(block, hidden, rotary), seen
    finally:
        for hook in hooks:
            hook.remove()


def fast_blocks(network: SpecMaskGITTransformer) -> list[Callable[..., Tensor]] | None:
    """Quantize the transformer's blocks. One that exceeds `TOLERANCE` stays in floats.

    Ranges come from parts of many grids, and another, whole grid tests each block. Returns None for a
    network that 8 bits would not speed up.
    """
    dtype = cpu_float_type()
    if network.config.hidden_size < MIN_WIDTH or network.dtype not in (torch.float32, dtype):
        return None
    generator = torch.Generator().manual_seed(0)
    calibration = network.embed(*_calibration_inputs(network.config, _CONDITIONS, generator)).float()
    trial = network.embed(*_calibration_inputs(network.config, 1, generator)).float()
    calibration = _some_positions(calibration, generator)
    calibration_rotary = network.rotary(calibration.to(dtype))
    trial_rotary = network.rotary(trial.to(dtype))

    blocks: list[Callable[..., Tensor]] = []
    for block in cast(Iterable[Block], network.blocks):
        calibration, seen = _observe(block, calibration, calibration_rotary)
        quantized = FastBlock(block, seen, dtype)
        expected = in_floats(block, trial, trial_rotary)
        found = quantized(trial.clone(), trial_rotary)
        relative_error = (found - expected).norm(dim=-1) / (expected - trial).norm(dim=-1)
        if relative_error.mean() < TOLERANCE:
            offload_to_disk(block.parameters())
            blocks.append(quantized)
        else:
            blocks.append(partial(in_floats, block))
        trial = expected
    return blocks
