"""Text to audio (Comunità et al., 2024, section 3.4)."""

from collections.abc import Sequence
from itertools import islice
from typing import Literal

import torch
from torch import Tensor

from maskaudio.audio.editing.mix import mixed
from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import generated_audio_format
from maskaudio.errors import InputError, check_count
from maskaudio.pipelines.options import (
    AudioInput,
    CallOptions,
    CallResult,
    Embeddings,
    StepCallback,
    samples_in,
)
from maskaudio.pipelines.output import AudioOutput, AudioStream
from maskaudio.pipelines.provenance import CallProvenance
from maskaudio.pipelines.specmaskgit.base import SpecMaskGITBase
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.generation.event_plan import natural_seconds
from maskaudio.pipelines.specmaskgit.generation.events import event_clips, first_grids
from maskaudio.pipelines.specmaskgit.generation.windows import window_clips
from maskaudio.pipelines.specmaskgit.sampler import Sampler
from maskaudio.runtime.seeding import Generators


class SpecMaskGITPipeline(SpecMaskGITBase):
    """Makes sound from a description, from an example, or from both.

    >>> pipe = SpecMaskGITPipeline.from_pretrained().optimize()
    >>> pipe("a dog barking", duration=5.0).save("dog.wav")
    """

    _output_types = (*SpecMaskGITBase._output_types, "latent")

    def __call__(
        self,
        prompt: str | Sequence[str] | None = None,
        *,
        duration: float | Literal["auto"] | None = None,
        loop: bool = False,
        channels: int = 1,
        audio_prompt: AudioInput | None = None,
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
        """Return an `AudioOutput` of new sounds. With no prompt of any kind, the model chooses.

        Args:
            duration: Seconds, up to an hour. One window of the model, about five seconds, if left out.
                With "auto", a one-shot is only as long as such sounds are.
            loop: Make the clip's end run into its start.
            channels: 1, or 2 for stereo that survives a mono fold-down.
            audio_prompt: Audio to imitate, of which the first ten seconds of sound count. With a prompt as
                well, the two embeddings are averaged.
            sampling_rate: The rate of `audio_prompt`, if that is an array.
            output_type: As in the other pipelines, or "latent" for one window's codes, which reads a
                prompt of several sounds whole.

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
        channels = check_count("channels", channels, 1, 2)
        call = CallProvenance(self, prompt, generator)
        sampler = self._sampler(options)
        rate = sampler.mel.sampling_rate
        examples: Sequence[Tensor | None] = [None]
        if audio_prompt is not None:
            examples = [
                sampler.prompts.encode_recording(audio) for audio in open_audio(audio_prompt, sampling_rate)
            ]
        items = [item.with_example(example) for example, item in self._items(sampler, prompt, examples)]
        if options.output_type == "latent":
            codes = _latents(sampler, items, None if duration == "auto" else duration, loop)
            return self._return(sampler, AudioOutput(codes, rate))

        # Each sound that a prompt names is drawn as a layer of its own.
        groups = [item.split_sources() for item in items]
        lengths = [_length(sampler, group, duration, loop) for group in groups]
        layers = [layer for group in groups for layer in group]
        layered = [len(group) > 1 for group in groups for _ in group]
        if sampler.transformer.takes_timing:
            layer_lengths = [length for group, length in zip(groups, lengths, strict=True) for _ in group]
            clips = iter(event_clips(sampler, layers, layered, layer_lengths, loop, channels))
        else:
            clips = iter(window_clips(sampler, layers, layered, lengths[0], loop, channels))

        like = generated_audio_format(rate, channels)
        streams = []
        for index, (group, length) in enumerate(zip(groups, lengths, strict=True)):
            blocks = mixed(list(islice(clips, len(group))), rate)
            provenance = call.item(index, len(groups))
            streams.append(AudioStream(blocks, like, length, provenance=provenance, loop=loop))
        return self._finish(sampler, streams)


def _length(
    sampler: Sampler, layers: Sequence[Conditioning], duration: float | Literal["auto"] | None, loop: bool
) -> int:
    """Of one result, in samples."""
    rate = sampler.mel.sampling_rate
    window = sampler.frames * sampler.mel.hop_length
    if duration is None or (duration == "auto" and loop):
        return window
    if duration == "auto":
        seconds = max(natural_seconds(sampler.profile(layer), layer.text) for layer in layers)
        return round(min(seconds * rate, window))
    return samples_in(duration, rate)


def _latents(sampler: Sampler, items: Sequence[Conditioning], duration: float | None, loop: bool) -> Tensor:
    """Codes [items, rows, columns]."""
    window = sampler.frames * sampler.mel.hop_length
    length = _length(sampler, items, duration, loop)
    if loop or length > window:
        seconds = window / sampler.mel.sampling_rate
        raise InputError(f"output_type='latent' is for one window of {seconds:.2f} s, with no loop")
    if not sampler.transformer.takes_timing:
        return sampler.draw_grids(items, sampler.grid[1])
    beginnings = first_grids(sampler, items, [length] * len(items), fills=True)
    return torch.stack([codes for _, _, codes in beginnings])
