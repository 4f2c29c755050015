"""What training DAG and DiffWave shares: clips of waveforms, and a weighted denoising loss."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from maskaudio.data.clips import ClipSource
from maskaudio.data.sampler import BatchIndices
from maskaudio.errors import InputError, check_choice, check_number
from maskaudio.pipelines.waveform_base import WaveformPipeline
from maskaudio.training.datasets import open_clips
from maskaudio.training.objective import Objective
from maskaudio.training.recipe import Stage
from maskaudio.training.task import System


@dataclass(frozen=True)
class DenoisingOptions:
    """The options of a "ddpm" stage, and most of a "score" stage's.

    Neither weighting moves the squared loss's optimum. They say where a small network must be right, and at 0
    the loss is the paper's.

    Attributes:
        seconds: Of each clip.
        loss: "l2" or "l1".
        knee_sigma: A clip with more noise than this counts in proportion to it.
        knee_hz: A frequency above this counts in inverse proportion to it.
    """

    seconds: float = 2.0
    loss: str = "l2"
    knee_sigma: float = 0.0
    knee_hz: float = 0.0

    def __post_init__(self) -> None:
        check_number("seconds", self.seconds, 0.01, 600)
        check_choice("loss", self.loss, ("l1", "l2"))
        for name in ("knee_sigma", "knee_hz"):
            check_number(name, getattr(self, name))
        if self.knee_hz and self.loss == "l1":
            raise InputError("knee_hz weights a spectrum's power, so it needs the l2 loss")


@dataclass(frozen=True)
class Batch:
    samples: Tensor  # [batch, samples]
    labels: list[str]
    times: Tensor  # [batch], from 0 to 1, spread evenly over the step's clips


def weighted_loss(error: Tensor, sigma: Tensor, options: DenoisingOptions, rate: int) -> Tensor:
    """Reduce the noise prediction's `error` [batch, samples] to a loss, weighted as `options` say.

    `sigma` [batch] is each clip's noise, as a share of full scale.
    """
    if options.knee_hz:
        weights = 1 / (torch.fft.rfftfreq(error.shape[1], 1 / rate, device=error.device) + options.knee_hz)
        power = torch.view_as_real(torch.fft.rfft(error, norm="ortho")).square()
        losses = (power * (weights / weights.sum())[:, None]).sum((1, 2))
    elif options.loss == "l1":
        losses = error.abs().mean(1)
    else:
        losses = error.square().mean(1)
    if options.knee_sigma:
        losses = losses * (1 + (sigma / options.knee_sigma).square()).sqrt()
    return losses.mean()


class DenoisingObjective(Objective):
    """The base of the diffusion objectives, whose batches are clips with stratified diffusion times."""

    component = "network"
    options: DenoisingOptions

    @classmethod
    def check(cls, pipeline: WaveformPipeline, stage: Stage, where: str) -> None:
        super().check(pipeline, stage, where)
        if stage.frames is not None:
            raise InputError(f"{where} has no frames; set seconds among its options")

    def batch(self, clips: ClipSource, stage: Stage, indices: BatchIndices) -> Batch:
        device = self.pipeline.network.device
        length = round(self.options.seconds * clips.rate)
        drawn = [clips.clip_at(position, indices.seed, length) for position in indices.positions]
        samples, labels, _ = zip(*drawn, strict=True)
        clean = torch.from_numpy(np.stack(samples)).clamp_(-1, 1).to(device)

        # One time from each of `total` equal strata, shared out among the step's processes and micro-batches.
        rng = np.random.default_rng(indices.torch_seed(shared=True))
        all_times = (rng.permutation(indices.total) + rng.random(indices.total)) / indices.total
        times = torch.from_numpy(all_times[indices.rows]).float().to(device)
        return Batch(clean, list(labels), times)


class WaveformSystem(System):
    """The base of the systems that train on clips of waveforms."""

    def starting_point(self, data: Any) -> Any:
        self.refuse_specmaskgit_settings("lora_rank")
        return super().starting_point(data)

    def open_data(
        self, data: Any, validation: Any, pipeline: WaveformPipeline
    ) -> tuple[ClipSource, ClipSource | None]:
        return open_clips(self.recipe, data, validation, pipeline.sampling_rate, self.folder)
