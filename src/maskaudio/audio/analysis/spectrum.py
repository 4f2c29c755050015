"""Linear spectra at a recording's own rate, and the cutoff at which its band ends."""

import math

import numpy as np

from maskaudio.audio.dsp.stft import kaiser_stft
from maskaudio.audio.io.source import Recording

_CLIFF_DB = 30  # a fall of this much within a few semitones is a filter's, not the sound's own
_RANGE_DB = 75  # and anything this far below the strongest frequency is as good as absent
_LOWEST_HZ = 500
_WIDER_THAN_A_TONE = 18  # bins; a median over this many ignores a sine


def frame_size(rate: int) -> int:
    """The power of two nearest to 40 ms."""
    return 2 ** round(math.log2(0.04 * rate))


def overview(recording: Recording, columns: int, frames_per_column: int = 4) -> np.ndarray:
    """Power [bins, at most `columns`] from evenly spaced excerpts: the same work for any length."""
    size = frame_size(recording.rate)
    count = int(np.clip(2 * recording.length // (size * columns), 1, frames_per_column))
    length = (count + 1) * size // 2
    starts = np.unique(np.linspace(0, max(0, recording.length - length), columns).astype(int))
    excerpts = (recording.read(start, start + length) for start in starts)
    return np.stack([(np.abs(kaiser_stft(x, size)) ** 2).mean((0, 2)) for x in excerpts], axis=1)


def detect_cutoff(recording: Recording) -> float | None:
    """The frequency in Hz above which the recording is empty, or None if it is silent."""
    power = overview(recording, columns=600, frames_per_column=16).mean(1)
    if power.max() < 1e-18:
        return None
    level = 10 * np.log10(np.maximum(power / power.max(), 1e-14))
    step = recording.rate / 2 / (len(level) - 1)
    strongest = np.median(np.lib.stride_tricks.sliding_window_view(level, _WIDER_THAN_A_TONE), axis=1).max()
    top = int(np.flatnonzero(level > strongest - _RANGE_DB)[-1])
    loudest_above = np.append(np.maximum.accumulate(level[::-1])[::-1], -np.inf)
    for index in range(round(_LOWEST_HZ / step), top + 1):
        plateau = np.median(level[max(0, min(round(0.8 * index), index - _WIDER_THAN_A_TONE)) : index + 1])
        foot = min(len(level), index + max(round(200 / step), round(0.12 * index)))
        if plateau - loudest_above[foot] > _CLIFF_DB:
            return step * min(top, int(np.flatnonzero(level >= plateau - 6)[-1]))
    return step * top
