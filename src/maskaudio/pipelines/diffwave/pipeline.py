"""DiffWave's pipelines: unconditional sound, and continuation by stacking windows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import ClassVar, Never, Self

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
from maskaudio.pipelines.options import AudioInput, CallOptions, CallResult, grown_length, jobs, samples_in
from maskaudio.pipelines.output import AudioStream
from maskaudio.pipelines.provenance import CallProvenance
from maskaudio.pipelines.waveform_base import DiffusionCallback, StepHook, WaveformPipeline
from maskaudio.runtime.precision import inference
from maskaudio.runtime.seeding import Generators, item_generators
from maskaudio.schedulers.ddpm_continuation import ContinuationSampler

MODEL_PEAK = 0.7  # the model hears a recording's end at this level
_MARGIN_SECONDS = 0.05  # drawn past a window's end and dropped, since the network is poor at its edge
_RINGING = 24  # samples at the lower rate, over which a resampler feels the end of its input


@dataclass(frozen=True)
class _Downmix:
    """The way from a recording's channels and level to the model's mono signal, and back."""

    offset: np.ndarray  # [channels, 1]: the DC offset, which is not sound
    mix: np.ndarray  # [channels]: the strongest mix of the channels
    gain: float

    @classmethod
    def fit(cls, context: np.ndarray, remove_offset: bool) -> Self:
        """Measure the end of a recording, [channels, samples]. An empty one is mono, and needs nothing."""
        if not context.size:
            return cls(np.zeros((len(context), 1)), np.ones(1), 1.0)
        offset = context.mean(1, keepdims=True) * remove_offset
        centered = context - offset
        mix = principal_axes(centered)[:, 0]
        peak = max(np.abs(mix @ centered).max(), 1e-9)
        return cls(offset, mix, MODEL_PEAK / peak)

    def to_model(self, centered: np.ndarray) -> np.ndarray:
        return self.gain * (self.mix @ centered)

    def from_model(self, mono: np.ndarray) -> np.ndarray:
        return np.outer(self.mix, mono) / self.gain


def _resample_context(context: np.ndarray, rate: int, model_rate: int) -> np.ndarray:
    """Resample mono context, and drop its last samples, in which the resampler rings."""
    if rate == model_rate or not len(context):
        return context
    resampled = resample(context, rate, model_rate)
    ringing = math.ceil(_RINGING * max(model_rate / rate, 1))
    return resampled[: max(0, len(resampled) - ringing)]


class DiffWaveBase(WaveformPipeline):
    """The components that DiffWave's pipelines share, and pseudo-autoregressive inference with them.

    Each window is sampled given the end of the sound so far (continuation paper, section 3.2).
    """

    starter = "diffwave"
    presets = DIFFWAVE
    _foreign_options: ClassVar[tuple[str, ...]] = (*WaveformPipeline._foreign_options, "guidance_scale")

    def __init__(self, network: DiffWaveNetwork, scheduler: DDPMScheduler) -> None:
        super().__init__()
        self.register_modules(network=network, scheduler=scheduler)

    def _sampler(self, options: CallOptions, method: str | None, **jumps: int) -> ContinuationSampler:
        if method is None:
            method = self.network.config.method
        return ContinuationSampler(self.scheduler, options.num_inference_steps, method, **jumps)

    def _sample_window(
        self,
        sampler: ContinuationSampler,
        context: np.ndarray,
        length: int,
        generator: torch.Generator,
        hook: StepHook,
    ) -> np.ndarray:
        """Sample [length] at the model's rate, which begins with the model's own version of `context`."""
        device = self._execution_device

        def denoiser(sample: Tensor, timestep: int) -> Tensor:
            level = sample.new_tensor([math.sqrt(1 - sampler.alpha_bar(timestep))])
            with inference(self.network, device):
                return self.network(sample, torch.tensor([timestep], device=device), level)

        reference = torch.from_numpy(context).float()[None].to(device)
        for index, (timestep, sample) in enumerate(sampler.path(denoiser, reference, length, generator)):
            interrupted = hook(index, timestep, sample)
            if interrupted:
                next_timestep = int(sampler.scheduler.previous_timestep(timestep))
                if next_timestep >= 0:  # jump to the denoised estimate
                    noise = denoiser(sample, next_timestep)
                    sample = sampler.scheduler.step(noise, next_timestep, sample).pred_original_sample
                break
        return sample[0].cpu().double().numpy(force=True)  # MPS has no float64

    def _continue(
        self,
        sampler: ContinuationSampler,
        options: CallOptions,
        source: Recording,
        length: int,
        generator: torch.Generator,
    ) -> Iterator[np.ndarray]:
        """Yield `length` samples to follow `source`, which may be empty, at its rate and in its channels."""
        rate = source.rate
        model_rate = self.sampling_rate
        window_length = round(self.network.config.window_seconds * rate)
        context_length = round(self.network.config.context_seconds * rate)
        stride = window_length - context_length
        margin = round(_MARGIN_SECONDS * model_rate)

        context = source.read(max(0, source.length - context_length), source.length)
        downmix = _Downmix.fit(context, remove_offset=source.length > rate // 10)
        context = context - downmix.offset
        headroom = 0.99 - np.abs(downmix.offset).max()

        first_length = min(length, window_length - context.shape[1])
        later_windows = math.ceil((length - first_length) / stride)
        total_steps = len(sampler.steps(has_context=source.length > 0))
        total_steps += later_windows * len(sampler.steps(has_context=True))
        with self.progress_bar(total=total_steps) as bar:
            hook = self._step_hook(options, bar)
            while length > 0:
                known = context.shape[1]
                count = min(length, window_length - known)
                # A short request still gets room, or the network would see little but edges.
                size = math.ceil((known + max(count, stride // 2)) * (model_rate / rate)) + margin
                reference = _resample_context(downmix.to_model(context), rate, model_rate)
                window = self._sample_window(sampler, reference, size, generator, hook)
                window = fit_length(resample(window, model_rate, rate), known + count)

                new = declick_seam_lpc(context, downmix.from_model(window), rate)
                new = limit_peaks(new, rate, max(headroom, np.abs(context).max(initial=0)))
                context = np.concatenate([context, new], axis=1)[:, -context_length:]
                length -= count
                yield new + downmix.offset


class DiffWavePipeline(DiffWaveBase):
    """Unconditional generation with DiffWave: more of what the model was trained on.

    >>> DiffWavePipeline.from_pretrained().optimize()(duration=3.0).save("piano.wav")
    """

    def __call__(
        self,
        duration: float | None = None,
        *,
        method: str | None = None,
        num_inference_steps: int | None = None,
        num_waveforms_per_prompt: int = 1,
        generator: Generators = None,
        callback_on_step_end: DiffusionCallback | None = None,
        callback_on_step_end_tensor_inputs: Sequence[str] = ("latents",),
        output_type: str = "np",
        return_dict: bool = True,
        **unsupported: Never,
    ) -> CallResult:
        """Generate sounds. `WaveformPipeline` describes the arguments from `num_inference_steps` on.

        Args:
            duration: Seconds, up to an hour. One window of the model if left out.
            method: How each later window continues the last. See `DiffWaveContinuationPipeline`.

        Returns:
            An `AudioOutput` of mono sounds [batch, 1, samples] at the model's rate.
        """
        rate = self.sampling_rate
        if duration is None:
            duration = self.network.config.window_seconds
        length = samples_in(duration, rate)
        options = CallOptions(
            num_inference_steps=num_inference_steps,
            num_waveforms_per_prompt=num_waveforms_per_prompt,
            generator=generator,
            callback_on_step_end=callback_on_step_end,
            callback_on_step_end_tensor_inputs=callback_on_step_end_tensor_inputs,
            output_type=output_type,
            return_dict=return_dict,
        )
        self._begin(options, unsupported)
        call = CallProvenance(self, None, generator)
        generators = item_generators(generator, options.num_waveforms_per_prompt)
        sampler = self._sampler(options, method)

        empty = generated_audio_format(rate)
        streams = []
        for index, item_generator in enumerate(generators):
            blocks = self._continue(sampler, options, empty, length, item_generator)
            faded = fade_in_out(blocks, length, rate)
            streams.append(AudioStream(faded, empty, length, provenance=call.item(index, len(generators))))
        return self._finish(options, streams)


class DiffWaveContinuationPipeline(DiffWaveBase):
    """Continuation of a recording with DiffWave (continuation paper, sections 3.2 to 3.4).

    Every sample of the recording comes back as it was.

    >>> carry_on = DiffWaveContinuationPipeline.from_pretrained().optimize()
    >>> carry_on("piano.wav", duration=2).save("longer.wav")
    """

    def __call__(
        self,
        audio: AudioInput,
        *,
        duration: float = 5.0,
        method: str | None = None,
        jump_length: int = 10,
        jump_n_sample: int = 10,
        sampling_rate: int | None = None,
        num_inference_steps: int | None = None,
        num_waveforms_per_prompt: int = 1,
        generator: Generators = None,
        callback_on_step_end: DiffusionCallback | None = None,
        callback_on_step_end_tensor_inputs: Sequence[str] = ("latents",),
        output_type: str = "np",
        return_dict: bool = True,
        **unsupported: Never,
    ) -> CallResult:
        """Continue recordings. `WaveformPipeline` describes the arguments from `num_inference_steps` on.

        Args:
            audio: A path, an array, a tensor, a `datasets` audio value, or a list of those.
            duration: Seconds to add, up to an hour.
            method: "interpolation" blends the context in early and lets go of it late, "replace" puts it back
                at every step, and "repaint" also jumps back. The checkpoint's if left out.
            jump_length: The steps in each of RePaint's jumps.
            jump_n_sample: How often RePaint goes through each stretch, and about how many times slower it is.
            sampling_rate: The rate of `audio`, if that is an array.

        Returns:
            An `AudioOutput` of each input and what follows it, at the input's rate and in its channels.
        """
        sources = open_audio(audio, sampling_rate)
        options = CallOptions(
            num_inference_steps=num_inference_steps,
            num_waveforms_per_prompt=num_waveforms_per_prompt,
            generator=generator,
            callback_on_step_end=callback_on_step_end,
            callback_on_step_end_tensor_inputs=callback_on_step_end_tensor_inputs,
            output_type=output_type,
            return_dict=return_dict,
        )
        self._begin(options, unsupported)
        work = jobs(options.num_waveforms_per_prompt, generator, audio=sources)
        sampler = self._sampler(options, method, jump_length=jump_length, jump_n_sample=jump_n_sample)

        streams = []
        for source, item_generator in work:
            length = grown_length(source, duration)
            continuation = self._continue(sampler, options, source, length - source.length, item_generator)
            streams.append(AudioStream(chain(source.blocks(), continuation), source, length))
        return self._finish(options, streams)
