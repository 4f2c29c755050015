"""HiFi-GAN's losses, which BigVGAN shares, and BigVSAN's variant of them."""

import dataclasses
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.parametrizations import weight_norm

from maskaudio.audio.dsp.mel import MelSettings, mel_magnitudes
from maskaudio.data.clips import ClipSource
from maskaudio.errors import InputError, check_count, check_number
from maskaudio.models import WaveDiscriminator, WaveDiscriminatorConfig
from maskaudio.models.specmaskgit.vocoders.base import NeuralVocoder
from maskaudio.models.specmaskgit.vocoders.discriminators import DiscriminatorOutput
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.training.objective import Losses, frozen
from maskaudio.training.specmaskgit.base import Batch, MelObjective


@dataclass(frozen=True)
class VocoderOptions:
    """The options of a "vocoder" stage. The defaults are HiFi-GAN's.

    Attributes:
        resolutions: BigVGAN's, in place of `scales`. Each is an FFT size, a hop and a window.
        slicing: BigVSAN's loss.
    """

    periods: list[int] = field(default_factory=lambda: [2, 3, 5, 7, 11])
    scales: int = 3
    resolutions: list[list[int]] = field(default_factory=list)
    slicing: bool = False
    discriminator_channels: int = 32
    adversarial_start: int = 0
    mel_weight: float = 45.0
    feature_weight: float = 2.0

    def __post_init__(self) -> None:
        for name in ("scales", "adversarial_start", "mel_weight", "feature_weight"):
            check_number(name, getattr(self, name))
        resolution_sizes = [size for resolution in self.resolutions for size in resolution]
        for value in [self.discriminator_channels, *self.periods, *resolution_sizes]:
            check_count("each size of the discriminator", value, 1, 4096)
        if any(len(row) != 3 or row[2] > row[0] for row in self.resolutions):
            raise InputError("each resolution must be an FFT size, a hop and a window no longer than the FFT")
        if not (self.periods or self.scales or self.resolutions):
            raise InputError("the discriminator needs periods, scales or resolutions")


def generator_loss(fake: DiscriminatorOutput) -> Tensor:
    """The least-squares GAN's generator loss. With slicing, a softplus comes before the square."""
    if fake.direction is None:
        return (1 - fake.score).square().mean()
    return _soft_square(1 - fake.score)


def _soft_square(values: Tensor) -> Tensor:
    return F.softplus(values).square().mean()


def discriminator_loss(real: DiscriminatorOutput, fake: DiscriminatorOutput) -> Tensor:
    """The least-squares GAN's discriminator loss.

    With slicing, the features keep that aim, and the direction only separates real from generated.
    """
    if real.direction is None or fake.direction is None:
        return (1 - real.score).square().mean() + fake.score.square().mean()
    feature_loss = _soft_square(1 - real.score) + _soft_square(fake.score)
    return feature_loss + _soft_square(1 - real.direction) - _soft_square(1 - fake.direction)


def _log_mel(samples: Tensor, mel: MelSettings) -> Tensor:
    return mel_magnitudes(samples, mel).clamp_min(1e-5).log()


class VocoderObjective(MelObjective):
    """A GAN vocoder's mel L1, feature matching and adversarial losses, on clips [batch, samples]."""

    component = "vocoder"
    network_class = NeuralVocoder
    options_class = VocoderOptions

    def __init__(self, pipeline: SpecMaskGITPipeline, clips: ClipSource, options: VocoderOptions) -> None:
        super().__init__(pipeline, clips, options)
        for layer in list(pipeline.vocoder.modules()):  # it is folded into the weights when they are saved
            if isinstance(layer, nn.Conv1d | nn.ConvTranspose1d):
                weight_norm(layer)
        shape = {name: getattr(options, name) for name in ("periods", "scales", "resolutions", "slicing")}
        config = WaveDiscriminatorConfig(channels=options.discriminator_channels, **shape)
        self.discriminator = WaveDiscriminator(config)
        self.networks["discriminator"] = self.discriminator

    def _resynthesize(self, batch: Batch) -> tuple[Tensor, Tensor, Tensor]:
        """Real and generated samples, and the distance of their mels, which run up to half the rate."""
        mel = self.pipeline.vocoder.config.mel
        real = torch.from_numpy(np.stack(batch.samples)).to(batch.mel.device)
        fake = self.networks["vocoder"](_log_mel(real, mel))
        wide = dataclasses.replace(mel, fmax=mel.sampling_rate / 2)
        return real, fake, F.l1_loss(_log_mel(fake, wide), _log_mel(real, wide))

    def validation_loss(self, batch: Batch) -> Tensor:
        return self._resynthesize(batch)[2]

    def losses(self, batch: Batch, step: int) -> Losses:
        real, fake, distance = self._resynthesize(batch)
        yield "mel", distance.detach()
        loss = self.options.mel_weight * distance
        if step < self.options.adversarial_start:
            yield "vocoder", loss
            return
        self.discriminator.normalize_directions()
        with torch.no_grad():
            real_outputs = self.discriminator(real)
        fake_outputs = frozen(self.discriminator, fake)
        for real_output, fake_output in zip(real_outputs, fake_outputs, strict=True):
            feature_matching = sum(map(F.l1_loss, fake_output.features, real_output.features))
            loss = loss + generator_loss(fake_output) + self.options.feature_weight * feature_matching
        yield "vocoder", loss

        outputs = self.networks["discriminator"](torch.cat([real, fake.detach()]))
        yield "discriminator", torch.stack([discriminator_loss(*output.halves()) for output in outputs]).sum()
