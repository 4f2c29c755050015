"""Taking regions out of [channels, samples] audio and putting new audio in, with nothing else changed."""

from collections.abc import Callable, Sequence

import numpy as np

from maskaudio.audio.editing.fades import crossfade, rise
from maskaudio.audio.editing.regions import Region, covered

FADE_SECONDS = 0.02  # crossfades lie outside their region, so that none of the damage is mixed back in
EDGE_HZ = 40.0  # and so do the slopes of a band


def filtered(samples: np.ndarray, rate: int, response: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Apply a response, given as a function of Hz, to the last axis."""
    length = samples.shape[-1]
    size = -(-(length + rate // 8) // 2**14) * 2**14  # room to ring, at a size that transforms quickly
    spectrum = np.fft.rfft(samples, size) * response(np.fft.rfftfreq(size, 1 / rate))
    return np.fft.irfft(spectrum, size)[..., :length]


def band_pass(samples: np.ndarray, rate: int, band: tuple[float, float]) -> np.ndarray:
    """Keep a band, with raised-cosine slopes outside it."""
    low, high = band
    if band == (0, np.inf):
        return samples
    return filtered(samples, rate, lambda hz: rise(1 + np.minimum(hz - low, high - hz) / EDGE_HZ))


def gate(regions: Sequence[Region], length: int, fade: int) -> np.ndarray:
    """[length]: 1 within the regions' times, and 0 from `fade` samples beyond them."""
    weights = np.zeros(length)
    for region in regions:
        index = np.arange(max(region.start - fade, 0), min(region.stop + fade, length))
        outside = np.maximum(region.start - index, index + 1 - region.stop)
        weights[index] = np.maximum(weights[index], rise(1 - outside / (fade + 1)))
    return weights


def _by_band(regions: Sequence[Region]) -> dict[tuple[float, float], list[Region]]:
    """Time spans come first, so that no filter ever sees what they hide."""
    groups: dict[tuple[float, float], list[Region]] = {}
    for region in sorted(regions, key=lambda region: not region.is_span):
        groups.setdefault(region.band, []).append(region)
    return groups


def remove(samples: np.ndarray, rate: int, regions: Sequence[Region], fade: int) -> np.ndarray:
    """Silence the regions. The result does not depend on what a time span held."""
    for band, group in _by_band(regions).items():
        weights = gate(group, samples.shape[1], 0 if group[0].is_span else fade)
        samples = samples - weights * band_pass(samples, rate, band)
    return samples


def splice(
    samples: np.ndarray, fill: np.ndarray, rate: int, regions: Sequence[Region], fade: int
) -> np.ndarray:
    """Replace the regions with the same parts of `fill`."""
    length = samples.shape[1]
    intact = ~covered([region for region in regions if region.is_span], length)
    ceiling = max(1.0, np.abs(samples[:, intact]).max(initial=0))
    for band, group in _by_band(regions).items():
        old = band_pass(samples, rate, band)
        weights = gate(group, length, fade)
        mixed = crossfade(old, band_pass(fill, rate, band), weights)
        samples = np.where(weights > 0, np.clip(samples - old + mixed, -ceiling, ceiling), samples)
    return samples


def limit_peaks(samples: np.ndarray, rate: int, ceiling: float = 0.99) -> np.ndarray:
    """Lower the gain smoothly for some milliseconds around each peak above `ceiling`."""
    peaks = np.abs(samples).max(0)
    block = rate // 200
    if peaks.max() <= ceiling:
        return samples
    starts = np.arange(0, len(peaks), block)
    gains = np.pad(ceiling / np.maximum(np.maximum.reduceat(peaks, starts), ceiling), 1, mode="edge")
    gains = np.lib.stride_tricks.sliding_window_view(gains, 3).min(1)
    return samples * np.interp(np.arange(len(peaks)), starts + block / 2, gains)
