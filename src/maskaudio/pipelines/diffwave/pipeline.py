"""Unconditional sound, and continuation, by stacking DiffWave's windows."""

import math
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import torch
from diffusers import DDPMScheduler
from torch import Tensor

from maskaudio.audio.dsp.channels import principal_axes
from maskaudio.audio.dsp.resample import fit_length, resample
from maskaudio.audio.editing.fades import declick_seam_lpc, fade_in_out
from maskaudio.audio.editing.splice import limit_peaks
from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import Recording, generated_audio_format
from maskaudio.models import DiffWaveNetwork
from maskaudio.pipelines.diffwave.presets import DIFFWAVE
from maskaudio.pipelines.options import CallOptions, grown_length, samples_in
from maskaudio.pipelines.output import AudioStream
from maskaudio.pipelines.waveform_base import StepHook, WaveformPipeline
from maskaudio.runtime.precision import inference
from maskaudio.schedulers.ddpm_continuation import Continuer

MODEL_PEAK = 0.7  # the model hears a recording's end at this level
_MARGIN_SECONDS = 0.05  # drawn past a window's end and dropped, since the network is poor at its edge
_RINGING = 24  # samples at the lower rate, over which a resampler feels the end of its input


class DiffWaveBase(WaveformPipeline):
    starter = "diffwave"
    presets = DIFFWAVE
    _foreign_options: ClassVar[tuple[str, ...]] = (*WaveformPipeline._foreign_options, "guidance_scale")

    def __init__(self, network: DiffWaveNetwork, scheduler: DDPMScheduler) -> None:
        super().__init__()
        self.register_modules(network=network, scheduler=scheduler)

    def _plan(self, options: CallOptions, method: str | None, *jumps: int) -> Continuer:
        method = self.network.config.method if method is None else method
        return Continuer(self.scheduler, options.num_inference_steps, method, *jumps)

    def _window(
        self, plan: Continuer, context: np.ndarray, length: int, generator: torch.Generator, hook: StepHook
    ) -> np.ndarray:
        """[length] at the model's rate, beginning with its own version of `context`."""
        device = self._execution_device

        def denoiser(sample: Tensor, timestep: int) -> Tensor:
            level = sample.new_tensor([math.sqrt(1 - plan.signal_share(timestep))])
            with inference(self.network, device):
                return self.network(sample, torch.tensor([timestep], device=device), level)

        reference = torch.from_numpy(context).float()[None].to(device)
        for index, (timestep, sample) in enumerate(plan.path(denoiser, reference, length, generator)):
            if hook(index, timestep, sample):
                if (below := int(plan.scheduler.previous_timestep(timestep))) >= 0:
                    sample = plan.scheduler.step(denoiser(sample, below), below, sample).pred_original_sample
                break
        return sample[0].double().numpy(force=True)

    def _stack(
        self,
        plan: Continuer,
        options: CallOptions,
        source: Recording,
        length: int,
        generator: torch.Generator,
    ) -> Iterator[np.ndarray]:
        """`length` samples to follow `source`, which may be empty, at its rate and in its channels."""
        config, rate = self.network.config, source.rate
        ratio, context = config.sampling_rate / rate, round(config.context_seconds * rate)
        window, margin = round(config.window_seconds * rate), round(_MARGIN_SECONDS * config.sampling_rate)
        before, mix, gain = source.read(max(0, source.length - context), source.length), np.ones(1), 1.0
        offset = np.zeros((source.channels, 1))
        if source.length:
            # A constant offset is not sound. The rest goes on in its strongest mix of channels.
            offset = before.mean(1, keepdims=True) * (source.length > rate // 10)
            before = before - offset
            mix = principal_axes(before)[:, 0]
            gain = MODEL_PEAK / max(np.abs(mix @ before).max(), 1e-9)
        first = min(length, window - before.shape[1])
        later = math.ceil((length - first) / (window - context))
        with self.progress_bar(total=len(plan.moves(source.length)) + later * len(plan.guided)) as bar:
            hook = self._step_hook(options, bar)
            while length > 0:
                known, count = before.shape[1], min(length, window - before.shape[1])
                heard = resample(gain * (mix @ before), rate, config.sampling_rate) if known else before[0]
                if ratio != 1:
                    heard = heard[: max(0, len(heard) - math.ceil(_RINGING * max(ratio, 1)))]
                # A short request still gets room, or the network would see little but edges.
                size = math.ceil((known + max(count, (window - context) // 2)) * ratio) + margin
                drawn = resample(self._window(plan, heard, size, generator, hook), config.sampling_rate, rate)
                new = declick_seam_lpc(before, np.outer(mix, fit_length(drawn, known + count)) / gain, rate)
                new = limit_peaks(new, rate, max(0.99 - np.abs(offset).max(), np.abs(before).max(initial=0)))
                before, length = np.concatenate([before, new], axis=1)[:, -context:], length - count
                yield new + offset


class DiffWavePipeline(DiffWaveBase):
    """Makes more of what the model was trained on.

    >>> DiffWavePipeline.from_pretrained().optimize()(duration=3.0).save("piano.wav")
    """

    def __call__(self, duration: float | None = None, *, method: str | None = None, **options: Any) -> Any:
        """Return an `AudioOutput` of mono sounds at the model's rate.

        Args:
            duration: Seconds, up to an hour. One window of the model if left out.
            method: How each later window continues the last. See `DiffWaveContinuationPipeline`.
            options: Those of `WaveformPipeline`.
        """
        rate = self.sampling_rate
        length = samples_in(self.network.config.window_seconds if duration is None else duration, rate)
        call, jobs = self._begin(options, duration=[length])
        plan, nothing = self._plan(call, method), generated_audio_format(rate)
        sounds = [self._stack(plan, call, nothing, length, generator) for _, generator in jobs]
        return self._finish(
            call, [AudioStream(fade_in_out(blocks, length, rate), nothing, length) for blocks in sounds]
        )


class DiffWaveContinuationPipeline(DiffWaveBase):
    """Carries a recording on. Every sample of the recording comes back as it was.

    >>> carry_on = DiffWaveContinuationPipeline.from_pretrained().optimize()
    >>> carry_on("piano.wav", duration=2).save("longer.wav")
    """

    def __call__(
        self,
        audio: Any,
        *,
        duration: float = 5.0,
        method: str | None = None,
        jump_length: int = 10,
        jump_n_sample: int = 10,
        sampling_rate: int | None = None,
        **options: Any,
    ) -> Any:
        """Return an `AudioOutput` that holds each input and what follows it.

        Args:
            duration: Seconds to add, up to an hour.
            method: "interpolation" blends the context in early and lets go of it late, "replace" puts it back
                at every step, and "repaint" also jumps back. The checkpoint's if left out.
            jump_length: The steps in each of RePaint's jumps.
            jump_n_sample: How often RePaint goes through each stretch, and about how many times slower it is.
            sampling_rate: The rate of `audio`, if that is an array.
            options: Those of `WaveformPipeline`.
        """
        call, jobs = self._begin(options, audio=open_audio(audio, sampling_rate))
        plan = self._plan(call, method, jump_length, jump_n_sample)

        def blocks(source: Recording, length: int, generator: torch.Generator) -> Iterator[np.ndarray]:
            yield from source.blocks()
            yield from self._stack(plan, call, source, length - source.length, generator)

        jobs = [(source, grown_length(source, duration), generator) for source, generator in jobs]
        return self._finish(call, [AudioStream(blocks(*job), job[0], job[1]) for job in jobs])
