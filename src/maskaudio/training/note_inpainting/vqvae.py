"""The VQ-VAE-2's squared error, which leaves IF alone wherever there is no sound to have one."""

from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from maskaudio.data.sampler import BatchIndices
from maskaudio.errors import InputError, check_number
from maskaudio.models import VQVAE2
from maskaudio.training.objective import Losses, Objective
from maskaudio.training.recipe import Stage


@dataclass(frozen=True)
class VQVAEOptions:
    commitment_weight: float = 0.25
    loudness_weight: float = 0.0  # how much more the loudest cells count; partials carry the pitch

    def __post_init__(self) -> None:
        for name in ("commitment_weight", "loudness_weight"):
            check_number(name, getattr(self, name))


def phase_masked_loss(made: Tensor, target: Tensor, loudness_weight: float = 0.0) -> Tensor:
    """Of spectrograms [batch, 2, bands, frames]. Below the threshold, any level below it is right."""
    (level, change), (true_level, true_change) = made.unbind(1), target.unbind(1)
    audible = true_level > -1
    level_error = torch.where(audible, level, level.clamp_min(-1)) - true_level
    emphasis = loudness_weight * ((true_level + 1) / 2).square()
    phase_weight = audible * (1 / (1 + loudness_weight) + emphasis)
    return ((1 + emphasis) * level_error.square() + phase_weight * (change - true_change).square()).mean() / 2


class VQVAEObjective(Objective):
    component = "vqvae"
    network_class = VQVAE2
    options_class = VQVAEOptions

    @classmethod
    def check(cls, pipeline: Any, stage: Stage, where: str) -> None:
        super().check(pipeline, stage, where)
        config = pipeline.vqvae.config
        column = 2 * config.num_frames // config.bottom_grid[1]
        if stage.frames is not None and stage.frames not in range(column, config.num_frames + 1, column):
            raise InputError(f"{where}: frames must be a multiple of {column}, up to {config.num_frames}")

    def batch(self, clips: Any, stage: Stage, indices: BatchIndices) -> Tensor:
        spectrograms = clips.at(indices.positions, indices.seed)[0].to(self.pipeline.device)
        if stage.frames:  # an end of the note, so that one of the crop's edges is a true one
            first, second = spectrograms.tensor_split(2)
            return torch.cat([first[..., : stage.frames], second[..., -stage.frames :]])
        return spectrograms

    def losses(self, batch: Tensor, step: int) -> Losses:
        made, commitment = self.networks["vqvae"](batch)
        error = phase_masked_loss(made, batch, self.options.loudness_weight)
        yield "reconstruction", error.detach()
        yield "vqvae", error + self.options.commitment_weight * commitment
