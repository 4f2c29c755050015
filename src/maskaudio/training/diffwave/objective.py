"""DiffWave's objective: the DDPM noise-prediction loss."""

import torch

from maskaudio.models import DiffWaveNetwork
from maskaudio.training.objective import Losses
from maskaudio.training.waveform_base import Batch, DenoisingObjective, DenoisingOptions, weighted_loss


class DDPMObjective(DenoisingObjective):
    network_class = DiffWaveNetwork
    options_class = DenoisingOptions

    def losses(self, batch: Batch, step: int) -> Losses:
        shares = self.pipeline.scheduler.alphas_cumprod.to(batch.times.device)
        steps = (batch.times * len(shares)).long().clamp_max(len(shares) - 1)
        scale, level, noise = (
            shares[steps].sqrt(),
            (1 - shares[steps]).sqrt(),
            torch.randn_like(batch.samples),
        )
        noisy = scale[:, None] * batch.samples + level[:, None] * noise
        error = self.networks["network"](noisy, steps, level) - noise
        yield "network", weighted_loss(error, level / scale, self.options, self.pipeline.sampling_rate)
