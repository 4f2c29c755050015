"""SpecVQGAN's decoder with 8-bit convolutions."""

from collections.abc import Callable
from functools import partial
from typing import cast

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.audio.dsp.mel import DB_PER_UNIT
from maskaudio.models import SpecVQGAN
from maskaudio.models.specmaskgit.tokenizers.vqgan_layers import Decoder, Level, ResBlock, Upsample
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8 import kernels
from maskaudio.runtime.int8.dynamic import DynamicConv
from maskaudio.runtime.int8.offload import offload_to_disk

MIN_WIDTH = 64
_SILU_FLOOR = -0.28
TOLERANCE_DB = 1.5  # the mean error of the mel


def _in_floats(layer: nn.Module, hidden: Tensor) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16, enabled=cpu_float_type() == torch.bfloat16):
        return layer(hidden)


class _ResBlock:
    """A `ResBlock` whose two convolutions run in 8 bits."""

    def __init__(self, block: ResBlock) -> None:
        self.norms = (block.norm1, block.norm2)
        self.shortcut = block.nin_shortcut
        self.convs = [
            DynamicConv(conv.weight, conv.bias, [1, 1], [1, 1]) for conv in (block.conv1, block.conv2)
        ]

    def __call__(self, hidden: Tensor) -> Tensor:
        change = hidden
        for norm, conv in zip(self.norms, self.convs, strict=True):
            change = conv(F.silu(norm(change), inplace=True), _SILU_FLOOR)
        return change.add_(_in_floats(self.shortcut, hidden))


class _Upsample:
    """An `Upsample` as one transposed convolution, at four ninths of the work.

    Doubling and then a 3 x 3 kernel is four 2 x 2 kernels before doubling. The input has been through no
    norm, so its range is unknown, and it stays in floats.
    """

    def __init__(self, layer: Upsample) -> None:
        taps = torch.tensor([[0.0, 0, 1], [0, 1, 1], [1, 1, 0], [1, 0, 0]])
        kernel = torch.einsum("ay,oiyx,bx->ioab", taps, layer.conv.weight.float(), taps)
        self.kernel = kernel.to(cpu_float_type()).contiguous(memory_format=torch.channels_last)
        self.bias = cast(Tensor, layer.conv.bias).to(cpu_float_type(), copy=True)

    def __call__(self, hidden: Tensor) -> Tensor:
        return F.conv_transpose2d(hidden, self.kernel, self.bias, stride=2, padding=1)


def _converted(layer: nn.Module) -> Callable[[Tensor], Tensor]:
    if isinstance(layer, ResBlock):
        return _ResBlock(layer)
    if isinstance(layer, Upsample):
        return _Upsample(layer)
    return partial(_in_floats, layer)


def _layers_in_order(decoder: Decoder) -> list[nn.Module]:
    layers = [decoder.conv_in, *decoder.mid]
    for level in cast(list[Level], list(reversed(decoder.up))):
        for block, attention in zip(level.block, level.attn, strict=True):
            layers += [block, attention]
        layers.append(level.upsample)
    return [*layers, decoder.norm_out, nn.SiLU(inplace=True), decoder.conv_out]


class _FastDecoder:
    """A `Decoder` in 8 bits. Each item goes through alone, so that it has scales of its own."""

    def __init__(self, decoder: Decoder) -> None:
        self.layers = [_converted(layer) for layer in _layers_in_order(decoder)]

    def _decode_one(self, hidden: Tensor) -> Tensor:
        for layer in self.layers:
            hidden = layer(hidden)
        return hidden

    def __call__(self, latents: Tensor) -> Tensor:
        with torch.autocast("cpu", enabled=False):
            return torch.cat([self._decode_one(item) for item in latents.split(1)])


def _error_db(network: SpecVQGAN, quantized: _FastDecoder) -> Tensor:
    config = network.config
    rows = config.num_mels // network.patch_size[0]
    codes = torch.randint(config.codebook_size, (1, rows, 3), generator=torch.Generator().manual_seed(0))
    latents = network.post_quant_conv(network.quantize(codes)).contiguous(memory_format=torch.channels_last)
    return (quantized(latents) - network.decoder(latents)).abs().mean() * DB_PER_UNIT


def fast_decoder(network: SpecVQGAN) -> Callable[[Tensor], Tensor] | None:
    """Quantize the decoder. Returns None if it is too narrow to gain, or if it exceeds `TOLERANCE_DB`."""
    is_wide = min(network.config.level_channels) >= MIN_WIDTH
    if not is_wide or network.dtype != torch.float32 or not kernels.current().has_conv:
        return None
    quantized = _FastDecoder(network.decoder)

    def calibrate() -> dict[str, Tensor]:
        error_db = _error_db(network, quantized)
        offload_to_disk(network.parameters())  # the encoder's too, which only edits read
        return {"error_db": error_db}

    if not kernels.for_network(network, calibrate)["error_db"] < TOLERANCE_DB:  # also if it is NaN
        return None
    return quantized
