"""DAG's objective: denoising score matching, with label dropout."""

from dataclasses import dataclass

import torch

from maskaudio.errors import check_number
from maskaudio.models import DAGNetwork
from maskaudio.training.objective import Losses
from maskaudio.training.waveform_base import Batch, DenoisingObjective, DenoisingOptions, weighted_loss


@dataclass(frozen=True)
class ScoreOptions(DenoisingOptions):
    """The further option of a "score" stage.

    Attributes:
        label_dropout: The share of clips with no label.
    """

    label_dropout: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("label_dropout", self.label_dropout, 0, 1)


class ScoreObjective(DenoisingObjective):
    """Denoising score matching, with label dropout for classifier-free guidance (DAG paper, section 2)."""

    network_class = DAGNetwork
    options_class = ScoreOptions
    options: ScoreOptions

    def losses(self, batch: Batch, step: int) -> Losses:
        config = self.pipeline.network.config
        sigma = self.pipeline.scheduler.sigma_at(batch.times)
        kept = torch.rand(len(sigma)) >= self.options.label_dropout
        names = [label if keep and label else None for label, keep in zip(batch.labels, kept, strict=True)]
        labels = torch.tensor([config.label_index(name) for name in names], device=sigma.device)
        noise = torch.randn_like(batch.samples)
        noisy = batch.samples + sigma[:, None] * noise
        estimate = self.networks["network"](noisy, sigma, labels)
        yield "network", weighted_loss(estimate - noise, sigma, self.options, config.sampling_rate)
