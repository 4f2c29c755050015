"""New sounds from a model of whole events, at a cost that follows their length.

A sound that fits a window is drawn at its own length. A longer one is continued in codes, window by window.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.mel import denormalize_with_noise_gate
from maskaudio.audio.editing.fades import fade_in_out
from maskaudio.audio.editing.mix import layer_gain
from maskaudio.audio.editing.splice import limit_peaks
from maskaudio.audio.io.source import ArrayRecording, Recording, TimelineSource
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.generation.event_plan import EventPlan, plan_event
from maskaudio.pipelines.specmaskgit.generation.loops import LoopJoin
from maskaudio.pipelines.specmaskgit.generation.stereo import side_gains
from maskaudio.pipelines.specmaskgit.sampler import Sampler
from maskaudio.runtime.seeding import item_generators

_CONTEXT_SHARE = 0.1  # of a window: the codes that came before it
_ANCHOR_SHARE = 0.04  # of a window: codes of the first one, placed at its end so that the sound cannot drift
_OVERLAP_COLUMNS = 3  # the vocoder renders these twice: one to join, one to crossfade, one at its rough edge
_LOOP_CONTEXT_SECONDS = 2.0


def first_grids(
    sampler: Sampler, items: Sequence[Conditioning], lengths: Sequence[int], fills: bool
) -> list[tuple[EventPlan, Conditioning, Tensor]]:
    """Plan each item, and draw its first window. Those of one length and scheduler share their steps."""
    column = sampler.patch[1] * sampler.mel.hop_length
    planned: list[tuple[EventPlan, Conditioning]] = []
    groups = defaultdict(list)
    for index, (item, length) in enumerate(zip(items, lengths, strict=True)):
        plan = plan_event(sampler.profile(item), item.text, length, sampler.mel.sampling_rate, fills)
        columns = min(math.ceil(plan.length / column), sampler.grid[1])
        planned.append((plan, replace(item, timing=plan.timing(0, columns, column))))
        groups[columns, sampler.is_texture(item)].append(index)

    grids: dict[int, Tensor] = {}
    for (columns, _), indices in groups.items():
        drawn = sampler.draw_grids([planned[index][1] for index in indices], columns)
        grids.update(zip(indices, drawn, strict=True))
    return [(plan, item, grids[index]) for index, (plan, item) in enumerate(planned)]


def event_clips(
    sampler: Sampler,
    items: Sequence[Conditioning],
    layered: Sequence[bool],
    lengths: Sequence[int],
    loop: bool,
    channels: int,
) -> list[Iterator[np.ndarray]]:
    """A stream of blocks [channels, samples] for each item. The `layered` ones get a common loudness."""
    rate = sampler.mel.sampling_rate
    joins = [LoopJoin.of(length, rate, loop) for length in lengths]
    bodies = [length + join.lead - join.bridge for length, join in zip(lengths, joins, strict=True)]
    beginnings = first_grids(sampler, items, bodies, fills=loop)
    renderers = [
        EventRenderer(sampler, plan, item, codes, channels, is_layer)
        for (plan, item, codes), is_layer in zip(beginnings, layered, strict=True)
    ]
    _decode_short_ones(sampler, renderers)
    clips = []
    for renderer, length, join in zip(renderers, lengths, joins, strict=True):
        blocks = fade_in_out(renderer.blocks(), renderer.plan.length, rate, fade=not loop)
        if loop:
            blocks = _looped(sampler, blocks, join, replace(renderer.item, timing=None))
        silence = _silence(channels, length - renderer.plan.length)
        blocks = fade_in_out(chain(blocks, silence), length, rate, fade=False)
        clips.append(_evenly_cut(blocks, rate) if renderer.is_layer else blocks)
    return clips


def _decode_short_ones(sampler: Sampler, renderers: Sequence["EventRenderer"]) -> None:
    """Give their mels to the sounds that can share the decoder's passes. The rest decode as they are read."""
    by_columns = defaultdict(list)
    for renderer in renderers:
        by_columns[renderer.first_codes.shape[1]].append(renderer)
    for columns, alike in by_columns.items():
        size = sampler.batch_size([renderer.item for renderer in alike], columns)
        if size == 1 or sampler.device.type != "cpu":
            continue
        for first in range(0, len(alike), size):
            batch = alike[first : first + size]
            codes = torch.stack([renderer.first_codes for renderer in batch])
            mels = sampler.decode_together(codes, [renderer.item for renderer in batch])
            for renderer, mel in zip(batch, mels, strict=True):
                renderer.first_mel = mel


