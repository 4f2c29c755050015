"""Text to audio."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.audio.dsp.mel import denormalize_with_noise_gate
from maskaudio.audio.editing.fades import fade_in_out
from maskaudio.audio.editing.mix import layer_gain, mixed
from maskaudio.audio.editing.regions import Region
from maskaudio.audio.editing.splice import FADE_SECONDS, limit_peaks
from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import ArrayRecording, Recording, TimelineSource, generated_audio_format
from maskaudio.errors import InputError
from maskaudio.pipelines.options import samples_in
from maskaudio.pipelines.output import AudioOutput, AudioStream
from maskaudio.pipelines.specmaskgit.base import SpecMaskGITBase
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning, audio_embedding
from maskaudio.pipelines.specmaskgit.decoding import Sampler
from maskaudio.pipelines.specmaskgit.editing.chunked import Edit, Editor

_BRIDGE_SECONDS = 0.8  # the end of a loop, which is drawn to lead into its start
_AUDIBLE = 0.1  # the normalised mel at -25 dB, which the loudest cell of a training clip exceeds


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
        duration: float | None = None,
        loop: bool = False,
        audio_prompt: Any = None,
        sampling_rate: int | None = None,
        **options: Any,
    ) -> Any:
        """Return an `AudioOutput` of mono sounds. With no prompt of any kind, the model chooses.

        Args:
            duration: Seconds, up to an hour. One window of the model if left out. A shorter clip is the
                loudest stretch of a window, and a longer one is made by sliding it.
            loop: Make the clip's end run into its start.
            audio_prompt: Audio to imitate. With a prompt as well, the two embeddings are averaged.
            sampling_rate: The rate of `audio_prompt`, if that is an array.
            options: Those of `SpecMaskGITBase`. `output_type="latent"` returns one window's codes.
        """
        rate = self.tokenizer.config.sampling_rate
        length = None if duration is None else samples_in(duration, rate)
        examples: list[Any] = [None]
        if audio_prompt is not None:
            examples = [audio_embedding(self, audio) for audio in open_audio(audio_prompt, sampling_rate)]
        sampler, jobs = self._begin(prompt, options, examples)
        items = [_with_example(item, example) for example, item in jobs]
        window = sampler.frames * sampler.mel.hop_length
        length = length or window
        if sampler.options.output_type == "latent" and (loop or length > window):
            raise InputError(f"output_type='latent' is for one window of {window / rate:.2f} s, with no loop")

        layers = [
            [item] if sampler.options.output_type == "latent" else item.split_sources() for item in items
        ]
        items = [layer for group in layers for layer in group]
        masked = torch.ones(len(items), *sampler.grid, dtype=torch.bool)
        with self.progress_bar(total=sampler.steps) as bar:
            codes = sampler.unmask(torch.zeros_like(masked, dtype=torch.long), masked, items, bar)
        if sampler.options.output_type == "latent":
            return self._return(sampler, AudioOutput(codes, rate))
        grids, streams = iter(codes), []
        for group in layers:
            clips = [_clip(sampler, next(grids), layer, length, loop, len(group)) for layer in group]
            streams.append(AudioStream(mixed(clips, rate), generated_audio_format(rate), length))
        return self._finish(sampler, streams)


def _with_example(item: Conditioning, example: Tensor | None) -> Conditioning:
    if example is None:
        return item
    embed = example if item.embed is None else F.normalize(item.embed + example, dim=0)
    return replace(
        item,
        embed=embed,
        source_embeds=tuple(F.normalize(own + example, dim=0) for own in item.source_embeds),
    )


def _loudest_stretch(samples: np.ndarray, length: int) -> np.ndarray:
    energy = np.append(0, np.square(samples[0]).cumsum())
    start = int(np.argmax(energy[length:] - energy[:-length])) if length < samples.shape[1] else 0
    return samples[:, start : start + length]


def _audible_mel(sampler: Sampler, codes: Tensor, item: Conditioning) -> Tensor:
    """A sound that is mostly pauses, such as a sneeze, now and then comes out as nothing but a pause."""
    mel, masked = sampler.decode(codes, item), torch.ones_like(codes[None], dtype=torch.bool)
    for _ in range(sampler.scheduler.config.silence_retries if item.embed is not None else 0):
        if mel.max() > _AUDIBLE or sampler.pipeline.interrupt:
            break
        with sampler.pipeline.progress_bar(total=sampler.steps) as bar:
            mel = sampler.decode(sampler.unmask(codes[None], masked, [item], bar)[0], item)
    return mel


def _clip(
    sampler: Sampler, codes: Tensor, item: Conditioning, length: int, loop: bool, layers: int
) -> Iterator[np.ndarray]:
    """Render the first window, and let the editor draw whatever else the clip needs."""
    rate = sampler.mel.sampling_rate
    first = (
        sampler.vocode(denormalize_with_noise_gate(_audible_mel(sampler, codes, item)), item).double().numpy()
    )
    # A loop ends with the samples that came just before its start, and fades into them.
    lead = min(round(FADE_SECONDS * rate), length // 6) if loop else 0
    bridge = min(round(_BRIDGE_SECONDS * rate), length // 3) if loop else 0
    first = _loudest_stretch(limit_peaks(first[None], rate), lead + length - bridge)
    first = first * layer_gain(first, rate) if layers > 1 else first
    body = ArrayRecording(first[:, lead:], rate)
    parts: dict[int, Recording] = {0: body}
    if loop:
        parts[length - lead] = ArrayRecording(first, rate)
    source = TimelineSource(parts, length + body.length * loop)
    blocks = source.blocks()
    if body.length < length - lead:
        edit = Edit([Region(body.length, length - lead)], fade_seconds=lead / rate if loop else FADE_SECONDS)
        blocks = Editor(sampler, source, edit, item).blocks()
    yield from fade_in_out(blocks, length, rate, fade=not loop)
