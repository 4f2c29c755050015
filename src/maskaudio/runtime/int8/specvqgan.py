"""SpecVQGAN's decoder with 8-bit convolutions."""

from collections.abc import Callable
from functools import partial, reduce
from itertools import chain
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.audio.dsp.mel import DB_PER_UNIT
from maskaudio.models import SpecVQGAN
from maskaudio.models.specmaskgit.tokenizers.vqgan_layers import ResBlock, Upsample
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8.dynamic import DynamicConv
from maskaudio.runtime.int8.offload import offload_to_disk

MIN_WIDTH = 64
_SILU_FLOOR = -0.28
TOLERANCE_DB = 1.5  # the mean error of the mel


def _in_floats(layer: Any, hidden: Tensor) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16, enabled=cpu_float_type() == torch.bfloat16):
        return layer(hidden)


class _ResBlock:
    def __init__(self, block: ResBlock) -> None:
        self.norms, self.shortcut = (block.norm1, block.norm2), block.nin_shortcut
        self.convs = [
            DynamicConv(conv.weight, conv.bias, [1, 1], [1, 1]) for conv in (block.conv1, block.conv2)
        ]

    def __call__(self, hidden: Tensor) -> Tensor:
        change = hidden
        for norm, conv in zip(self.norms, self.convs, strict=True):
            change = conv(F.silu(norm(change), inplace=True), _SILU_FLOOR)
        return change.add_(_in_floats(self.shortcut, hidden))


class _Upsample:
    """Doubling and then a 3 x 3 kernel is four 2 x 2 kernels before doubling, at four ninths of the work.

    Its input has been through no norm, so its range is unknown, and it stays in floats.
    """

    def __init__(self, layer: Any) -> None:
        taps = torch.tensor([[0.0, 0, 1], [0, 1, 1], [1, 1, 0], [1, 0, 0]])
        kernel = torch.einsum("ay,oiyx,bx->ioab", taps, layer.conv.weight.float(), taps)
        self.kernel = kernel.to(cpu_float_type()).contiguous(memory_format=torch.channels_last)
        self.bias = layer.conv.bias.to(cpu_float_type(), copy=True)

    def __call__(self, hidden: Tensor) -> Tensor:
        return F.conv_transpose2d(hidden, self.kernel, self.bias, stride=2, padding=1)


def _converted(layer: nn.Module) -> Callable[[Tensor], Tensor]:
    if isinstance(layer, ResBlock):
        return _ResBlock(layer)
    return _Upsample(layer) if isinstance(layer, Upsample) else partial(_in_floats, layer)


def fast_decoder(network: SpecVQGAN) -> Callable[[Tensor], Tensor] | None:
    """The decoder of latents [batch, channels, rows, columns], or None if it does not match the float one."""
    decoder: Any = network.decoder
    if min(network.config.level_channels) < MIN_WIDTH or network.dtype != torch.float32:
        return None
    layers: list[Any] = [decoder.conv_in, *decoder.mid]
    for level in reversed(decoder.up):
        layers += [*chain(*zip(level.block, level.attn, strict=True)), level.upsample]
    steps = [*map(_converted, [*layers, decoder.norm_out, nn.SiLU(inplace=True), decoder.conv_out])]

    def decode(latents: Tensor) -> Tensor:
        with torch.autocast("cpu", enabled=False):
            return torch.cat(
                [reduce(lambda hidden, step: step(hidden), steps, item) for item in latents.split(1)]
            )

    rows = network.config.num_mels // network.patch_size[0]
    codes = torch.randint(
        network.config.codebook_size, (1, rows, 3), generator=torch.Generator().manual_seed(0)
    )
    latents = network.post_quant_conv(network.quantize(codes)).contiguous(memory_format=torch.channels_last)
    if not (decode(latents) - decoder(latents)).abs().mean() * DB_PER_UNIT < TOLERANCE_DB:
        return None
    offload_to_disk(network.parameters())  # the encoder's too, which only edits read
    return decode
