"""DiffWave's objective: the DDPM noise-prediction loss."""

import torch

from maskaudio.models import DiffWaveNetwork
from maskaudio.training.objective import Losses
from maskaudio.training.waveform_base import Batch, DenoisingObjective, DenoisingOptions, weighted_loss


class DDPMObjective(DenoisingObjective):
    """DDPM's simple loss: predict the noise at a uniform timestep (continuation paper, section 3.1)."""

    network_class = DiffWaveNetwork
    options_class = DenoisingOptions

    def losses(self, batch: Batch, step: int) -> Losses:
        alpha_bars = self.pipeline.scheduler.alphas_cumprod.to(batch.times.device)
        timesteps = (batch.times * len(alpha_bars)).long().clamp_max(len(alpha_bars) - 1)
        signal_level = alpha_bars[timesteps].sqrt()
        noise_level = (1 - alpha_bars[timesteps]).sqrt()
        noise = torch.randn_like(batch.samples)
        noisy = signal_level[:, None] * batch.samples + noise_level[:, None] * noise
        estimate = self.networks["network"](noisy, timesteps, noise_level)
        sigma = noise_level / signal_level
        yield "network", weighted_loss(estimate - noise, sigma, self.options, self.pipeline.sampling_rate)
