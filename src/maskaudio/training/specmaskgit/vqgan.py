"""SpecVQGAN's objective, without the perceptual loss LPAPS (SpecMaskGIT paper, section 4)."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.data.clips import ClipSource
from maskaudio.models import PatchDiscriminator, PatchDiscriminatorConfig, SpecVQGAN
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.training.objective import Losses, frozen
from maskaudio.training.specmaskgit.base import Batch, MelObjective


@dataclass(frozen=True)
class VQGANOptions:
    """The options of a "vqgan" stage.

    Attributes:
        adversarial_start: Steps of plain reconstruction first.
        decoder_only: Codes then keep their meaning, so a trained transformer still fits.
    """

    adversarial_start: int = 30_000
    adversarial_weight: float = 0.8
    discriminator_channels: int = 64
    decoder_only: bool = False


class VQGANObjective(MelObjective):
    """L1 reconstruction of mels [batch, mels, frames], the quantizer's loss, and a PatchGAN's hinge loss."""

    component = "tokenizer"
    network_class = SpecVQGAN
    options_class = VQGANOptions

    def __init__(self, pipeline: SpecMaskGITPipeline, clips: ClipSource, options: VQGANOptions) -> None:
        super().__init__(pipeline, clips, options)
        channels = [options.discriminator_channels * 2**level for level in range(4)]
        self.discriminator = PatchDiscriminator(PatchDiscriminatorConfig(channels=channels))
        self.networks["discriminator"] = self.discriminator
        if options.decoder_only:
            for part in (
                pipeline.tokenizer.encoder,
                pipeline.tokenizer.quant_conv,
                pipeline.tokenizer.quantize,
            ):
                part.requires_grad_(False)

    def validation_loss(self, batch: Batch) -> Tensor:
        return F.l1_loss(self.networks["tokenizer"](batch.mel)[0], batch.mel)

    def losses(self, batch: Batch, step: int) -> Losses:
        reconstruction, loss = self.networks["tokenizer"](batch.mel)
        target = batch.mel.clone()
        if batch.old.any():
            with torch.no_grad():
                target[batch.old] = self.teacher.tokenizer(batch.mel[batch.old])[0]
        loss = loss + F.l1_loss(reconstruction, target)
        if step < self.options.adversarial_start:
            yield "tokenizer", loss
            return
        generator_loss = -frozen(self.discriminator, reconstruction).mean()
        yield "tokenizer", loss + self.options.adversarial_weight * generator_loss

        real_score = self.networks["discriminator"](batch.mel)
        fake_score = self.networks["discriminator"](reconstruction.detach())
        yield "discriminator", (F.relu(1 - real_score).mean() + F.relu(1 + fake_score).mean()) / 2
