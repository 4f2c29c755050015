"""Linear spectra at a recording's own rate."""

import math
from functools import cache

import numpy as np

from maskaudio.audio.recording import Recording


def frame_size(rate: int) -> int:
    """The power of two nearest to 40 ms."""
    return 2 ** round(math.log2(0.04 * rate))


@cache
def _window(size: int) -> np.ndarray:
    window = np.kaiser(size, 12)  # side lobes at -90 dB, so that an empty band measures as empty
    return window / np.linalg.norm(window)


def short_spectra(samples: np.ndarray, size: int) -> np.ndarray:
    """[channels, samples] to [channels, bins, frames], half overlapping, in units of white noise."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, size, axis=-1)[:, :: size // 2]
    return np.fft.rfft(frames * _window(size)).swapaxes(1, 2)


def overview(recording: Recording, columns: int, frames_per_column: int = 4) -> np.ndarray:
    """Power [bins, at most `columns`] from evenly spaced excerpts: the same work for any length."""
    size = frame_size(recording.rate)
    count = int(np.clip(2 * recording.length // (size * columns), 1, frames_per_column))
    length = (count + 1) * size // 2
    starts = np.unique(np.linspace(0, max(0, recording.length - length), columns).astype(int))
    excerpts = (recording.read(start, start + length) for start in starts)
    return np.stack([(np.abs(short_spectra(x, size)) ** 2).mean((0, 2)) for x in excerpts], axis=1)
