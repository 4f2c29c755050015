"""The vocoders' discriminators: multi-period (MPD), multi-scale (MSD) and multi-resolution (MRD)."""

import math
from dataclasses import dataclass
from itertools import pairwise

import torch
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.parametrizations import spectral_norm, weight_norm

from maskaudio.audio.dsp.stft import magnitude
from maskaudio.models.base import Network, NetworkConfig, register


@strict
class WaveDiscriminatorConfig(NetworkConfig):
    """The sub-discriminators of a `WaveDiscriminator`. The defaults are HiFi-GAN's."""

    model_type = "maskaudio_wave_discriminator"

    periods: list[int] | tuple[int, ...] = (2, 3, 5, 7, 11)
    scales: int = 3
    resolutions: list[list[int]] | None = None  # each an FFT size, a hop and a window
    channels: int = 32  # of the narrowest layer
    slicing: bool = False  # BigVSAN's last layer


@dataclass(frozen=True)
class DiscriminatorOutput:
    """What one sub-discriminator makes of a batch."""

    score: Tensor  # [batch, 1, height, width], high where the audio seems real
    features: list[Tensor]  # each layer's output, for feature matching
    direction: Tensor | None = None  # with slicing: the score again, with gradients for the direction alone

    def halves(self) -> list["DiscriminatorOutput"]:
        """Split the scores of a batch of real and then generated audio. The features are dropped."""
        scores = self.score.chunk(2)
        directions = (None, None) if self.direction is None else self.direction.chunk(2)
        return [
            DiscriminatorOutput(score, [], direction)
            for score, direction in zip(scores, directions, strict=True)
        ]


class SubDiscriminator(nn.Module):
    """A stack of 2-D convolutions over [batch, 1, height, width].

    With `slicing` (BigVSAN), the last layer is a unit direction times a learned scale.
    """

    def __init__(self, layers: list[nn.Conv2d], kernel: tuple[int, int], slicing: bool) -> None:
        super().__init__()
        width = layers[-1].out_channels
        self.layers = nn.ModuleList(layers)
        self.last = nn.Conv2d(width, 1, kernel, padding="same", bias=not slicing)
        self.scale = nn.Parameter(torch.ones(1)) if slicing else None
        self.shift = nn.Parameter(torch.zeros(width, 1, 1)) if slicing else None

    def forward(self, hidden: Tensor) -> DiscriminatorOutput:
        features = []
        for layer in self.layers:
            hidden = F.leaky_relu(layer(hidden), 0.1)
            features.append(hidden)
        if self.scale is None or self.shift is None:
            score = self.last(hidden).float()
            return DiscriminatorOutput(score, [*features, score])

        hidden = hidden + self.shift
        unit = self.last.weight / self.last.weight.norm()
        score = F.conv2d(hidden, unit.detach(), padding="same").float() * self.scale
        direction = F.conv2d(hidden.detach(), unit, padding="same").float() * self.scale.detach()
        return DiscriminatorOutput(score, [*features, score], direction)


def _period_discriminator(base: int, slicing: bool) -> SubDiscriminator:
    widths = [1, base, 4 * base, 16 * base, 32 * base, 32 * base]
    strides = [3, 3, 3, 3, 1]
    layers = [
        nn.Conv2d(inputs, outputs, (5, 1), stride=(stride, 1), padding=(2, 0))
        for (inputs, outputs), stride in zip(pairwise(widths), strides, strict=True)
    ]
    return SubDiscriminator(layers, (3, 1), slicing)


def _scale_discriminator(base: int, slicing: bool) -> SubDiscriminator:
    widths = [1, 4 * base, 4 * base, 8 * base, 16 * base, 32 * base, 32 * base, 32 * base]
    shapes = [(15, 1, 1), (41, 2, 4), (41, 2, 16), (41, 4, 16), (41, 4, 16), (41, 1, 16), (5, 1, 1)]
    layers = [
        nn.Conv2d(
            inputs, outputs, (1, kernel), (1, stride), (0, kernel // 2), groups=math.gcd(groups, inputs)
        )
        for (inputs, outputs), (kernel, stride, groups) in zip(pairwise(widths), shapes, strict=True)
    ]
    return SubDiscriminator(layers, (1, 3), slicing)


def _resolution_discriminator(base: int, slicing: bool) -> SubDiscriminator:
    layers = [nn.Conv2d(1, base, (3, 9), padding=(1, 4))]
    layers += [nn.Conv2d(base, base, (3, 9), stride=(1, 2), padding=(1, 4)) for _ in range(3)]
    layers += [nn.Conv2d(base, base, 3, padding=1)]
    return SubDiscriminator(layers, (3, 3), slicing)


@register
class WaveDiscriminator(Network):
    """A sub-discriminator for each period, then for each scale, then for each STFT resolution."""

    config_class = WaveDiscriminatorConfig
    main_input_name = "samples"

    def __init__(self, config: WaveDiscriminatorConfig) -> None:
        super().__init__(config)
        builders = [_period_discriminator] * len(config.periods)
        builders += [_scale_discriminator] * config.scales
        builders += [_resolution_discriminator] * len(config.resolutions or [])
        critics = [build(config.channels, config.slicing) for build in builders]
        for index, critic in enumerate(critics):
            is_first_scale = config.scales and index == len(config.periods)
            norm = spectral_norm if is_first_scale else weight_norm
            for layer in critic.layers:
                norm(layer)
            if not config.slicing:
                norm(critic.last)
        self.critics = nn.ModuleList(critics)
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        """Keep PyTorch's own starting weights, which the layers' norms were measured from."""

    @torch.no_grad()
    def normalize_directions(self) -> None:
        """With slicing, scale each last layer back to unit norm."""
        if not self.config.slicing:
            return
        for critic in self.critics:
            weight = critic.get_parameter("last.weight")
            weight.div_(weight.norm())

    normalise_directions = normalize_directions  # its name in release 0.1.0

    def _views(self, samples: Tensor) -> list[Tensor]:
        """Return each sub-discriminator's input, [batch, 1, height, width]."""
        samples = samples[:, None]
        views = []
        for period in self.config.periods:
            padded = F.pad(samples, (0, -samples.shape[2] % period), "reflect")
            views.append(padded.unflatten(2, (-1, period)))

        pooled = samples
        for scale in range(self.config.scales):
            if scale > 0:
                pooled = F.avg_pool1d(views[-1][:, 0], 4, stride=2, padding=2)
            views.append(pooled[:, None])

        for n_fft, hop, win_length in self.config.resolutions or []:
            padding = (n_fft - hop) // 2
            padded = F.pad(samples, (padding, padding), "reflect")[:, 0].float()
            window = padded.new_ones(win_length)
            spectra = torch.stft(padded, n_fft, hop, win_length, window, center=False, return_complex=True)
            views.append(magnitude(spectra, 1e-9)[:, None])
        return views

    def forward(self, samples: Tensor) -> list[DiscriminatorOutput]:
        """Score [batch, samples] with each sub-discriminator."""
        return [critic(view) for critic, view in zip(self.critics, self._views(samples), strict=True)]
