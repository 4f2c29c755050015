"""The waveform and the spectrogram of any stretch of a recording, at a cost that hardly grows with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import scipy.fft

from maskaudio.audio.analysis.spectrum import frame_size
from maskaudio.audio.io.source import Recording
from maskaudio.studio.spectrogram import data_uri, jpeg, row_bins

_TILE_COLUMNS = 256
_FLOOR_DB = -190  # levels are kept as bytes, from here
_STEP_DB = 0.75
_RANGE_DB = 100  # shows the noise floor, in which a dropout is a hole
_SHORTEST_WINDOW = 64


class _Columns(NamedTuple):
    lows: np.ndarray  # [lanes, columns]
    highs: np.ndarray
    levels: np.ndarray  # uint8 [rows, columns]


def _peaks(samples: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and highest sample of each column. More than two channels share one lane."""
    lows = np.minimum.reduceat(samples, starts, axis=1)
    highs = np.maximum.reduceat(samples, starts, axis=1)
    if len(samples) > 2:
        return lows.min(0, keepdims=True), highs.max(0, keepdims=True)
    return lows, highs


def _columns(recording: Recording, start: int, stop: int, count: int, window_size: int) -> _Columns:
    """Analyse `count` equal columns, each of at least one sample."""
    size = frame_size(recording.rate)
    samples = recording.read(start - size, stop + size).astype(np.float32)
    edges = np.arange(count + 1) * (stop - start) // count
    firsts = size + (edges[:-1] + edges[1:]) // 2 - window_size // 2
    window = np.hanning(window_size).astype(np.float32)
    power = np.zeros((count, size // 2 + 1), np.float32)
    for channel in samples:
        frames = np.lib.stride_tricks.sliding_window_view(channel, window_size)[firsts]
        spectra = scipy.fft.rfft(frames * window, size)
        power += spectra.real**2 + spectra.imag**2
    density = np.maximum.reduceat(power, row_bins(recording.rate, power.shape[1]), axis=1).T
    density /= len(samples) * recording.rate * np.sum(window**2)
    steps = (10 * np.log10(density + 1e-24) - _FLOOR_DB) / _STEP_DB
    return _Columns(*_peaks(samples[:, size:-size], edges[:-1]), steps.clip(0, 255).astype(np.uint8))


def _decibels(levels: np.ndarray) -> np.ndarray:
    return _FLOOR_DB + _STEP_DB * levels.astype(np.float32)


@dataclass(frozen=True)
class Display:
    """A recording's peaks and spectra at every half frame, in tiles that its versions share."""

    recording: Recording
    tiles: Sequence[_Columns] = ()
    top_db: float | None = None  # the first version's, so that all have one color scale

    @property
    def _hop(self) -> int:
        return frame_size(self.recording.rate) // 2

    def updated(
        self, recording: Recording, changed: Sequence[tuple[int, int]], report: Callable[[float], None]
    ) -> Self:
        """The display of a version in which only the spans `changed` differ. Missing tiles are added."""
        hop = self._hop
        span = hop * _TILE_COLUMNS
        count = -(-recording.length // span)
        stale = set(range(len(self.tiles), count))
        for start, stop in changed:
            stale.update(range(max(start - hop, 0) // span, min((stop + hop) // span + 1, count)))
        tiles = dict(enumerate(self.tiles))
        for done, index in enumerate(sorted(stale)):
            report(done / len(stale))
            tiles[index] = _columns(recording, index * span, (index + 1) * span, _TILE_COLUMNS, 2 * hop)
        top_db = self.top_db
        if top_db is None:
            top_db = max(-100.0, *(float(_decibels(tile.levels.max())) for tile in tiles.values()))
        return type(self)(recording, [tiles[index] for index in range(count)], top_db)

    def view(self, start: int, stop: int, width: int) -> dict[str, Any]:
        """At most `width` columns, and the seconds that they cover. A column may be one sample."""
        hop = self._hop
        if stop - start >= hop * width:
            start = start // hop * hop
            stop = -(-stop // hop) * hop
            columns = self._pooled(start // hop, stop // hop, width)
        else:
            # A short window, once a column is short, shows where a click is.
            window_size = int(np.clip(12 * (stop - start) // width, _SHORTEST_WINDOW, 2 * hop))
            columns = _columns(self.recording, start, stop, min(width, stop - start), window_size)
        return {
            "start": start / self.recording.rate,
            "end": stop / self.recording.rate,
            "isSamples": stop - start <= width,
            "lows": columns.lows.tolist(),
            "highs": columns.highs.tolist(),
            "image": data_uri(jpeg(_decibels(columns.levels), self.top_db or 0, _RANGE_DB)),
        }

    def _pooled(self, first: int, last: int, width: int) -> _Columns:
        """The extremes of the stored columns in each of `width`, so that no click falls between two."""
        tiles = self.tiles[first // _TILE_COLUMNS : -(-last // _TILE_COLUMNS)]
        offset = first % _TILE_COLUMNS
        starts = np.arange(width) * (last - first) // width
        lows, highs, levels = (
            np.concatenate(parts, axis=1)[:, offset : offset + last - first]
            for parts in zip(*tiles, strict=True)
        )
        return _Columns(
            np.minimum.reduceat(lows, starts, axis=1),
            np.maximum.reduceat(highs, starts, axis=1),
            np.maximum.reduceat(levels, starts, axis=1),
        )
