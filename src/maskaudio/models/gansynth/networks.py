"""GANSynth's generator and discriminator."""

import math
from itertools import pairwise
from typing import Any

import torch
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from torch.nn import functional as F
from transformers import initialization as init

from maskaudio.models.base import register
from maskaudio.models.gansynth.progressive import (
    Conv,
    Dense,
    GANSynthConfig,
    ProgressiveNetwork,
    minibatch_stddev,
    pixel_norm,
)

_HEADROOM = 1.25  # a bare tanh could not reach the data's ends


@strict
class GANSynthGeneratorConfig(GANSynthConfig):
    model_type = "maskaudio_gansynth_generator"


@strict
class GANSynthDiscriminatorConfig(GANSynthConfig):
    model_type = "maskaudio_gansynth_discriminator"


def _activate(hidden: Tensor) -> Tensor:
    return F.leaky_relu(hidden, 0.2)


@register
class GANSynthGenerator(ProgressiveNetwork):
    config_class = GANSynthGeneratorConfig
    main_input_name = "latents"
    depth: Tensor  # how far training has grown it

    def __init__(self, config: GANSynthGeneratorConfig) -> None:
        super().__init__(config)
        widths, folded = config.channels, config.fold_bands
        self.stem = Dense(
            config.latent_dim + sum(config.label_sizes), widths[0] * math.prod(config.first_grid)
        )
        stages = [nn.ModuleList([Conv(a, b, folded), Conv(b, b, folded)]) for a, b in pairwise(widths)]
        self.stages: Any = nn.ModuleList([nn.ModuleList([Conv(widths[0], widths[0], folded)]), *stages])
        self.to_image = nn.ModuleList(Dense(width, config.image_channels) for width in widths)
        self.register_buffer("depth", torch.empty(()))
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        super()._init_weights(module)
        if module is self:
            init.constant_(self.depth, len(self.stages) - 1)
            for layer in self.to_image[1:] if self.config.skip_images else []:
                init.zeros_(layer.weight)

    def forward(self, latents: Tensor, labels: Tensor) -> Tensor:
        """Latents [batch, latent_dim] and labels [batch, 4] to an image of the size that `depth` gives."""
        depth, config = float(self.depth), self.config
        # Each label is as loud as half of the latents, or they would drown it.
        hot = [F.one_hot(column, size) for column, size in zip(labels.T, config.label_sizes, strict=True)]
        inputs = torch.cat([pixel_norm(latents), torch.cat(hot, 1) * (config.latent_dim / 2) ** 0.5], dim=1)
        hidden = self.stem(pixel_norm(inputs).to(self.dtype)).view(len(latents), *config.first_grid, -1)
        hidden, last, images = pixel_norm(_activate(hidden)), math.ceil(depth), list[Tensor]()
        for index, stage in enumerate(self.stages[: last + 1]):
            hidden = self.upsample(hidden) if index else hidden
            for layer in stage:
                hidden = pixel_norm(_activate(layer(hidden)))
            if config.skip_images or index >= math.floor(depth):
                image = self.to_image[index](hidden).float()
                images.append(image + self.upsample(images[-1]) if config.skip_images and images else image)
        image = images[-1].lerp(self.upsample(images[-2]), last - depth) if last > depth else images[-1]
        return _HEADROOM * (image / 4).tanh()

    def spectrogram(self, latents: Tensor, labels: Tensor) -> Tensor:
        """[batch, 2, bands, frames], at full size however far training has come."""
        image = self(latents, labels)
        while image.shape[2] < self.config.num_frames:
            image = self.upsample(image)
        return self.config.from_image(image).clamp(-1, 1)


@register
class GANSynthDiscriminator(ProgressiveNetwork):
    config_class = GANSynthDiscriminatorConfig
    main_input_name = "image"

    def __init__(self, config: GANSynthDiscriminatorConfig) -> None:
        super().__init__(config)
        widths, folded = config.channels, config.fold_bands
        self.from_image = nn.ModuleList(Dense(config.image_channels, width) for width in widths)
        self.stages: Any = nn.ModuleList(
            nn.ModuleList([Conv(b, b, folded), Conv(b, a, folded)]) for a, b in pairwise(widths)
        )
        self.last = Conv(widths[0] + 1, widths[0], folded)
        self.summary = Dense(widths[0] * math.prod(config.first_grid), widths[0])
        self.heads = Dense(widths[0], 1 + sum(config.label_sizes))
        self.post_init()

    def at_depth(self, spectrogram: Tensor, depth: float) -> Tensor:
        """A real spectrogram as an image of the size and sharpness that the generator has at `depth`."""
        image, last = self.config.to_image(spectrogram), math.ceil(depth)
        for _ in range(len(self.stages) - last):
            image = self.downsample(image)
        return image.lerp(self.upsample(self.downsample(image)), last - depth) if last > depth else image

    def forward(self, image: Tensor, depth: float) -> tuple[Tensor, list[Tensor]]:
        """Return scores [batch], high for what seems real, and the logits of each of the four labels."""
        last = math.ceil(depth)
        hidden = _activate(self.from_image[last](image))
        for index in range(last, 0, -1):
            for layer in self.stages[index - 1]:
                hidden = _activate(layer(hidden))
            hidden = self.downsample(hidden)
            if index > depth or self.config.skip_images:
                image = self.downsample(image)
                direct = _activate(self.from_image[index - 1](image))
                hidden = direct.lerp(
                    hidden + direct if self.config.skip_images else hidden, min(1, depth + 1 - index)
                )
        summary = _activate(self.summary(_activate(self.last(minibatch_stddev(hidden))).flatten(1)))
        score, *logits = self.heads(summary).float().split([1, *self.config.label_sizes], dim=1)
        return score[:, 0], logits
