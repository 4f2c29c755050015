"""SpecVQGAN's reconstruction, quantiser and hinge losses, without LPAPS, as in the paper."""

from dataclasses import dataclass
from typing import Any

import torch
from torch.nn import functional as F

from maskaudio.data.clips import ClipSource
from maskaudio.models import PatchDiscriminator, PatchDiscriminatorConfig, SpecVQGAN
from maskaudio.training.objectives.base import Batch, Losses, Objective


@dataclass(frozen=True)
class VQGANOptions:
    adversarial_start: int = 30_000  # steps of plain reconstruction first
    adversarial_weight: float = 0.8
    discriminator_channels: int = 64


class VQGANObjective(Objective):
    component = "tokenizer"
    network_class = SpecVQGAN
    options_class = VQGANOptions

    def __init__(self, pipeline: Any, clips: ClipSource, options: VQGANOptions) -> None:
        super().__init__(pipeline, clips, options)
        channels = [options.discriminator_channels * 2**level for level in range(4)]
        self.discriminator = PatchDiscriminator(PatchDiscriminatorConfig(channels=channels))
        self.networks["discriminator"] = self.discriminator

    def losses(self, batch: Batch, step: int) -> Losses:
        reconstruction, loss = self.networks["tokenizer"](batch.mel)
        loss = loss + F.l1_loss(reconstruction, batch.mel)
        if step < self.options.adversarial_start:
            yield "tokenizer", loss
            return
        frozen = {name: weight.detach() for name, weight in self.discriminator.named_parameters()}
        verdict = torch.func.functional_call(self.discriminator, frozen, reconstruction)
        yield "tokenizer", loss - self.options.adversarial_weight * verdict.mean()
        real, fake = (self.networks["discriminator"](mel) for mel in (batch.mel, reconstruction.detach()))
        yield "discriminator", (F.relu(1 - real).mean() + F.relu(1 + fake).mean()) / 2
