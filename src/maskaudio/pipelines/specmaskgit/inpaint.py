"""Inpainting and variations."""

from collections.abc import Sequence

from maskaudio.audio.editing.regions import regions_from_bounds
from maskaudio.audio.io.inputs import open_audio
from maskaudio.errors import InputError, check_number
from maskaudio.pipelines.options import AudioInput, CallOptions, CallResult, Embeddings, StepCallback
from maskaudio.pipelines.specmaskgit.base import SpecMaskGITBase
from maskaudio.pipelines.specmaskgit.editing.chunked import Edit
from maskaudio.runtime.seeding import Generators

Bound = float | Sequence[float | None] | None


class SpecMaskGITInpaintPipeline(SpecMaskGITBase):
    """Redraws time spans, frequency bands or rectangles of a recording, and leaves the rest as it is.

    >>> repair = SpecMaskGITInpaintPipeline.from_pretrained().optimize()
    >>> repair("take.flac", mask_start_seconds=1.0, mask_end_seconds=2.0).save("fixed.flac")
    """

    def __call__(
        self,
        audio: AudioInput,
        prompt: str | Sequence[str] | None = None,
        *,
        mask_start_seconds: Bound = None,
        mask_end_seconds: Bound = None,
        mask_low_hz: Bound = None,
        mask_high_hz: Bound = None,
        strength: float | None = None,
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
        """Return an `AudioOutput` with each input's rate, channels and length.

        Args:
            prompt: What to draw. Without one, the audio around each region is the prompt.
            mask_start_seconds, mask_end_seconds, mask_low_hz, mask_high_hz: The regions' bounds. Lists
                hold one value for each region, a number serves them all, and None is the recording's edge.
            strength: The share of the regions to redraw, 1 by default. Below 1, the rest of what they
                hold guides the result. With no region, this makes a variation of the whole recording.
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
        bounds = {
            "mask_start_seconds": mask_start_seconds,
            "mask_end_seconds": mask_end_seconds,
            "mask_low_hz": mask_low_hz,
            "mask_high_hz": mask_high_hz,
        }
        has_region = any(bound is not None for bound in bounds.values())
        if not has_region and strength is None:
            raise InputError("nothing to redraw: give a span, a band, or a strength for a variation")
        strength = 1.0 if strength is None else check_number("strength", strength, 0, 1)
        edits = []
        for recording in open_audio(audio, sampling_rate):
            regions = regions_from_bounds(recording, **bounds)
            is_repair = has_region and strength == 1
            edits.append(
                (recording, Edit(regions) if is_repair else Edit(regions if strength else [], strength, 0.2))
            )
        return self._run_edits(edits, prompt, options)
