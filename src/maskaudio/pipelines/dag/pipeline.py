"""Full-band sound from a label."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.channels import to_mono
from maskaudio.audio.editing.fades import declick_seam_lpc, fade_in_out
from maskaudio.audio.editing.splice import limit_peaks
from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import Recording, ResampledRecording, generated_audio_format
from maskaudio.errors import InputError, check_count, check_number
from maskaudio.models import DAGNetwork
from maskaudio.pipelines.dag.presets import DAG
from maskaudio.pipelines.options import CallOptions, as_list, samples_in
from maskaudio.pipelines.output import AudioStream
from maskaudio.pipelines.waveform_base import StepHook, WaveformPipeline
from maskaudio.runtime.precision import inference
from maskaudio.schedulers import LangevinScheduler

_DEFAULT_SECONDS = 5.0
_OVERLAP = 0.15  # the share of each later window that is the end of the one before


@dataclass(frozen=True)
class _Sampling:
    options: CallOptions
    sigmas: list[float]
    alpha: float
    guidance: float


class DAGPipeline(WaveformPipeline):
    """Makes one of the sounds in `labels`, or lends that sound to a recording.

    >>> pipe = DAGPipeline.from_pretrained().optimize()
    >>> pipe("rain", duration=5.0).save("rain.wav")
    """

    starter = "dag"
    presets = DAG

    def __init__(self, network: DAGNetwork, scheduler: LangevinScheduler) -> None:
        super().__init__()
        self.register_modules(network=network, scheduler=scheduler)

    @property
    def labels(self) -> list[str]:
        return list(self.network.config.labels)

    def __call__(
        self,
        label: Any = None,
        *,
        duration: float | None = None,
        alpha: float | None = None,
        audio: Any = None,
        strength: float | None = None,
        sampling_rate: int | None = None,
        **options: Any,
    ) -> Any:
        """Return an `AudioOutput` of mono sounds at the model's rate.

        Args:
            label: One of `labels`, or a list. With none, the model chooses.
            duration: Seconds, up to an hour. If left out, the length of `audio`, or else 5.
            alpha: At least 1: how much of the noise each step replaces. The checkpoint's if left out.
            audio: For style transfer. It is brought to full scale, and added to the first noise.
            strength: Above 0 and up to 1: the share of the noise levels that a transfer goes through. Less
                keeps more of `audio`. If left out, it starts from noise of deviation 1, as the paper does.
            sampling_rate: The rate of `audio`, if that is an array.
            options: `guidance_scale`, and those of `WaveformPipeline`.
        """
        rate, defaults = self.sampling_rate, self.scheduler.config
        sources: list[Any] = [None] if audio is None else open_audio(audio, sampling_rate)
        indices = [self.network.config.label_index(name) for name in as_list(label)]
        call, jobs = self._begin(options, label=indices, audio=sources)
        steps = check_count(
            "num_inference_steps", call.num_inference_steps or defaults.num_inference_steps, 2
        )
        sampling = _Sampling(
            call,
            self._sigmas(steps, audio is not None, strength),
            check_number("alpha", defaults.alpha if alpha is None else alpha, 1),
            defaults.guidance_scale if call.guidance_scale is None else call.guidance_scale,
        )
        like, streams = generated_audio_format(rate), []
        for index, source, generator in jobs:
            seconds = duration if duration is not None else source.seconds if source else _DEFAULT_SECONDS
            length, guide = samples_in(seconds, rate), source and ResampledRecording(source, rate)
            blocks = self._blocks(sampling, index, guide, length, generator)
            streams.append(AudioStream(fade_in_out(blocks, length, rate), like, length))
        return self._finish(call, streams)

    def _sigmas(self, steps: int, is_transfer: bool, strength: float | None) -> list[float]:
        sigmas = self.scheduler.sigmas(steps)
        if strength is None:
            return [sigma for sigma in sigmas if not is_transfer or sigma <= max(1.000001, sigmas[-2])]
        if not is_transfer:
            raise InputError("strength is for style transfer, so it needs audio")
        if check_number("strength", strength, 0, 1) == 0:
            raise InputError("strength must be above 0")
        return sigmas[-1 - math.ceil(strength * steps) :]

    def _blocks(
        self,
        sampling: _Sampling,
        label: int,
        guide: Recording | None,
        length: int,
        generator: torch.Generator,
    ) -> Iterator[np.ndarray]:
        rate, window = self.sampling_rate, round(self.network.config.window_seconds * self.sampling_rate)
        overlap = round(_OVERLAP * window)
        count = max(1, math.ceil((length - overlap) / (window - overlap)))
        # Windows are alike in length, and none is so short that the network has nothing to go on.
        size = max(math.ceil((length - overlap) / count) + overlap, window // 10)
        peak = max(1e-9, *(np.abs(block).max() for block in guide.blocks())) if guide else 1
        before = np.zeros((1, 0))
        with self.progress_bar(total=count * (len(sampling.sigmas) - 1)) as bar:
            hook = self._step_hook(sampling.options, bar)
            for start in (index * (size - overlap) for index in range(count)):
                base = to_mono(guide.read(start, start + size)) / peak if guide else np.zeros(size)
                drawn = self._window(
                    sampling, label, self._tensor(base), self._tensor(before), generator, hook
                )
                new = limit_peaks(declick_seam_lpc(before, drawn.double().numpy(force=True), rate), rate)
                before = new[:, -overlap:]
                yield new

    def _tensor(self, samples: np.ndarray) -> Tensor:
        return torch.from_numpy(np.atleast_2d(samples)).float().to(self._execution_device)

    def _window(
        self,
        sampling: _Sampling,
        label: int,
        base: Tensor,
        known: Tensor,
        generator: torch.Generator,
        hook: StepHook,
    ) -> Tensor:
        def fresh(like: Tensor) -> Tensor:
            return torch.randn(like.shape, generator=generator).to(like.device)

        null, sigmas = len(self.labels), sampling.sigmas
        guidance = sampling.guidance if sampling.guidance > 1 and label != null else None
        labels = torch.tensor([label, null] if guidance else [label], device=base.device)
        sample, stopped = base + sigmas[0] * fresh(base), self.interrupt
        for index, sigma in enumerate(sigmas[:-1]):
            sample[:, : known.shape[1]] = known + sigma * fresh(known)
            with inference(self.network, base.device):
                noise = self.network(sample, sample.new_tensor([sigma]), labels, guidance)
            below = 0 if stopped else sigmas[index + 1]
            sample = self.scheduler.step(noise, sample, sigma, below, sampling.alpha, fresh(sample))
            if stopped:
                break
            stopped = hook(index, sigma, sample)
        return sample
