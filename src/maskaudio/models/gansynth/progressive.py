"""What GANSynth's two networks share: their shape, and the layers of a progressively growing GAN.

Inside the networks, tensors are [batch, bands, frames, channels].
"""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from transformers import initialization as init

from maskaudio.errors import InputError
from maskaudio.models.base import Network
from maskaudio.models.layers.conv import with_neighbors
from maskaudio.models.layers.note_config import IFConfig, NoteLabelConfig
from maskaudio.utils.prompts import index_of


class GANSynthConfig(IFConfig, NoteLabelConfig):
    """The defaults are Magenta's seven stages, from 16 x 2 to 1024 x 128, with the thesis's four labels."""

    break_hz: float | int = 700.0
    threshold: float = 2e-6
    sources: list[str] | tuple[str, ...] = ("acoustic", "electronic", "synthetic")
    velocities: list[int] | tuple[int, ...] = (25, 50, 75, 100, 127)
    usual_sources: list[str] | None = None  # the commonest for each instrument
    latent_dim: int = 256
    channels: list[int] | tuple[int, ...] = (256, 256, 256, 256, 128, 64, 32)  # of each stage
    fold_bands: bool = False  # treat the bands as channels, so that only time grows
    skip_images: bool = False  # each stage adds to the image of those before, and the critic sees every size

    @property
    def label_sizes(self) -> list[int]:
        """Pitch, instrument, source and velocity."""
        return [self.num_pitches, len(self.instruments), len(self.sources), len(self.velocities)]

    def source_index(self, source: str) -> int:
        return index_of("source", source, self.sources)

    def velocity_index(self, velocity: float) -> int:
        """Of the nearest velocity that the model knows."""
        return min(range(len(self.velocities)), key=lambda index: abs(self.velocities[index] - velocity))

    @property
    def first_grid(self) -> tuple[int, int]:
        factor = 2 ** (len(self.channels) - 1)
        if self.num_frames % factor or (self.num_bands % factor and not self.fold_bands):
            raise InputError(f"{len(self.channels)} stages need a spectrogram whose sides divide by {factor}")
        return 1 if self.fold_bands else self.num_bands // factor, self.num_frames // factor

    @property
    def image_channels(self) -> int:
        return 2 * self.num_bands if self.fold_bands else 2

    def to_image(self, spectrogram: Tensor) -> Tensor:
        return (spectrogram.flatten(1, 2)[:, :, None] if self.fold_bands else spectrogram).movedim(1, -1)

    def from_image(self, image: Tensor) -> Tensor:
        return image.movedim(-1, 1).reshape(len(image), 2, -1, image.shape[2])


class Dense(nn.Linear):
    """Equalised: weights start at unit deviation and are scaled on use, so all learn equally fast."""

    def forward(self, input: Tensor) -> Tensor:
        return F.linear(input, self.weight * math.sqrt(2 / self.in_features), self.bias)


class Conv(Dense):
    """3 x 3, or 3 frames wide when the bands are folded."""

    def __init__(self, inputs: int, outputs: int, folded: bool) -> None:
        super().__init__(inputs * (3 if folded else 9), outputs)
        self.folded = folded

    def forward(self, input: Tensor) -> Tensor:
        if self.folded:
            return super().forward(with_neighbors(input[:, 0]))[:, None]
        kernel = (self.weight * math.sqrt(2 / self.in_features)).unflatten(1, (3, 3, -1)).movedim(-1, 1)
        return F.conv2d(input.movedim(-1, 1), kernel, self.bias, padding=1).movedim(1, -1)


def pixel_norm(hidden: Tensor) -> Tensor:
    return hidden * hidden.square().mean(-1, keepdim=True).add(1e-8).rsqrt()


def minibatch_stddev(hidden: Tensor) -> Tensor:
    """Add a channel that says how much the batch varies, which shows a collapsed generator up."""
    deviation = hidden.float().var(0, correction=0).add(1e-8).sqrt().mean()
    return torch.cat([hidden, deviation.to(hidden.dtype).expand(*hidden.shape[:-1], 1)], dim=-1)


class ProgressiveNetwork(Network):
    """At a `depth` of 2.25, stage 3 makes a quarter of the result, and stage 2 the rest."""

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, Dense):
            init.normal_(module.weight)
            init.zeros_(module.bias)

    def upsample(self, hidden: Tensor) -> Tensor:
        hidden = torch.stack([hidden, hidden], 3).flatten(2, 3)
        return hidden if self.config.fold_bands else torch.stack([hidden, hidden], 2).flatten(1, 2)

    def downsample(self, hidden: Tensor) -> Tensor:
        hidden = hidden.unflatten(2, (-1, 2)).mean(3)
        return hidden if self.config.fold_bands else hidden.unflatten(1, (-1, 2)).mean(2)
