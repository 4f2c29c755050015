"""HiFi-GAN in tiles that stay in the CPU's cache, with 8-bit convolutions where they do no harm.

Each tile has its own scales, so a quiet passage is not rounded as coarsely as a loud one.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.audio.dsp.mel import DB_PER_UNIT, mel_magnitudes, mel_spectrogram
from maskaudio.models import HifiGanVocoder
from maskaudio.models.specmaskgit.vocoders.base import TRAINING_FLOOR
from maskaudio.runtime.devices import cpu_float_type
from maskaudio.runtime.int8.dynamic import DynamicConv

MIN_WIDTH = 32
TOLERANCE_DB = 0.5  # the mean error of the result's mel, beyond what 16-bit floats have
_TILE_VALUES = 2**20
_SLOPE = 0.1


def _float_conv(layer: Any) -> Callable[[Tensor], Tensor]:
    weight = layer.weight[:, :, None].to(cpu_float_type()).contiguous(memory_format=torch.channels_last)
    shape: Any = {
        "stride": (1, *layer.stride),
        "padding": (0, *layer.padding),
        "dilation": (1, *layer.dilation),
    }
    function = F.conv_transpose2d if layer.transposed else F.conv2d
    return partial(function, weight=weight, bias=layer.bias.to(weight.dtype), **shape)


def _int8_conv(layer: Any) -> Callable[[Tensor], Tensor]:
    return DynamicConv(layer.weight[:, :, None], layer.bias, [0, *layer.padding], [1, *layer.dilation])


class _Stage:
    """One upsampling, and the mean of the residual blocks after it, over [1, channels, 1, time]."""

    def __init__(self, upsample: Any, blocks: Any, in_int8: bool) -> None:
        self.upsample, self.rate, self.width = (
            _float_conv(upsample),
            upsample.stride[0],
            upsample.out_channels,
        )
        make = _int8_conv if in_int8 and self.width >= MIN_WIDTH else _float_conv
        self.blocks = [
            [(make(a), make(b)) for a, b in zip(block.convs1, block.convs2, strict=True)] for block in blocks
        ]
        reach = max(sum(conv.padding[0] for conv in [*block.convs1, *block.convs2]) for block in blocks)
        self.halo = -(-(reach + upsample.kernel_size[0]) // self.rate)

    def _tile(self, hidden: Tensor) -> Tensor:
        start, results = self.upsample(F.leaky_relu(hidden, _SLOPE)), []
        for block in self.blocks:
            hidden = start
            for first, second in block:
                hidden = second(F.leaky_relu_(first(F.leaky_relu(hidden, _SLOPE)), _SLOPE)).add_(hidden)
            results.append(hidden)
        return reduce(torch.Tensor.add_, results).div_(len(results))

    def __call__(self, hidden: Tensor) -> Tensor:
        length = hidden.shape[3]
        step = -(-length // max(1, round(length * self.rate * self.width / _TILE_VALUES)))
        result = hidden.new_empty(1, 1, length * self.rate, self.width).permute(0, 3, 1, 2)
        for start in range(0, length, step):
            first = max(0, start - self.halo)
            tile = self._tile(hidden[..., first : start + step + self.halo])
            result[..., start * self.rate : (start + step) * self.rate] = tile[
                ..., (start - first) * self.rate :
            ][..., : step * self.rate]
        return result


class FastVocoder:
    def __init__(self, network: HifiGanVocoder, int8_stages: int) -> None:
        generator, count = network.generator, len(network.config.resblock_kernel_sizes)
        self.int8_stages, self.first, self.last = (
            int8_stages,
            _float_conv(generator.conv_pre),
            generator.conv_post,
        )
        self.stages = [
            _Stage(upsample, generator.resblocks[index * count : (index + 1) * count], index < int8_stages)
            for index, upsample in enumerate(generator.upsampler)
        ]

    def _one(self, log_mel: Tensor) -> Tensor:
        hidden = self.first(
            log_mel[:, :, None].to(cpu_float_type()).contiguous(memory_format=torch.channels_last)
        )
        for stage in self.stages:
            hidden = stage(hidden)
        # The last layer has one output, so it is a product with each tap, summed along diagonals, in float32.
        weight = self.last.weight[0].float().T
        parts = F.leaky_relu_(hidden)[0, :, 0].T.split(_TILE_VALUES // hidden.shape[1])
        taps = F.pad(torch.cat([weight @ part.float().T for part in parts], dim=1), [len(weight) // 2] * 2)
        return (
            sum(row[index : index + hidden.shape[3]] for index, row in enumerate(taps)) + self.last.bias
        ).tanh()

    def __call__(self, log_mel: Tensor) -> Tensor:
        with torch.autocast("cpu", enabled=False):
            return torch.stack([self._one(item) for item in log_mel.split(1)])


def fast_vocoder(network: HifiGanVocoder) -> FastVocoder | None:
    """Stages stay in floats, from the last backwards, until a loud and a quiet chord come out right."""
    if network.dtype != torch.float32:
        return None
    mel = network.config.mel
    time = torch.arange(48 * mel.hop_length) / mel.sampling_rate
    chord = sum(torch.sin(2 * torch.pi * hertz * time) for hertz in (220, 660, 2900)) / 4
    log_mel = (
        mel_magnitudes((chord * torch.where(time < time.mean(), 1, 0.01))[None], mel)
        .log()
        .clamp_min(TRAINING_FLOOR)
    )
    expected = mel_spectrogram(network.generator(log_mel.mT), mel)

    def error(vocoder: FastVocoder) -> float:
        return float((mel_spectrogram(vocoder(log_mel), mel) - expected).abs().mean()) * DB_PER_UNIT

    in_floats = FastVocoder(network, 0)
    limit = error(in_floats) + TOLERANCE_DB
    candidates = (FastVocoder(network, stages) for stages in range(len(in_floats.stages), 0, -1))
    return next((vocoder for vocoder in candidates if error(vocoder) < limit), in_floats)
