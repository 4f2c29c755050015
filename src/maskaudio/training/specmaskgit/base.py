"""What SpecMaskGIT's objectives share: their batches, and the teacher that keeps old sounds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from accelerate import Accelerator
from torch import Tensor
from torch.nn import functional as F

from maskaudio.audio.dsp.mel import mel_spectrogram
from maskaudio.data.clips import ReplayDataset, maybe_paired
from maskaudio.data.sampler import BatchIndices, Seed
from maskaudio.errors import InputError, check_count
from maskaudio.models import SmallConditioner
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.training.objective import Objective
from maskaudio.training.recipe import Recipe, Stage


@dataclass(frozen=True)
class Batch:
    samples: list[np.ndarray]  # mono, at the tokenizer's rate
    mel: Tensor  # normalised [batch, mels, frames]
    labels: list[str]
    captions: list[str]  # empty where there is none
    second_captions: list[str]  # of a second sound that is mixed in; likewise
    old: Tensor  # bool [batch]: the clips that the starting model made


class MelObjective(Objective):
    """An objective of SpecMaskGIT, whose batches are augmented clips with their mels.

    On rehearsed clips, a network learns to match the starting model, and not the clips: they are only that
    model's likeness of its sounds, and a copy of a copy is worse.
    """

    teacher: Any = None  # the starting pipeline, if the stage rehearses

    def prepare(
        self, recipe: Recipe, stage: Stage, folder: Path, seed: Seed, accelerator: Accelerator
    ) -> None:
        if stage.rehearsal_share:
            self.teacher = SpecMaskGITPipeline.from_pretrained(recipe.base_model).to(accelerator.device)

    @classmethod
    def check(cls, pipeline: Any, stage: Stage, where: str) -> None:
        super().check(pipeline, stage, where)
        patch = pipeline.tokenizer.patch_size[1]
        if stage.frames is not None and check_count(f"{where}: frames", stage.frames, 32) % patch:
            raise InputError(f"{where}: frames must be a multiple of the patch's {patch}")

    def clips_at(self, clips: Any, stage: Stage, positions: list[int], seed: Seed) -> Batch:
        tokenizer = self.pipeline.tokenizer
        settings = tokenizer.config.mel
        frames = stage.frames or self.pipeline.transformer.config.num_columns * tokenizer.patch_size[1]
        length = frames * settings.hop_length
        drawn = [maybe_paired(clips, position, seed, length, stage.pair_share) for position in positions]
        samples, labels, captions, second_captions = (list(column) for column in zip(*drawn, strict=True))
        # A few clips at a time stay in the CPU's cache.
        parts = torch.from_numpy(np.stack(samples)).to(tokenizer.device).split(max(1, 512 // frames))
        old = torch.tensor(
            [isinstance(clips, ReplayDataset) and clips.is_old(position) for position in positions]
        )
        mel = torch.cat([mel_spectrogram(part, settings) for part in parts])
        return Batch(samples, mel, labels, captions, second_captions, old.to(mel.device))

    @torch.no_grad()
    def embeddings(self, batch: Batch, text_share: float) -> tuple[Tensor, Tensor]:
        """Of each clip's audio and of its caption, as far as `text_share` will ask for either.

        With no caption, the audio's stands in. Two sounds have the sum of their captions'.
        """
        conditioner = self.pipeline.conditioner
        captioned = [index for index, caption in enumerate(batch.captions) if caption and text_share]
        if text_share == 1 and len(captioned) == len(batch.mel):
            audio = text = conditioner.embed_text(batch.captions)
        else:
            same_mel = (
                isinstance(conditioner, SmallConditioner)
                and conditioner.config.mel == self.pipeline.tokenizer.config.mel
            )
            audio = (
                conditioner.embed_mel(batch.mel)
                if same_mel
                else conditioner.embed_audio(batch.samples, self.clips.rate)
            )
            text = audio.clone()
            if captioned:
                text[captioned] = conditioner.embed_text([batch.captions[index] for index in captioned])
        if pairs := [index for index in captioned if batch.second_captions[index]]:
            second = conditioner.embed_text([batch.second_captions[index] for index in pairs])
            text[pairs] = F.normalize(text[pairs] + second)
        return audio, text

    def batch(self, clips: Any, stage: Stage, indices: BatchIndices) -> Any:
        return self.clips_at(clips, stage, indices.positions, indices.seed)
