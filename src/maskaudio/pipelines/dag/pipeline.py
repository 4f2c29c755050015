"""DAG's pipeline: full-band sound from a label, by score-based diffusion on the waveform."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Never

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
from maskaudio.pipelines.options import AudioInput, CallOptions, CallResult, as_list, jobs, samples_in
from maskaudio.pipelines.output import AudioStream
from maskaudio.pipelines.provenance import CallProvenance
from maskaudio.pipelines.waveform_base import DiffusionCallback, StepHook, WaveformPipeline
from maskaudio.runtime.precision import inference
from maskaudio.runtime.seeding import Generators
from maskaudio.schedulers import LangevinScheduler

_DEFAULT_SECONDS = 5.0
_OVERLAP = 0.15  # the share of each later window that is the end of the one before


@dataclass(frozen=True)
class _Sampling:
    """A call's sampling settings, with the checkpoint's defaults filled in."""

    options: CallOptions
    sigmas: list[float]  # falling, to a last one of 0
    alpha: float
    guidance_scale: float


def _noise_levels(
    scheduler: LangevinScheduler, steps: int, is_transfer: bool, strength: float | None
) -> list[float]:
    """Return the noise levels to go through. A style transfer skips the highest."""
    sigmas = scheduler.sigmas(steps)
    if not is_transfer:
        if strength is not None:
            raise InputError("strength is for style transfer, so it needs audio")
        return sigmas
    if strength is None:
        highest = max(1.000001, sigmas[-2])
        return [sigma for sigma in sigmas if sigma <= highest]
    if check_number("strength", strength, 0, 1) == 0:
        raise InputError("strength must be above 0")
    return sigmas[-1 - math.ceil(strength * steps) :]


def _seconds_to_make(duration: float | None, source: Recording | None) -> float:
    if duration is not None:
        return duration
    return source.seconds if source else _DEFAULT_SECONDS


class DAGPipeline(WaveformPipeline):
    """Label-conditioned synthesis and style transfer with DAG (DAG paper, sections 2 and 4.3).

    It makes one of the sounds in `labels`, or lends that sound to a recording.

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
        """The sounds that the model knows."""
        return list(self.network.config.labels)

    def __call__(
        self,
        label: str | Sequence[str | None] | None = None,
        *,
        duration: float | None = None,
        alpha: float | None = None,
        audio: AudioInput | None = None,
        strength: float | None = None,
        sampling_rate: int | None = None,
        guidance_scale: float | None = None,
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
            label: One of `labels`, or a list. With none, the model chooses.
            duration: Seconds, up to an hour. If left out, the length of `audio`, or else 5.
            alpha: At least 1: how much of the noise each step replaces. The checkpoint's if left out.
            audio: For style transfer. It is brought to full scale, and added to the first noise.
            strength: Above 0 and up to 1: the share of the noise levels that a transfer goes through. Less
                keeps more of `audio`. If left out, it starts from noise of deviation 1, as the paper does.
            sampling_rate: The rate of `audio`, if that is an array.
            guidance_scale: The scale of classifier-free guidance, which is the paper's gamma plus 1. 1 or
                less turns it off. The checkpoint's if left out.

        Returns:
            An `AudioOutput` of mono sounds [batch, 1, samples] at the model's rate.
        """
        sources: Sequence[Recording | None] = [None]
        if audio is not None:
            sources = open_audio(audio, sampling_rate)
        label_indices = [self.network.config.label_index(name) for name in as_list(label)]
        options = CallOptions(
            guidance_scale=guidance_scale,
            num_inference_steps=num_inference_steps,
            num_waveforms_per_prompt=num_waveforms_per_prompt,
            generator=generator,
            callback_on_step_end=callback_on_step_end,
            callback_on_step_end_tensor_inputs=callback_on_step_end_tensor_inputs,
            output_type=output_type,
            return_dict=return_dict,
        )
        self._begin(options, unsupported)
        call = CallProvenance(self, as_list(label), generator)
        work = jobs(options.num_waveforms_per_prompt, generator, label=label_indices, audio=sources)
        sampling = self._sampling(options, alpha, strength, is_transfer=audio is not None)

        rate = self.sampling_rate
        streams = []
        for index, (label_index, source, item_generator) in enumerate(work):
            length = samples_in(_seconds_to_make(duration, source), rate)
            guide = ResampledRecording(source, rate) if source else None
            blocks = self._generate(sampling, label_index, guide, length, item_generator)
            faded = fade_in_out(blocks, length, rate)
            provenance = call.item(index, len(work))
            streams.append(AudioStream(faded, generated_audio_format(rate), length, provenance=provenance))
        return self._finish(options, streams)

    def _sampling(
        self, options: CallOptions, alpha: float | None, strength: float | None, is_transfer: bool
    ) -> _Sampling:
        defaults = self.scheduler.config
        steps = options.num_inference_steps or defaults.num_inference_steps
        steps = check_count("num_inference_steps", steps, 2)
        sigmas = _noise_levels(self.scheduler, steps, is_transfer, strength)
        if alpha is None:
            alpha = defaults.alpha
        guidance_scale = options.guidance_scale
        if guidance_scale is None:
            guidance_scale = defaults.guidance_scale
        return _Sampling(options, sigmas, check_number("alpha", alpha, 1), guidance_scale)

    def _generate(
        self,
        sampling: _Sampling,
        label: int,
        guide: Recording | None,
        length: int,
        generator: torch.Generator,
    ) -> Iterator[np.ndarray]:
        """Yield at least `length` samples as [1, samples], a window at a time. Each continues the last."""
        rate = self.sampling_rate
        longest = round(self.network.config.window_seconds * rate)
        overlap = round(_OVERLAP * longest)
        num_windows = max(1, math.ceil((length - overlap) / (longest - overlap)))
        # Windows are alike in length, and none is so short that the network has nothing to go on.
        size = max(math.ceil((length - overlap) / num_windows) + overlap, longest // 10)
        peak = 1.0
        if guide:
            peak = max(1e-9, *(np.abs(block).max() for block in guide.blocks()))

        known = np.zeros((1, 0))
        with self.progress_bar(total=num_windows * (len(sampling.sigmas) - 1)) as bar:
            hook = self._step_hook(sampling.options, bar)
            for index in range(num_windows):
                start = index * (size - overlap)
                if guide:
                    initial = to_mono(guide.read(start, start + size)) / peak
                else:
                    initial = np.zeros(size)
                window = self._sample_window(sampling, label, initial, known, generator, hook)
                new = limit_peaks(declick_seam_lpc(known, window, rate), rate)
                known = new[:, -overlap:]
                yield new

    def _sample_window(
        self,
        sampling: _Sampling,
        label: int,
        initial: np.ndarray,
        known: np.ndarray,
        generator: torch.Generator,
        hook: StepHook,
    ) -> np.ndarray:
        """Run Langevin sampling from `initial` [samples] plus noise, and return [1, samples].

        The start of the window is held to `known` [1, overlap], noised to each step's level.
        """
        device = self._execution_device

        def noise_like(tensor: Tensor) -> Tensor:
            return torch.randn(tensor.shape, generator=generator).to(device)

        null_label = len(self.labels)
        if sampling.guidance_scale > 1 and label != null_label:
            guidance = sampling.guidance_scale
            labels = torch.tensor([label, null_label], device=device)
        else:
            guidance = None
            labels = torch.tensor([label], device=device)

        sigmas = sampling.sigmas
        context = torch.from_numpy(known).float().to(device)
        sample = torch.from_numpy(initial)[None].float().to(device)
        sample = sample + sigmas[0] * noise_like(sample)
        interrupted = self.interrupt
        for index, sigma in enumerate(sigmas[:-1]):
            sample[:, : context.shape[1]] = context + sigma * noise_like(context)
            with inference(self.network, device):
                noise = self.network(sample, sample.new_tensor([sigma]), labels, guidance)
            next_sigma = 0 if interrupted else sigmas[index + 1]  # 0 jumps to the denoised estimate
            sample = self.scheduler.step(noise, sample, sigma, next_sigma, sampling.alpha, noise_like(sample))
            if interrupted:
                break
            interrupted = hook(index, sigma, sample)
        return sample.cpu().double().numpy(force=True)  # MPS has no float64
