"""HiFi-GAN in tiles that stay in the CPU's cache, with 8-bit convolutions where they do no harm.

Each tile has its own scales, so a quiet passage is not rounded as coarsely as a loud one.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Protocol

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.audio.dsp.mel import DB_PER_UNIT, MelSettings, mel_magnitudes, mel_spectrogram
from maskaudio.models import HifiGanVocoder
from maskaudio.models.specmaskgit.vocoders.base import TRAINING_FLOOR
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8 import kernels
from maskaudio.runtime.int8.dynamic import DynamicConv

MIN_WIDTH = 32
TOLERANCE_DB = 0.5  # the mean error of the result's mel, beyond what 16-bit floats have
_TILE_VALUES = 2**20
_SLOPE = 0.1


class _ResidualBlock(Protocol):
    """What is read of transformers' HiFi-GAN block."""

    convs1: Sequence[nn.Conv1d]
    convs2: Sequence[nn.Conv1d]


def _as_image(sequence: Tensor) -> Tensor:
    """[a, b, time] to channels-last [a, b, 1, time], in the CPU's faster float type."""
    return sequence[:, :, None].to(cpu_float_type()).contiguous(memory_format=torch.channels_last)


def _float_conv(layer: nn.Conv1d | nn.ConvTranspose1d) -> Callable[[Tensor], Tensor]:
    weight = _as_image(layer.weight)
    return partial(
        F.conv_transpose2d if layer.transposed else F.conv2d,
        weight=weight,
        bias=None if layer.bias is None else layer.bias.to(weight.dtype),
        stride=(1, layer.stride[0]),
        padding=(0, int(layer.padding[0])),
        dilation=(1, layer.dilation[0]),
    )


def _int8_conv(layer: nn.Conv1d) -> Callable[[Tensor], Tensor]:
    return DynamicConv(layer.weight[:, :, None], layer.bias, [0, int(layer.padding[0])], [1, *layer.dilation])


def _reach(block: _ResidualBlock) -> int:
    """How far a block sees to each side, in samples."""
    return sum(int(conv.padding[0]) for conv in [*block.convs1, *block.convs2])


class _Stage:
    """One upsampling, and the mean of the residual blocks after it, over [1, channels, 1, time]."""

    def __init__(self, upsample: nn.ConvTranspose1d, blocks: Sequence[_ResidualBlock], in_int8: bool) -> None:
        self.upsample = _float_conv(upsample)
        self.rate = upsample.stride[0]
        self.width = upsample.out_channels
        convert = _int8_conv if in_int8 and self.width >= MIN_WIDTH else _float_conv
        self.blocks = []
        for block in blocks:
            pairs = zip(block.convs1, block.convs2, strict=True)
            self.blocks.append([(convert(first), convert(second)) for first, second in pairs])
        reach = max(map(_reach, blocks)) + upsample.kernel_size[0]
        self.halo = math.ceil(reach / self.rate)  # input steps that a tile needs beyond its own

    def _tile(self, hidden: Tensor) -> Tensor:
        upsampled = self.upsample(F.leaky_relu(hidden, _SLOPE))
        results = []
        for block in self.blocks:
            hidden = upsampled
            for first, second in block:
                change = first(F.leaky_relu(hidden, _SLOPE))
                change = second(F.leaky_relu_(change, _SLOPE))
                hidden = change.add_(hidden)
            results.append(hidden)
        return reduce(torch.Tensor.add_, results).div_(len(results))

    def __call__(self, hidden: Tensor) -> Tensor:
        length = hidden.shape[3]
        num_tiles = max(1, round(length * self.rate * self.width / _TILE_VALUES))
        tile_length = math.ceil(length / num_tiles)
        result = hidden.new_empty(1, 1, length * self.rate, self.width).permute(0, 3, 1, 2)
        for start in range(0, length, tile_length):
            stop = start + tile_length
            first = max(0, start - self.halo)
            tile = self._tile(hidden[..., first : stop + self.halo])
            without_halo = tile[..., (start - first) * self.rate : (stop - first) * self.rate]
            result[..., start * self.rate : stop * self.rate] = without_halo
        return result


class FastVocoder:
    """A tiled `HifiGanVocoder` whose first `int8_stages` stages run in 8 bits."""

    def __init__(self, network: HifiGanVocoder, int8_stages: int) -> None:
        generator = network.generator
        self.int8_stages = int8_stages
        self.first = _float_conv(generator.conv_pre)
        self.last = generator.conv_post
        self.stages = []
        blocks_per_stage = len(network.config.resblock_kernel_sizes)
        for index, upsample in enumerate(generator.upsampler):
            blocks = generator.resblocks[index * blocks_per_stage : (index + 1) * blocks_per_stage]
            self.stages.append(_Stage(upsample, blocks, in_int8=index < int8_stages))

    def _last_conv(self, hidden: Tensor) -> Tensor:
        """The one-channel output layer, in float32: a product with each tap, summed along diagonals."""
        width = hidden.shape[1]
        length = hidden.shape[3]
        weight = self.last.weight[0].float().T  # [taps, channels]
        tiles = hidden[0, :, 0].T.split(_TILE_VALUES // width)
        products = torch.cat([weight @ tile.float().T for tile in tiles], dim=1)
        products = F.pad(products, [len(weight) // 2] * 2)
        return sum(row[tap : tap + length] for tap, row in enumerate(products)) + self.last.bias

    def _vocode_one(self, log_mel: Tensor) -> Tensor:
        hidden = self.first(_as_image(log_mel))
        for stage in self.stages:
            hidden = stage(hidden)
        return self._last_conv(F.leaky_relu_(hidden)).tanh()

    def __call__(self, log_mel: Tensor) -> Tensor:
        """[batch, mels, frames] to [batch, samples]."""
        with torch.autocast("cpu", enabled=False):
            return torch.stack([self._vocode_one(item) for item in log_mel.split(1)])


def _trial_log_mel(mel: MelSettings) -> Tensor:
    """The log-mel [1, mels, frames] of a chord that drops by 40 dB halfway."""
    time = torch.arange(48 * mel.hop_length) / mel.sampling_rate
    chord = sum(torch.sin(2 * torch.pi * hertz * time) for hertz in (220, 660, 2900)) / 4
    samples = chord * torch.where(time < time.mean(), 1, 0.01)
    return mel_magnitudes(samples[None], mel).log().clamp_min(TRAINING_FLOOR)


def _count_int8_stages(network: HifiGanVocoder) -> int:
    """How many of the first stages stay within `TOLERANCE_DB` on a test signal."""
    mel = network.config.mel
    log_mel = _trial_log_mel(mel)
    expected = mel_spectrogram(network.generator(log_mel.mT), mel)

    def error_db(int8_stages: int) -> float:
        found = mel_spectrogram(FastVocoder(network, int8_stages)(log_mel), mel)
        return float((found - expected).abs().mean()) * DB_PER_UNIT

    limit = error_db(0) + TOLERANCE_DB
    counts = range(len(network.config.upsample_rates), 0, -1)
    return next((count for count in counts if error_db(count) < limit), 0)


def fast_vocoder(network: HifiGanVocoder) -> FastVocoder | None:
    """Tile the vocoder, and quantize the stages that can bear it."""
    if network.dtype != torch.float32 or not kernels.current().has_conv:
        return None
    found = kernels.for_network(
        network, lambda: {"stages": torch.tensor(_count_int8_stages(network))}, TOLERANCE_DB
    )
    return FastVocoder(network, int(found["stages"]))
