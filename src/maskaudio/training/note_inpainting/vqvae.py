"""The VQ-VAE-2's objective: a phase-thresholded L2 loss (note-inpainting paper, section 3.2)."""

from dataclasses import dataclass

import torch
from torch import Tensor

from maskaudio.data.note_dataset import NoteSource
from maskaudio.data.sampler import BatchIndices
from maskaudio.errors import InputError, check_number
from maskaudio.models import VQVAE2
from maskaudio.pipelines import NoteInpaintingPipeline
from maskaudio.training.objective import Losses, Objective
from maskaudio.training.recipe import Stage


@dataclass(frozen=True)
class VQVAEOptions:
    """The options of a "vqvae" stage.

    Attributes:
        loudness_weight: How much more the loudest cells count, since partials carry the pitch.
    """

    commitment_weight: float = 0.25
    loudness_weight: float = 0.0

    def __post_init__(self) -> None:
        for name in ("commitment_weight", "loudness_weight"):
            check_number(name, getattr(self, name))


def phase_masked_loss(prediction: Tensor, target: Tensor, loudness_weight: float = 0.0) -> Tensor:
    """The squared error of spectrograms [batch, 2, bands, frames], without IF where the target is silent.

    There, any log-magnitude below the threshold is right.
    """
    level, frequency = prediction.unbind(1)
    true_level, true_frequency = target.unbind(1)
    audible = true_level > -1
    level_error = torch.where(audible, level, level.clamp_min(-1)) - true_level
    emphasis = loudness_weight * ((true_level + 1) / 2).square()
    level_loss = (1 + emphasis) * level_error.square()
    frequency_weight = audible * (1 / (1 + loudness_weight) + emphasis)
    frequency_loss = frequency_weight * (frequency - true_frequency).square()
    return (level_loss + frequency_loss).mean() / 2


class VQVAEObjective(Objective):
    """Trains the VQ-VAE-2 on reconstruction and commitment. Its codebooks follow by moving average."""

    component = "vqvae"
    network_class = VQVAE2
    options_class = VQVAEOptions

    @classmethod
    def check(cls, pipeline: NoteInpaintingPipeline, stage: Stage, where: str) -> None:
        super().check(pipeline, stage, where)
        config = pipeline.vqvae.config
        column = 2 * config.num_frames // config.bottom_grid[1]
        if stage.frames is not None and stage.frames not in range(column, config.num_frames + 1, column):
            raise InputError(f"{where}: frames must be a multiple of {column}, up to {config.num_frames}")

    def batch(self, clips: NoteSource, stage: Stage, indices: BatchIndices) -> Tensor:
        spectrograms = clips.at(indices.positions, indices.seed)[0].to(self.pipeline.device)
        if stage.frames:  # an end of the note, so that one of the crop's edges is a true one
            first, second = spectrograms.tensor_split(2)
            return torch.cat([first[..., : stage.frames], second[..., -stage.frames :]])
        return spectrograms

    def losses(self, batch: Tensor, step: int) -> Losses:
        reconstruction, commitment = self.networks["vqvae"](batch)
        error = phase_masked_loss(reconstruction, batch, self.options.loudness_weight)
        yield "reconstruction", error.detach()
        yield "vqvae", error + self.options.commitment_weight * commitment
