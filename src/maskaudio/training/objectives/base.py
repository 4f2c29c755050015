"""The contract between an objective and the training loop."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from torch import Tensor, nn

from maskaudio.data.clips import ClipSource

Losses = Iterator[tuple[str, Tensor]]


@dataclass(frozen=True)
class Batch:
    samples: list[np.ndarray]  # mono, at the tokenizer's rate
    mel: Tensor  # normalised [batch, mels, frames]
    labels: list[str]
    captions: list[str]


@dataclass(frozen=True)
class NoOptions:
    pass


class Objective:
    """The loop seeds torch before every step, so an objective draws from the global generator."""

    component: ClassVar[str]  # the part of the pipeline that it trains
    network_class: ClassVar[type]  # which that part must be
    needs: ClassVar[tuple[str, ...]] = ()  # stages that must finish first, if the recipe has them
    options_class: ClassVar[type] = NoOptions
    same_batch_everywhere: ClassVar[bool] = False  # for updates that no gradient keeps in step

    def __init__(self, pipeline: Any, clips: ClipSource, options: Any) -> None:
        self.pipeline, self.clips, self.options = pipeline, clips, options
        # The loop gives each of these an optimiser, and may wrap it for several processes.
        self.networks: dict[str, nn.Module] = {self.component: getattr(pipeline, self.component)}

    def initialise(self) -> None:
        """Prepare untrained weights, before the first step of a run from a preset."""

    def losses(self, batch: Batch, step: int) -> Losses:
        """Yield a network's name and its loss. That network is updated before the next one is asked for."""
        raise NotImplementedError
