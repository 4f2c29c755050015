"""Redrawing regions of a recording, a window at a time. Every edit and long clip comes through here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from maskaudio.audio.dsp.resample import fit_length, resample
from maskaudio.audio.editing.chunking import Piece, plan, slide
from maskaudio.audio.editing.regions import Region, covered, time_spans, within
from maskaudio.audio.editing.splice import FADE_SECONDS, gate, limit_peaks, splice
from maskaudio.audio.io.source import Recording
from maskaudio.pipelines.specmaskgit.conditioning import Item
from maskaudio.pipelines.specmaskgit.decoding import Sampler
from maskaudio.pipelines.specmaskgit.editing.high_band import with_high_band
from maskaudio.pipelines.specmaskgit.editing.level_matching import match_loudness
from maskaudio.pipelines.specmaskgit.editing.mel_inpainter import MelRedraw
from maskaudio.pipelines.specmaskgit.editing.upmix import StereoImage
from maskaudio.pipelines.specmaskgit.editing.window import Excerpt, window_length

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
    def __init__(self, sampler: Sampler, source: Recording, edit: Edit, item: Item) -> None:
        self.sampler, self.source, self.edit, self.item = sampler, source, edit, item
        self.window = window_length(sampler.frames, sampler.mel, source.rate)
        self.fade = round(edit.fade_seconds * source.rate)
        self.hidden = edit.regions if edit.strength is None else []
        self._beginning: tuple[Region, Excerpt] | None = None
        self.rng = np.random.default_rng(int(torch.randint(2**62, (), generator=item.generator)))

    def blocks(self) -> Iterator[np.ndarray]:
        pieces = plan(self.edit.regions, self.source.length, self.window, self.edit.context, self.fade)
        with self.sampler.pipeline.progress_bar(total=len(pieces) * self.sampler.steps) as bar:

            def edit_piece(current: Recording, piece: Piece) -> np.ndarray:
                goal = bar.n + self.sampler.steps
                samples = self._edit_piece(current, piece, bar)
                bar.update(goal - bar.n)  # a window may need no steps, or a second try
                return samples

            yield from slide(self.source, pieces, self.fade, edit_piece)

    def _excerpt(self, recording: Recording, start: int, hidden: Sequence[Region]) -> Excerpt:
        return Excerpt(recording, start, self.sampler.frames, self.sampler.mel, hidden)

    def _surroundings(self, piece: Piece) -> Excerpt:
        """The original audio that a piece must match. Not earlier fills, or their errors would add up."""
        span, hidden = piece.part_of, self.hidden
        if span is None and self.item.embed is None:
            reach = round(_NEARBY_SECONDS * self.source.rate)
            hidden = [*hidden, Region(0, piece.start - reach), Region(piece.stop + reach, self.source.length)]
        local = self._excerpt(self.source, piece.window, hidden)
        if span is None or local.present.mean() > 0.5:
            return local
        distances = {span.start - self.window: piece.start - span.start, span.stop: span.stop - piece.stop}
        starts = sorted(distances, key=lambda start: distances[start])
        sides = (self._excerpt(self.source, start, hidden) for start in starts)
        return next((side for side in sides if side.known.any()), local)

    def _edit_piece(self, current: Recording, piece: Piece, bar: Any) -> np.ndarray:
        regions = within(self.edit.regions, piece.start, piece.stop, origin=piece.window)
        around = self._surroundings(piece)
        if around.is_silent and around.present.any() and self.item.embed is None:
            fill = np.zeros((current.channels, self.window))
        else:
            fill = self._fill(current, piece, around, bar)
        samples = current.read(piece.window, piece.window + self.window)
        # A span may go on past this piece, and its damage must not reach the crossfade.
        ahead = within(self.hidden, piece.start, current.length, origin=piece.window)
        samples[:, covered([region for region in ahead if region.is_span], self.window)] = 0
        regions = regions if self.edit.keep_other_bands else time_spans(regions)
        return splice(samples, fill + around.offset, current.rate, regions, self.fade)

    def _vocode(self, log_mel: torch.Tensor, known: np.ndarray, regions: Sequence[Region]) -> np.ndarray:
        """Render the stretch that holds the regions. The rest of the window stays as it is `known`."""
        hop, scale = self.sampler.mel.hop_length, self.sampler.frames / self.window
        first = max(0, int(scale * min(region.start for region in regions)) - _MARGIN_FRAMES)
        last = int(scale * max(region.stop for region in regions)) + _MARGIN_FRAMES
        samples, stretch = np.nan_to_num(known).astype(float), slice(first * hop, last * hop)
        given = torch.from_numpy(known[stretch])
        samples[stretch] = self.sampler.vocode(log_mel[:, first:last], self.item, given).numpy()
        return samples

    def _fill(self, current: Recording, piece: Piece, around: Excerpt, bar: Any) -> np.ndarray:
        """The whole window [channels, samples] as the model would have it."""
        excerpt = self._excerpt(current, piece.window, within(self.hidden, piece.start, current.length))
        pending = within(self.edit.regions, piece.start, piece.window + self.window, origin=piece.window)
        if around.is_silent and piece.part_of and piece.start > piece.part_of.start and not excerpt.is_silent:
            # With nothing in the original to match, the span's own beginning holds the level.
            if self._beginning is None or self._beginning[0] != piece.part_of:
                self._beginning = piece.part_of, excerpt
            around = self._beginning[1]
        redraw = MelRedraw(self.sampler, excerpt, around, self.item, bar)
        if self.edit.strength is not None:
            redraw.forget(pending, self.edit.strength, self.rng)
        log_mel = redraw.run(keep_known=self.edit.keep_other_bands, is_long=piece.part_of is not None)

        # The vocoder joins the phase of the samples that are final.
        image, rate = StereoImage(around), self.sampler.mel.sampling_rate
        joined = excerpt.at_model_rate(redraw.gain * image.to_mono(excerpt.samples))
        unsettled = covered([*pending, *excerpt.hidden], self.window)
        joined[unsettled[np.linspace(0, self.window - 1, len(joined)).astype(int)]] = np.nan
        mono = self._vocode(log_mel, joined, pending)
        mono = fit_length(resample(mono, rate, current.rate), self.window) / redraw.gain
        if not around.is_silent:
            heard = gate([r for r in pending if r.is_span], self.window, self.fade) > 0  # crossfades too
            mono = match_loudness(mono, heard, around)
            if any(region.high_hz > around.mel.fmax for region in pending):
                mono = with_high_band(mono, around, self.rng)
        return limit_peaks(image.spread(mono, self.rng), current.rate, max(0.99, around.peak))
