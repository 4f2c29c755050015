"""The contract between an objective and the training loop."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import torch
from accelerate import Accelerator
from torch import Tensor, nn

from maskaudio.audio.mel import mel_spectrogram
from maskaudio.data.order import Draw, Seed
from maskaudio.errors import InputError, check_count
from maskaudio.training.recipe import Recipe, Stage

Losses = Iterator[tuple[str, Tensor]]


@dataclass(frozen=True)
class NoOptions:
    pass


class Objective:
    """The loop seeds torch before every batch, so an objective draws from the global generator."""

    component: ClassVar[str]  # the part of the pipeline that it trains
    network_class: ClassVar[type]  # which that part must be
    needs: ClassVar[tuple[str, ...]] = ()  # stages that must finish first, if the recipe has them
    options_class: ClassVar[type] = NoOptions
    same_batch_everywhere: ClassVar[bool] = False  # for updates that no gradient keeps in step
    caches_tokens: ClassVar[bool] = False

    def __init__(self, pipeline: Any, clips: Any, options: Any) -> None:
        self.pipeline, self.clips, self.options = pipeline, clips, options
        # The loop gives each of these an optimiser, and may wrap it for several processes.
        self.networks: dict[str, nn.Module] = {self.component: getattr(pipeline, self.component)}

    @classmethod
    def check(cls, pipeline: Any, stage: Stage, where: str) -> None:
        """Refuse a stage that cannot run, before any other has."""
        if stage.cached_clips and not cls.caches_tokens:
            raise InputError(f"{where} trains on audio, so it cannot have cached_clips")

    def prepare(
        self, recipe: Recipe, stage: Stage, folder: Path, seed: Seed, accelerator: Accelerator
    ) -> None:
        """Get ready, whenever the stage begins or resumes. It may store things in `folder`."""

    def initialise(self, recipe: Recipe) -> None:
        """Set untrained weights, before the stage's first step."""

    def batch(self, clips: Any, stage: Stage, draw: Draw) -> Any:
        raise NotImplementedError

    def losses(self, batch: Any, step: int) -> Losses:
        """Yield a network's name and its loss, whose gradient is taken before the next is asked for.

        A value with no gradient is only logged, under any name.
        """
        raise NotImplementedError

    def validation_loss(self, batch: Any) -> Tensor:
        return next(self.losses(batch, 0))[1]


def frozen(network: nn.Module, *inputs: Any) -> Any:
    """Call a discriminator so that gradients pass through it to a generator, and leave its own alone."""
    weights = {name: weight.detach() for name, weight in network.named_parameters()}
    return torch.func.functional_call(network, weights, inputs)


@dataclass(frozen=True)
class Batch:
    samples: list[np.ndarray]  # mono, at the tokenizer's rate
    mel: Tensor  # normalised [batch, mels, frames]
    labels: list[str]
    captions: list[str]  # empty where there is none


class MelObjective(Objective):
    """An objective of SpecMaskGIT, whose batches are augmented clips with their mels."""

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
        drawn = [clips.clip_at(position, seed, frames * settings.hop_length) for position in positions]
        samples, labels, captions = (list(column) for column in zip(*drawn, strict=True))
        # A few clips at a time stay in the CPU's cache.
        parts = torch.from_numpy(np.stack(samples)).to(tokenizer.device).split(max(1, 512 // frames))
        return Batch(
            samples, torch.cat([mel_spectrogram(part, settings) for part in parts]), labels, captions
        )

    def batch(self, clips: Any, stage: Stage, draw: Draw) -> Any:
        return self.clips_at(clips, stage, draw.positions, draw.seed)
