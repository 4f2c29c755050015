"""Redrawing regions of a recording, a window at a time. Every edit and long clip comes through here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from maskaudio.audio.dsp.resample import fit_length, resample
from maskaudio.audio.editing.chunking import Chunk, plan_chunks, process_chunks
from maskaudio.audio.editing.regions import Region, covered, time_spans, within
from maskaudio.audio.editing.splice import FADE_SECONDS, gate, limit_peaks, splice
from maskaudio.audio.io.source import Recording
from maskaudio.pipelines.specmaskgit.conditioning import Conditioning
from maskaudio.pipelines.specmaskgit.editing.high_band import with_high_band
from maskaudio.pipelines.specmaskgit.editing.level_matching import match_loudness
from maskaudio.pipelines.specmaskgit.editing.mel_inpainter import MelInpainter
from maskaudio.pipelines.specmaskgit.editing.upmix import StereoImage
from maskaudio.pipelines.specmaskgit.editing.window import MaskedWindow, window_length
from maskaudio.pipelines.specmaskgit.sampler import Sampler

_NEARBY_SECONDS = 1.0  # a repair with no prompt matches this much on each side, and nothing further off
_MARGIN_FRAMES = 24  # beyond a vocoder's reach, a crossfade and the ringing of a band's filter


@dataclass(frozen=True)
class Edit:
    regions: Sequence[Region]
    strength: float | None = None  # if set, the model hears the regions and redraws this share of them
    context: float = 0.35  # the share of a window that is kept for what comes before
    keep_other_bands: bool = True  # or else the model's own rendering replaces them too
    fade_seconds: float = FADE_SECONDS


class Editor:
    def __init__(self, sampler: Sampler, source: Recording, edit: Edit, item: Conditioning) -> None:
        self.sampler, self.source, self.edit, self.item = sampler, source, edit, item
        self.window = window_length(sampler.frames, sampler.mel, source.rate)
        self.fade = round(edit.fade_seconds * source.rate)
        self.masked_regions = edit.regions if edit.strength is None else []
        self._beginning: tuple[Region, MaskedWindow] | None = None
        self.rng = np.random.default_rng(int(torch.randint(2**62, (), generator=item.generator)))

    def blocks(self) -> Iterator[np.ndarray]:
        chunks = plan_chunks(self.edit.regions, self.source.length, self.window, self.edit.context, self.fade)
        with self.sampler.pipeline.progress_bar(total=len(chunks) * self.sampler.steps) as bar:

            def edit_chunk(current: Recording, chunk: Chunk) -> np.ndarray:
                goal = bar.n + self.sampler.steps
                samples = self._edit_chunk(current, chunk, bar)
                bar.update(goal - bar.n)  # a window may need no steps, or a second try
                return samples

            yield from process_chunks(self.source, chunks, self.fade, edit_chunk)

    def _masked_window(
        self, recording: Recording, start: int, masked_regions: Sequence[Region]
    ) -> MaskedWindow:
        return MaskedWindow(recording, start, self.sampler.frames, self.sampler.mel, masked_regions)

    def _surroundings(self, chunk: Chunk) -> MaskedWindow:
        """The original audio that a piece must match. Not earlier fills, or their errors would add up."""
        span, masked_regions = chunk.parent_span, self.masked_regions
        if span is None and self.item.embed is None:
            reach = round(_NEARBY_SECONDS * self.source.rate)
            masked_regions = [
                *masked_regions,
                Region(0, chunk.start - reach),
                Region(chunk.stop + reach, self.source.length),
            ]
        local = self._masked_window(self.source, chunk.window, masked_regions)
        if span is None or local.present.mean() > 0.5:
            return local
        distances = {span.start - self.window: chunk.start - span.start, span.stop: span.stop - chunk.stop}
        starts = sorted(distances, key=lambda start: distances[start])
        sides = (self._masked_window(self.source, start, masked_regions) for start in starts)
        return next((side for side in sides if side.known.any()), local)

    def _edit_chunk(self, current: Recording, chunk: Chunk, bar: Any) -> np.ndarray:
        regions = within(self.edit.regions, chunk.start, chunk.stop, origin=chunk.window)
        context = self._surroundings(chunk)
        if context.is_silent and context.present.any() and self.item.embed is None:
            fill = np.zeros((current.channels, self.window))
        else:
            fill = self._fill(current, chunk, context, bar)
        samples = current.read(chunk.window, chunk.window + self.window)
        # A span may go on past this piece, and its damage must not reach the crossfade.
        ahead = within(self.masked_regions, chunk.start, current.length, origin=chunk.window)
        samples[:, covered([region for region in ahead if region.is_span], self.window)] = 0
        regions = regions if self.edit.keep_other_bands else time_spans(regions)
        return splice(samples, fill + context.offset, current.rate, regions, self.fade)

    def _vocode(self, log_mel: torch.Tensor, known: np.ndarray, regions: Sequence[Region]) -> np.ndarray:
        """Render the stretch that holds the regions. The rest of the window stays as it is `known`."""
        hop, scale = self.sampler.mel.hop_length, self.sampler.frames / self.window
        first = max(0, int(scale * min(region.start for region in regions)) - _MARGIN_FRAMES)
        last = int(scale * max(region.stop for region in regions)) + _MARGIN_FRAMES
        samples, stretch = np.nan_to_num(known).astype(float), slice(first * hop, last * hop)
        given = torch.from_numpy(known[stretch])
        samples[stretch] = self.sampler.vocode(log_mel[:, first:last], self.item, given).numpy()
        return samples

    def _fill(self, current: Recording, chunk: Chunk, context: MaskedWindow, bar: Any) -> np.ndarray:
        """The whole window [channels, samples] as the model would have it."""
        masked_window = self._masked_window(
            current, chunk.window, within(self.masked_regions, chunk.start, current.length)
        )
        pending = within(self.edit.regions, chunk.start, chunk.window + self.window, origin=chunk.window)
        if (
            context.is_silent
            and chunk.parent_span
            and chunk.start > chunk.parent_span.start
            and not masked_window.is_silent
        ):
            # With nothing in the original to match, the span's own beginning holds the level.
            if self._beginning is None or self._beginning[0] != chunk.parent_span:
                self._beginning = chunk.parent_span, masked_window
            context = self._beginning[1]
        inpainter = MelInpainter(self.sampler, masked_window, context, self.item, bar)
        if self.edit.strength is not None:
            inpainter.mask_random_spans(pending, self.edit.strength, self.rng)
        log_mel = inpainter.run(keep_known=self.edit.keep_other_bands, is_long=chunk.parent_span is not None)

        # The vocoder joins the phase of the samples that are final.
        image, rate = StereoImage(context), self.sampler.mel.sampling_rate
        joined = masked_window.at_model_rate(inpainter.gain * image.to_mono(masked_window.samples))
        unsettled = covered([*pending, *masked_window.masked_regions], self.window)
        joined[unsettled[np.linspace(0, self.window - 1, len(joined)).astype(int)]] = np.nan
        mono = self._vocode(log_mel, joined, pending)
        mono = fit_length(resample(mono, rate, current.rate), self.window) / inpainter.gain
        if not context.is_silent:
            heard = gate([r for r in pending if r.is_span], self.window, self.fade) > 0  # crossfades too
            mono = match_loudness(mono, heard, context)
            if any(region.high_hz > context.mel.fmax for region in pending):
                mono = with_high_band(mono, context, self.rng)
        return limit_peaks(image.spread(mono, self.rng), current.rate, max(0.99, context.peak))
