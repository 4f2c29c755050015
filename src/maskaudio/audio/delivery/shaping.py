"""Trimming, fades, gain and the resampling of loops, each as a view of another recording."""

from dataclasses import replace

import numpy as np

from maskaudio.audio.delivery.loudness import sample_peak
from maskaudio.audio.io.source import BLOCK, Recording, ResampledRecording, TimelineSource

_SILENCE_DB = -60.0  # below the sound's own peak


class _Repeated(Recording):
    """A loop that plays on for `margin` samples at either side."""

    def __init__(self, loop: Recording, margin: int) -> None:
        origin = loop.origin.starting_at(-margin, loop.rate)
        super().__init__(loop.name, loop.rate, loop.channels, loop.length + 2 * margin, loop.subtype, origin)
        self._loop = loop
        self._margin = margin

    def _read(self, start: int, stop: int) -> np.ndarray:
        parts = []
        while start < stop:
            first = (start - self._margin) % self._loop.length
            parts.append(self._loop.read(first, min(first + stop - start, self._loop.length)))
            start += parts[-1].shape[1]
        return np.concatenate(parts, axis=1)


class Scaled(Recording):
    """A recording with a gain, and with half-cosine fades of given lengths in samples."""

    def __init__(self, source: Recording, gain_db: float = 0.0, fade_in: int = 0, fade_out: int = 0) -> None:
        origin = replace(source.origin, is_leveled=True) if gain_db else source.origin
        super().__init__(source.name, source.rate, source.channels, source.length, source.subtype, origin)
        self._source = source
        self._gain = 10 ** (gain_db / 20)
        self._fade_in = min(fade_in, source.length)
        self._fade_out = min(fade_out, source.length)

    def _read(self, start: int, stop: int) -> np.ndarray:
        samples = self._gain * self._source.read(start, stop)
        positions = np.arange(start, stop)
        for distance, fade in ((positions, self._fade_in), (self.length - 1 - positions, self._fade_out)):
            if distance.min() < fade:
                samples *= np.sin(np.pi / 2 * np.minimum(distance / fade, 1)) ** 2
        return samples


def _cropped(recording: Recording, start: int, stop: int) -> Recording:
    return TimelineSource({-start: recording}, stop - start)


def trimmed(recording: Recording) -> Recording:
    """From the first to the last sample within 60 dB of the peak. Silence stays whole."""
    threshold = 10 ** ((sample_peak(recording) + _SILENCE_DB) / 20)
    ends = []
    for index, block in enumerate(recording.blocks()):
        audible = index * BLOCK + np.flatnonzero(np.abs(block).max(axis=0) > threshold)
        ends += [*audible[:1], *audible[-1:]]
    return _cropped(recording, int(ends[0]), int(ends[-1]) + 1) if ends else recording


def resampled(recording: Recording, rate: int, is_loop: bool) -> Recording:
    """A recording at `rate`. The filter sees a loop's start after its end, so that the seam stays smooth."""
    if rate == recording.rate:
        return recording
    plain = ResampledRecording(recording, rate)
    if not is_loop:
        return plain
    with_a_second_more = ResampledRecording(_Repeated(recording, recording.rate), rate)
    return _cropped(with_a_second_more, rate, rate + plain.length)
