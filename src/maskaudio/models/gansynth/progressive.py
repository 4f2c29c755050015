"""What GANSynth's two networks share: their shape, and the layers of a progressively growing GAN.

Sections are those of the GANSynth thesis, "Generating Musical Notes with GANs". Inside the networks, tensors
are "images" of [batch, bands, frames, channels].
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
    """The shape of GANSynth's generator and discriminator.

    The defaults are Magenta's seven stages, from 16 x 2 to 1024 x 128, with the thesis's four labels.
    """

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
        """The number of classes of each label: pitch, instrument, source and velocity."""
        return [self.num_pitches, len(self.instruments), len(self.sources), len(self.velocities)]

    def source_index(self, source: str) -> int:
        return index_of("source", source, self.sources)

    def velocity_index(self, velocity: float) -> int:
        """Return the label of the nearest velocity that the model knows."""
        distances = [abs(known - velocity) for known in self.velocities]
        return distances.index(min(distances))

    @property
    def first_grid(self) -> tuple[int, int]:
        """The bands and frames of the first stage's image."""
        factor = 2 ** (len(self.channels) - 1)
        if self.num_frames % factor or (self.num_bands % factor and not self.fold_bands):
            raise InputError(f"{len(self.channels)} stages need a spectrogram whose sides divide by {factor}")
        bands = 1 if self.fold_bands else self.num_bands // factor
        return bands, self.num_frames // factor

    @property
    def image_channels(self) -> int:
        return 2 * self.num_bands if self.fold_bands else 2

    def to_image(self, spectrogram: Tensor) -> Tensor:
        """[batch, 2, bands, frames] to [batch, bands, frames, 2], or folded [batch, 1, frames, 2 * bands]."""
        if self.fold_bands:
            spectrogram = spectrogram.flatten(1, 2)[:, :, None]
        return spectrogram.movedim(1, -1)

    def from_image(self, image: Tensor) -> Tensor:
        """The inverse of `to_image`."""
        return image.movedim(-1, 1).reshape(len(image), 2, -1, image.shape[2])


class Dense(nn.Linear):
    """A linear layer with an equalized learning rate: unit-variance weights, He-scaled on each use."""

    def scaled_weight(self) -> Tensor:
        return self.weight * math.sqrt(2 / self.in_features)

    def forward(self, input: Tensor) -> Tensor:
        return F.linear(input, self.scaled_weight(), self.bias)


class Conv(Dense):
    """A convolution with an equalized learning rate: 3 x 3, or 3 frames wide when the bands are folded."""

    def __init__(self, inputs: int, outputs: int, folded: bool) -> None:
        taps = 3 if folded else 9
        super().__init__(inputs * taps, outputs)
        self.folded = folded

    def forward(self, input: Tensor) -> Tensor:
        if self.folded:
            taps = with_neighbors(input[:, 0])
            return super().forward(taps)[:, None]
        kernel = self.scaled_weight().unflatten(1, (3, 3, -1)).movedim(-1, 1)
        return F.conv2d(input.movedim(-1, 1), kernel, self.bias, padding=1).movedim(1, -1)


def pixel_norm(hidden: Tensor) -> Tensor:
    """Pixel-wise feature normalization (section 3.3.2.1): scale the last axis to a mean square of 1."""
    mean_square = hidden.square().mean(-1, keepdim=True)
    return hidden * (mean_square + 1e-8).rsqrt()


def minibatch_stddev(hidden: Tensor) -> Tensor:
    """Append the minibatch standard deviation as a channel (section 3.3.3.1).

    [batch, ..., channels] to [batch, ..., channels + 1]. It lets the discriminator detect mode collapse.
    """
    variance = hidden.float().var(0, correction=0)
    stddev = (variance + 1e-8).sqrt().mean()
    channel = stddev.to(hidden.dtype).expand(*hidden.shape[:-1], 1)
    return torch.cat([hidden, channel], dim=-1)


class ProgressiveNetwork(Network):
    """The base of a progressively growing network (sections 2.3 and 3.3.1).

    Its `depth` counts stages from 0. At 2.25, stage 3 is fading in: it makes a quarter of the result, and
    stage 2 the rest.
    """

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, Dense):
            init.normal_(module.weight)
            init.zeros_(module.bias)

    def upsample(self, hidden: Tensor) -> Tensor:
        """Double an image's frames, and its bands unless they are folded, by repetition."""
        hidden = torch.stack([hidden, hidden], 3).flatten(2, 3)
        if self.config.fold_bands:
            return hidden
        return torch.stack([hidden, hidden], 2).flatten(1, 2)

    def downsample(self, hidden: Tensor) -> Tensor:
        """Halve an image's frames, and its bands unless they are folded, by average pooling."""
        hidden = hidden.unflatten(2, (-1, 2)).mean(3)
        if self.config.fold_bands:
            return hidden
        return hidden.unflatten(1, (-1, 2)).mean(2)
