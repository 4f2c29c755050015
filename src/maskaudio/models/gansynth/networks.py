"""GANSynth's generator and discriminator (GANSynth thesis, section 3.3).

Images are [batch, bands, frames, channels]. Labels are [batch, 4]: pitch, instrument, source and velocity.
"""

import math
from functools import partial
from itertools import pairwise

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
    """The generator, from a latent and labels to a Mel-IF spectrogram (GANSynth thesis, section 3.3.2)."""

    config_class = GANSynthGeneratorConfig
    main_input_name = "latents"
    depth: Tensor  # how far training has grown it

    def __init__(self, config: GANSynthGeneratorConfig) -> None:
        super().__init__(config)
        widths = config.channels
        conv = partial(Conv, folded=config.fold_bands)
        input_dim = config.latent_dim + sum(config.label_sizes)
        self.stem = Dense(input_dim, widths[0] * math.prod(config.first_grid))
        later_stages = [
            nn.ModuleList([conv(inputs, width), conv(width, width)]) for inputs, width in pairwise(widths)
        ]
        first_stage = nn.ModuleList([conv(widths[0], widths[0])])
        self.stages = nn.ModuleList([first_stage, *later_stages])
        self.to_image = nn.ModuleList(Dense(width, config.image_channels) for width in widths)
        self.register_buffer("depth", torch.empty(()))
        self.post_init()

    def _init_weights(self, module: nn.Module) -> None:
        super()._init_weights(module)
        if module is not self:
            return
        init.constant_(self.depth, len(self.stages) - 1)
        if self.config.skip_images:
            for layer in self.to_image[1:]:
                init.zeros_(layer.weight)

    def _first_features(self, latents: Tensor, labels: Tensor) -> Tensor:
        config = self.config
        one_hots = [F.one_hot(label, size) for label, size in zip(labels.T, config.label_sizes, strict=True)]
        # Each label is as loud as half of the latents, or they would drown it.
        condition = torch.cat(one_hots, dim=1) * (config.latent_dim / 2) ** 0.5
        inputs = pixel_norm(torch.cat([pixel_norm(latents), condition], dim=1))
        hidden = self.stem(inputs.to(self.dtype)).view(len(latents), *config.first_grid, -1)
        return pixel_norm(_activate(hidden))

    def forward(self, latents: Tensor, labels: Tensor) -> Tensor:
        """Map latents [batch, latent_dim] and labels to an image of the size that `depth` gives."""
        depth = float(self.depth)
        last = math.ceil(depth)
        hidden = self._first_features(latents, labels)

        images: list[Tensor] = []
        for index, stage in enumerate(self.stages[: last + 1]):
            if index > 0:
                hidden = self.upsample(hidden)
            for layer in stage.children():
                hidden = pixel_norm(_activate(layer(hidden)))
            if self.config.skip_images or index >= math.floor(depth):
                image = self.to_image[index](hidden).float()
                if self.config.skip_images and images:
                    image = image + self.upsample(images[-1])
                images.append(image)

        image = images[-1]
        if last > depth:  # the last stage is fading in
            image = image.lerp(self.upsample(images[-2]), last - depth)
        return _HEADROOM * (image / 4).tanh()

    def spectrogram(self, latents: Tensor, labels: Tensor) -> Tensor:
        """Generate [batch, 2, bands, frames], at full size however far training has come."""
        image = self(latents, labels)
        while image.shape[2] < self.config.num_frames:
            image = self.upsample(image)
        return self.config.from_image(image).clamp(-1, 1)


@register
class GANSynthDiscriminator(ProgressiveNetwork):
    """The discriminator, with an auxiliary classifier for each label (GANSynth thesis, section 3.3.3)."""

    config_class = GANSynthDiscriminatorConfig
    main_input_name = "image"

    def __init__(self, config: GANSynthDiscriminatorConfig) -> None:
        super().__init__(config)
        widths = config.channels
        conv = partial(Conv, folded=config.fold_bands)
        self.from_image = nn.ModuleList(Dense(config.image_channels, width) for width in widths)
        self.stages = nn.ModuleList(
            nn.ModuleList([conv(width, width), conv(width, outputs)]) for outputs, width in pairwise(widths)
        )
        self.last = conv(widths[0] + 1, widths[0])
        self.summary = Dense(widths[0] * math.prod(config.first_grid), widths[0])
        self.heads = Dense(widths[0], 1 + sum(config.label_sizes))
        self.post_init()

    def at_depth(self, spectrogram: Tensor, depth: float) -> Tensor:
        """Reduce real [batch, 2, bands, frames] to the size and sharpness of generated images at `depth`."""
        image = self.config.to_image(spectrogram)
        last = math.ceil(depth)
        for _ in range(len(self.stages) - last):
            image = self.downsample(image)
        if last > depth:  # the last stage is fading in
            blurred = self.upsample(self.downsample(image))
            image = image.lerp(blurred, last - depth)
        return image

    def forward(self, image: Tensor, depth: float) -> tuple[Tensor, list[Tensor]]:
        """Return scores [batch], high for what seems real, and logits [batch, classes] for each label."""
        last = math.ceil(depth)
        hidden = _activate(self.from_image[last](image))
        for index in range(last, 0, -1):
            for layer in self.stages[index - 1].children():
                hidden = _activate(layer(hidden))
            hidden = self.downsample(hidden)
            if index > depth or self.config.skip_images:
                image = self.downsample(image)
                direct = _activate(self.from_image[index - 1](image))
                if self.config.skip_images:
                    hidden = hidden + direct
                fade_in = min(1, depth + 1 - index)
                hidden = direct.lerp(hidden, fade_in)

        hidden = _activate(self.last(minibatch_stddev(hidden)))
        summary = _activate(self.summary(hidden.flatten(1)))
        score, *logits = self.heads(summary).float().split([1, *self.config.label_sizes], dim=1)
        return score[:, 0], logits
