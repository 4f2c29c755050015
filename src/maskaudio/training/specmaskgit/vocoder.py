"""HiFi-GAN's losses, which BigVGAN shares, and BigVSAN's variant of them."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.parametrizations import weight_norm

from maskaudio.audio.dsp.mel import MelSettings, mel_magnitudes
from maskaudio.errors import InputError, check_count, check_number
from maskaudio.models import WaveDiscriminator, WaveDiscriminatorConfig
from maskaudio.models.specmaskgit.vocoders.base import NeuralVocoder
from maskaudio.models.specmaskgit.vocoders.discriminators import DiscriminatorOutput
from maskaudio.training.objective import Losses, frozen
from maskaudio.training.specmaskgit.base import Batch, MelObjective


@dataclass(frozen=True)
class VocoderOptions:
    """The defaults are HiFi-GAN's. BigVGAN has `resolutions` in place of `scales`."""

    periods: list[int] = field(default_factory=lambda: [2, 3, 5, 7, 11])
    scales: int = 3
    resolutions: list[list[int]] = field(default_factory=list)  # each an FFT size, a hop and a window
    slicing: bool = False
    discriminator_channels: int = 32
    adversarial_start: int = 0
    mel_weight: float = 45.0
    feature_weight: float = 2.0

    def __post_init__(self) -> None:
        for name in ("scales", "adversarial_start", "mel_weight", "feature_weight"):
            check_number(name, getattr(self, name))
        for value in [
            self.discriminator_channels,
            *self.periods,
            *(n for row in self.resolutions for n in row),
        ]:
            check_count("each size of the discriminator", value, 1, 4096)
        if any(len(row) != 3 or row[2] > row[0] for row in self.resolutions):
            raise InputError("each resolution must be an FFT size, a hop and a window no longer than the FFT")
        if not (self.periods or self.scales or self.resolutions):
            raise InputError("the discriminator needs periods, scales or resolutions")


def generator_loss(fake: DiscriminatorOutput) -> Tensor:
    shortfall = 1 - fake.score
    return (shortfall if fake.direction is None else F.softplus(shortfall)).square().mean()


def discriminator_loss(real: DiscriminatorOutput, fake: DiscriminatorOutput) -> Tensor:
    """Least squares. With slicing, the features keep that aim, and the direction only separates the two."""
    if real.direction is None or fake.direction is None:
        return (1 - real.score).square().mean() + fake.score.square().mean()
    terms = [F.softplus(x).square().mean() for x in (1 - real.score, fake.score, 1 - real.direction)]
    return torch.stack(terms).sum() - F.softplus(1 - fake.direction).square().mean()


def _log_mel(samples: Tensor, mel: MelSettings) -> Tensor:
    return mel_magnitudes(samples, mel).clamp_min(1e-5).log()


class VocoderObjective(MelObjective):
    component = "vocoder"
    network_class = NeuralVocoder
    options_class = VocoderOptions

    def __init__(self, pipeline: Any, clips: Any, options: VocoderOptions) -> None:
        super().__init__(pipeline, clips, options)
        for layer in list(pipeline.vocoder.modules()):  # it is folded into the weights when they are saved
            if isinstance(layer, nn.Conv1d | nn.ConvTranspose1d):
                weight_norm(layer)
        shape = {name: getattr(options, name) for name in ("periods", "scales", "resolutions", "slicing")}
        config = WaveDiscriminatorConfig(channels=options.discriminator_channels, **shape)
        self.networks["discriminator"] = self.discriminator = WaveDiscriminator(config)

    def _resynthesize(self, batch: Batch) -> tuple[Tensor, Tensor, Tensor]:
        """Real and generated samples, and the distance of their mels, which run up to half the rate."""
        real, mel = (
            torch.from_numpy(np.stack(batch.samples)).to(batch.mel.device),
            self.pipeline.vocoder.config.mel,
        )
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
            targets = self.discriminator(real)
        for target, verdict in zip(targets, frozen(self.discriminator, fake), strict=True):
            matching = sum(map(F.l1_loss, verdict.features, target.features))
            loss = loss + generator_loss(verdict) + self.options.feature_weight * matching
        yield "vocoder", loss
        verdicts = self.networks["discriminator"](torch.cat([real, fake.detach()]))
        yield "discriminator", torch.stack([discriminator_loss(*both.halves()) for both in verdicts]).sum()
