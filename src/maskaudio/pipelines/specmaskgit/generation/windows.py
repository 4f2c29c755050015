"""New sounds from a model with a fixed window, as the paper's is: cut down, or extended by inpainting."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from torch import Tensor

from maskaudio.audio.dsp.mel import denormalize_with_noise_gate
from maskaudio.audio.editing.fades import fade_in_out
from maskaudio.audio.editing.mix import layer_gain
from maskaudio.audio.editing.splice import limit_peaks
from maskaudio.audio.io.source import ArrayRecording, Recording, TimelineSource
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.generation.loops import LoopJoin
from maskaudio.pipelines.specmaskgit.sampler import Sampler
from maskaudio.runtime.seeding import item_generators

_CROSSFEED = 0.3  # of each take in the other's channel, which correlates the channels by 0.55


def window_clips(
    sampler: Sampler,
    items: Sequence[Conditioning],
    layered: Sequence[bool],
    length: int,
    loop: bool,
    channels: int,
) -> list[Iterator[np.ndarray]]:
    """A stream of blocks [channels, samples] for each item. The `layered` ones get a common loudness."""
    grids = sampler.draw_grids(items, sampler.grid[1])
    clips = []
    for codes, item, is_layer in zip(grids, items, layered, strict=True):
        clip = _clip(sampler, codes, item, length, loop, is_layer)
        if channels == 2:
            other = replace(item, generator=item_generators(item.generator, 1)[0])
            other_codes = sampler.draw_grids([other], sampler.grid[1])[0]
            clip = _side_by_side(clip, _clip(sampler, other_codes, other, length, loop, is_layer))
        clips.append(clip)
    return clips


def _side_by_side(left: Iterator[np.ndarray], right: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    """Pan two takes apart. Both are in phase in both channels, so a mono fold-down cancels nothing."""
    panning = np.array([[1, _CROSSFEED], [_CROSSFEED, 1]]) / (1 + _CROSSFEED)
    for blocks in zip(left, right, strict=True):
        yield panning @ np.concatenate(blocks)


def _loudest_stretch(samples: np.ndarray, length: int) -> np.ndarray:
    if length >= samples.shape[1]:
        return samples
    energy = np.append(0, np.square(samples[0]).cumsum())
    start = int(np.argmax(energy[length:] - energy[:-length]))
    return samples[:, start : start + length]


def _clip(
    sampler: Sampler, codes: Tensor, item: Conditioning, length: int, loop: bool, is_layer: bool
) -> Iterator[np.ndarray]:
    """Render the first window, and let the editor draw whatever else the clip needs."""
    rate = sampler.mel.sampling_rate
    join = LoopJoin.of(length, rate, loop)
    _, mel = sampler.decode_audible(codes, item)
    first = sampler.vocode(denormalize_with_noise_gate(mel), item).double().numpy()
    first = _loudest_stretch(limit_peaks(first[None], rate), join.lead + length - join.bridge)
    if is_layer:
        first = first * layer_gain(first, rate)

    body = ArrayRecording(first[:, join.lead :], rate)
    parts: dict[int, Recording] = {0: body}
    if loop:
        parts[length - join.lead] = ArrayRecording(first, rate)
    source = TimelineSource(parts, length + body.length * loop)
    blocks = join.filled(sampler, source, body.length, length - join.lead, item)
    yield from fade_in_out(blocks, length, rate, fade=not loop)
