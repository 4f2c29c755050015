"""The discriminators that vocoders train against: by period, by scale and by spectrogram resolution."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import torch
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.parametrizations import spectral_norm, weight_norm

from maskaudio.audio.dsp.stft import magnitude
from maskaudio.models.base import Network, NetworkConfig, register


@strict
class WaveDiscriminatorConfig(NetworkConfig):
    """The defaults are HiFi-GAN's."""

    model_type = "maskaudio_wave_discriminator"

    periods: list[int] | tuple[int, ...] = (2, 3, 5, 7, 11)
    scales: int = 3
    resolutions: list[list[int]] | None = None  # each an FFT size, a hop and a window
    channels: int = 32  # of the narrowest layer
    slicing: bool = False  # BigVSAN's last layer


@dataclass(frozen=True)
class DiscriminatorOutput:
    score: Tensor  # high where the audio seems real
    features: list[Tensor]
    direction: Tensor | None = (
        None  # with slicing: the score again, whose gradient trains the direction alone
    )

    def halves(self) -> list["DiscriminatorOutput"]:
        directions = [None, None] if self.direction is None else self.direction.chunk(2)
        return [
            DiscriminatorOutput(score, [], d)
            for score, d in zip(self.score.chunk(2), directions, strict=True)
        ]


class SubDiscriminator(nn.Module):
    """A stack of 2-D convolutions. With slicing, the last is a unit direction times a learnt scale."""

    def __init__(self, layers: list[nn.Conv2d], kernel: tuple[int, int], slicing: bool) -> None:
        super().__init__()
        self.layers, width = nn.ModuleList(layers), layers[-1].out_channels
        self.last = nn.Conv2d(width, 1, kernel, padding="same", bias=not slicing)
        self.scale = nn.Parameter(torch.ones(1)) if slicing else None
        self.shift = nn.Parameter(torch.zeros(width, 1, 1)) if slicing else None

    def forward(self, hidden: Tensor) -> DiscriminatorOutput:
        features = []
        for layer in self.layers:
            features.append(hidden := F.leaky_relu(layer(hidden), 0.1))
        if self.scale is None or self.shift is None:
            score = self.last(hidden).float()
            return DiscriminatorOutput(score, [*features, score])
        hidden, unit = hidden + self.shift, self.last.weight / self.last.weight.norm()
        score = F.conv2d(hidden, unit.detach(), padding="same").float() * self.scale
        direction = F.conv2d(hidden.detach(), unit, padding="same").float() * self.scale.detach()
        return DiscriminatorOutput(score, [*features, score], direction)


def _period_layers(base: int) -> list[nn.Conv2d]:
    widths = pairwise([1, base, 4 * base, 16 * base, 32 * base, 32 * base])
    return [nn.Conv2d(a, b, (5, 1), (3 if i < 4 else 1, 1), (2, 0)) for i, (a, b) in enumerate(widths)]


def _scale_layers(base: int) -> list[nn.Conv2d]:
    widths = pairwise([1, *(base * factor for factor in (4, 4, 8, 16, 32, 32, 32))])
    shapes = [(15, 1, 1), (41, 2, 4), (41, 2, 16), (41, 4, 16), (41, 4, 16), (41, 1, 16), (5, 1, 1)]
    return [
        nn.Conv2d(a, b, (1, kernel), (1, stride), (0, kernel // 2), groups=math.gcd(groups, a))
        for (a, b), (kernel, stride, groups) in zip(widths, shapes, strict=True)
    ]


def _resolution_layers(base: int) -> list[nn.Conv2d]:
    wide = [nn.Conv2d(base if i else 1, base, (3, 9), (1, 2 if i else 1), (1, 4)) for i in range(4)]
    return [*wide, nn.Conv2d(base, base, 3, padding=1)]


@register
class WaveDiscriminator(Network):
    config_class = WaveDiscriminatorConfig
    main_input_name = "samples"

    def __init__(self, config: WaveDiscriminatorConfig) -> None:
        super().__init__(config)
        shapes = [(_period_layers, (3, 1))] * len(config.periods) + [(_scale_layers, (1, 3))] * config.scales
        shapes += [(_resolution_layers, (3, 3))] * len(config.resolutions or [])
        self.critics: Any = nn.ModuleList(
            SubDiscriminator(make(config.channels), kernel, config.slicing) for make, kernel in shapes
        )
        for index, critic in enumerate(list[Any](self.critics)):
            norm = spectral_norm if config.scales and index == len(config.periods) else weight_norm
            for layer in [*critic.layers] if config.slicing else [*critic.layers, critic.last]:
                norm(layer)
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        """The layers keep PyTorch's own starting weights, which their norms were measured from."""

    @torch.no_grad()
    def normalize_directions(self) -> None:
        for critic in self.critics if self.config.slicing else []:
            critic.last.weight /= critic.last.weight.norm()

    normalise_directions = normalize_directions  # its name in release 0.1.0

    def _views(self, samples: Tensor) -> list[Tensor]:
        """What each critic sees, as [batch, 1, height, width]."""
        samples, config = samples[:, None], self.config
        views = [
            F.pad(samples, (0, -samples.shape[2] % p), "reflect").unflatten(2, (-1, p))
            for p in config.periods
        ]
        for scale in range(config.scales):
            pooled = F.avg_pool1d(views[-1][:, 0], 4, 2, 2) if scale else samples
            views.append(pooled[:, None])
        for size, hop, length in config.resolutions or []:
            padded = F.pad(samples, [(size - hop) // 2] * 2, "reflect")[:, 0].float()
            spectra = torch.stft(
                padded, size, hop, length, padded.new_ones(length), False, return_complex=True
            )
            views.append(magnitude(spectra, 1e-9)[:, None])
        return views

    def forward(self, samples: Tensor) -> list[DiscriminatorOutput]:
        """[batch, samples] to one verdict from each critic."""
        return [critic(view) for critic, view in zip(self.critics, self._views(samples), strict=True)]