def _silence(channels: int, length: int, block: int = 2**18) -> Iterator[np.ndarray]:
    for start in range(0, length, block):
        yield np.zeros((channels, min(block, length - start)))


def _evenly_cut(blocks: Iterator[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """The same samples in blocks of `size`, since layers are mixed block by block."""
    held = next(blocks)
    for block in blocks:
        held = np.concatenate([held, block], axis=1)
        while held.shape[1] > size:
            yield held[:, :size]
            held = held[:, size:]
    for start in range(0, held.shape[1], size):
        yield held[:, start : start + size]


def _looped(
    sampler: Sampler, blocks: Iterator[np.ndarray], join: LoopJoin, item: Conditioning
) -> Iterator[np.ndarray]:
    """Pass the body on, less its lead, and then draw the bridge from its tail to its head."""
    rate = sampler.mel.sampling_rate
    context = round(_LOOP_CONTEXT_SECONDS * rate)
    first = next(blocks)
    head = first[:, :context]
    tail = first[:, join.lead :]
    for block in blocks:
        tail = np.concatenate([tail, block], axis=1)
        if tail.shape[1] > context:
            yield tail[:, :-context]
            tail = tail[:, -context:]
    if tail.shape[1] > context:
        yield tail[:, :-context]
        tail = tail[:, -context:]

    stop = tail.shape[1] + join.bridge - join.lead
    parts: dict[int, Recording] = {0: ArrayRecording(tail, rate), stop: ArrayRecording(head, rate)}
    yield from join.filled(sampler, TimelineSource(parts, stop + head.shape[1]), tail.shape[1], stop, item)


class EventRenderer:
    """Turns a plan into samples, from its first window's codes on.

    In stereo, the mid channel is the mono sound, and the side channel is a second rendering of the same
    codes: the same events, with another texture and phase.
    """

    def __init__(
        self,
        sampler: Sampler,
        plan: EventPlan,
        item: Conditioning,
        codes: Tensor,
        channels: int,
        is_layer: bool,
    ) -> None:
        self.sampler = sampler
        self.plan = plan
        self.item = item
        self.first_codes = codes
        self.first_mel: Tensor | None = None
        self.side_generator = item_generators(item.generator, 1)[0]  # in mono too, so that mid equals mono
        self.channels = channels
        self.is_layer = is_layer
        self.column = sampler.patch[1] * sampler.mel.hop_length
        self.total = math.ceil(plan.length / self.column)
        self.context = max(_OVERLAP_COLUMNS, round(_CONTEXT_SHARE * sampler.grid[1]))

    def blocks(self) -> Iterator[np.ndarray]:
        sampler = self.sampler
        rate = sampler.mel.sampling_rate
        codes, mel = sampler.decode_audible(self.first_codes, self.item, self.first_mel)
        tracks = [_Track(sampler, self.item.generator, self.context, torch.ones(1), mel)]
        if self.channels == 2:
            gains = side_gains(sampler.mel, is_ambience=not self.plan.is_whole)
            tracks.append(_Track(sampler, self.side_generator, self.context, gains))

        gain = None
        for window_codes, item, is_last in self._windows(codes):
            mid, *side = (track.render(window_codes, item, is_last) for track in tracks)
            samples = np.stack([mid + side[0], mid - side[0]]) if side else mid[None]
            if gain is None:
                gain = layer_gain(mid[None], rate) if self.is_layer else 1.0
            yield limit_peaks(gain * samples, rate)

    def _windows(self, codes: Tensor) -> Iterator[tuple[Tensor, Conditioning, bool]]:
        """Each window's codes, which after the first begin with `context` columns of the one before."""
        sampler = self.sampler
        rows, window = sampler.grid
        done = codes.shape[1]
        yield codes, self.item, done == self.total
        if done == self.total:
            return

        anchor = codes[:, window // 2 : window // 2 + round(_ANCHOR_SHARE * window)]
        stride = window - self.context - anchor.shape[1]
        with sampler.pipeline.progress_bar(
            total=math.ceil((self.total - done) / stride) * sampler.steps
        ) as bar:
            while done < self.total:
                is_last = self.total - done <= window - self.context
                count = self.total - done if is_last else stride
                parts = [codes[:, -self.context :], codes.new_zeros(rows, count)]
                grid = torch.cat(parts if is_last else [*parts, anchor], dim=1)
                masked = torch.zeros_like(grid, dtype=torch.bool)
                masked[:, self.context : self.context + count] = True
                timing = self.plan.timing(done - self.context, grid.shape[1], self.column)
                grid = sampler.unmask(grid[None], masked[None], [replace(self.item, timing=timing)], bar)[0]
                codes = grid[:, : self.context + count]
                done += count
                yield codes, replace(self.item, timing=timing[: codes.shape[1]]), is_last


class _Track:
    """One rendering of a stream of codes. Each window is decoded and vocoded to join the one before."""

    def __init__(
        self,
        sampler: Sampler,
        generator: torch.Generator,
        context: int,
        band_gains: Tensor,
        first_mel: Tensor | None = None,
    ) -> None:
        self._sampler = sampler
        self._generator = generator
        self._log_gains = band_gains.log()[:, None]
        self._column = sampler.patch[1] * sampler.mel.hop_length
        self._context_frames = context * sampler.patch[1]
        self._mel = first_mel
        self._overlap: np.ndarray | None = None  # the samples of the last window's final columns

    def render(self, codes: Tensor, item: Conditioning, is_last: bool) -> np.ndarray:
        item = replace(item, generator=self._generator)
        if self._overlap is None:
            if self._mel is None:
                self._mel = self._sampler.decode(codes, item)
            samples = self._vocode(self._mel, item)
            finished = samples
        else:
            samples = self._continued(codes, item, self._overlap)
            finished = samples[self._column :]
        self._overlap = samples[-_OVERLAP_COLUMNS * self._column :]
        if is_last:
            return finished
        return finished[: -(_OVERLAP_COLUMNS - 1) * self._column]

    def _vocode(self, mel: Tensor, item: Conditioning, known: Tensor | None = None) -> np.ndarray:
        log_mel = denormalize_with_noise_gate(mel) + self._log_gains
        return self._sampler.vocode(log_mel, item, known).double().numpy()

    def _continued(self, codes: Tensor, item: Conditioning, overlap: np.ndarray) -> np.ndarray:
        """The samples of a later window, from the start of its `overlap` with the one before."""
        assert self._mel is not None
        frames_in_a_column = self._sampler.patch[1]
        context = torch.zeros(len(self._mel), codes.shape[1] * frames_in_a_column)
        known = torch.zeros_like(context, dtype=torch.bool)
        context[:, : self._context_frames] = self._mel[:, -self._context_frames :]
        known[:, : self._context_frames] = True
        self._mel = self._sampler.decode(codes, item, context, known)

        mel = self._mel[:, self._context_frames - _OVERLAP_COLUMNS * frames_in_a_column :]
        joined = torch.full((mel.shape[1] * self._sampler.mel.hop_length,), torch.nan)
        joined[: 2 * self._column] = torch.from_numpy(overlap[: 2 * self._column])
        samples = self._vocode(mel, item, joined)
        crossfade = slice(self._column, 2 * self._column)
        samples[crossfade] += np.linspace(1, 0, self._column) * (overlap[crossfade] - samples[crossfade])
        return samples
