"""Layering sounds so that each is heard."""

from collections.abc import Iterator, Sequence

import numpy as np

from maskaudio.audio.editing.splice import limit_peaks

_RMS, _PEAK, _MOST_GAIN = 0.03, 0.6, 10.0
_CORNER_HZ = 400  # the ear is less keen below this, so by plain power a rumble would be lost


def layer_gain(samples: np.ndarray, rate: int) -> float:
    """Layers get the same mean loudness, so the events of a sparse one stand out from a steady one."""
    hz = np.fft.rfftfreq(samples.shape[-1], 1 / rate)
    heard = np.fft.irfft(np.fft.rfft(samples) * hz / np.hypot(hz, _CORNER_HZ), samples.shape[-1])
    rms, peak = np.sqrt(np.square(heard).mean()) + 1e-12, np.abs(samples).max() + 1e-12
    return float(min(_RMS / rms, _PEAK / peak, _MOST_GAIN))


def mixed(layers: Sequence[Iterator[np.ndarray]], rate: int) -> Iterator[np.ndarray]:
    """The sum of streams whose blocks are of the same sizes."""
    if len(layers) == 1:
        return layers[0]
    return (limit_peaks(np.sum(blocks, axis=0), rate) for blocks in zip(*layers, strict=True))
