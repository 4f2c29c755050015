"""Bandwidth extension."""

from collections.abc import Sequence

from maskaudio.audio.analysis.spectrum import detect_cutoff
from maskaudio.audio.editing.regions import Region
from maskaudio.audio.editing.splice import EDGE_HZ
from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import Recording, ResampledRecording
from maskaudio.errors import InputError, check_number, warn
from maskaudio.pipelines.options import AudioInput, CallOptions, CallResult, Embeddings, StepCallback
from maskaudio.pipelines.specmaskgit.base import SpecMaskGITBase
from maskaudio.pipelines.specmaskgit.editing.chunked import Edit
from maskaudio.pipelines.specmaskgit.editing.window import USABLE_BAND
from maskaudio.runtime.seeding import Generators
from maskaudio.schedulers import MaskGITScheduler

_NEARLY_FULL = 0.92  # of the model's band; a recording at twice that rate reaches this


class SpecMaskGITBandwidthExtensionPipeline(SpecMaskGITBase):
    """Draws the band between a recording's cutoff and the top of the model's mel.

    >>> extend = SpecMaskGITBandwidthExtensionPipeline.from_pretrained().optimize()
    >>> extend("phone.wav").save("wide.wav")
    """

    def __call__(
        self,
        audio: AudioInput,
        prompt: str | Sequence[str] | None = None,
        *,
        cutoff_hz: float | None = None,
        keep_low_band: bool = True,
        sampling_rate: int | None = None,
        prompt_embeds: Embeddings | None = None,
        negative_prompt: str | Sequence[str] | None = None,
        negative_prompt_embeds: Embeddings | None = None,
        num_inference_steps: int | None = None,
        guidance_scale: float | None = None,
        num_waveforms_per_prompt: int = 1,
        generator: Generators = None,
        callback_on_step_end: StepCallback | None = None,
        callback_on_step_end_tensor_inputs: Sequence[str] = ("latents",),
        output_type: str = "np",
        return_dict: bool = True,
        fast: bool = False,
    ) -> CallResult:
        """Return an `AudioOutput`, at the model's rate if the input's cannot hold the new band.

        A recording that is silent, or leaves the model no band to add, comes back unchanged with a warning.

        Args:
            cutoff_hz: Where the recording's band ends. Detected if left out.
            keep_low_band: Keep the original below the cutoff, rather than the model's rendering of it.
            sampling_rate: The rate of `audio`, if that is an array.

        `SpecMaskGITBase` describes the other arguments.
        """
        options = CallOptions(
            prompt_embeds=prompt_embeds,
            negative_prompt=negative_prompt,
            negative_prompt_embeds=negative_prompt_embeds,
            num_inference_steps=num_inference_steps,
            guidance_scale=guidance_scale,
            num_waveforms_per_prompt=num_waveforms_per_prompt,
            generator=generator,
            callback_on_step_end=callback_on_step_end,
            callback_on_step_end_tensor_inputs=callback_on_step_end_tensor_inputs,
            output_type=output_type,
            return_dict=return_dict,
            fast=fast,
        )
        if cutoff_hz is not None and check_number("cutoff_hz", cutoff_hz) == 0:
            raise InputError("a cutoff of 0 Hz leaves nothing to extend; leave it out to have it detected")
        edits = [self._plan(item, cutoff_hz, keep_low_band) for item in open_audio(audio, sampling_rate)]
        return self._run_edits(edits, prompt, options)

    def _task_scheduler(self, scheduler: MaskGITScheduler) -> MaskGITScheduler:
        return scheduler.from_config(scheduler.config, **scheduler.config.bandwidth_extension or {})

    def _plan(
        self, recording: Recording, cutoff: float | None, keep_low_band: bool
    ) -> tuple[Recording, Edit]:
        mel, nyquist = self.tokenizer.config.mel, recording.rate / 2
        if cutoff is not None and cutoff > nyquist:
            raise InputError(
                f"the cutoff of {cutoff:g} Hz lies above {recording.name}, which ends at {nyquist:g} Hz"
            )
        cutoff = detect_cutoff(recording) if cutoff is None else cutoff
        if cutoff is None or not any(block.any() for block in recording.blocks()):
            warn(f"{recording.name} is silent, so there is no band to add; it is unchanged")
            return recording, Edit([])
        if cutoff >= _NEARLY_FULL * mel.fmax:
            warn(
                f"{recording.name} reaches {cutoff:.0f} Hz and the model's band ends at {mel.fmax:.0f} Hz, "
                "so there is no band to add; it is unchanged"
            )
            return recording, Edit([])
        if nyquist < mel.fmax:
            recording = ResampledRecording(recording, mel.sampling_rate)
        band = Region(0, recording.length, min(cutoff, USABLE_BAND * nyquist) + EDGE_HZ, mel.fmax)
        return recording, Edit([band], context=0.12, keep_other_bands=keep_low_band)
