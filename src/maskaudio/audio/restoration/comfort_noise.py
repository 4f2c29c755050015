"""Comfort noise: the noise that a prediction lacks, added so that a filled gap does not fade."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from maskaudio.audio.editing.fades import rise

_REFERENCE_SECONDS = 0.3  # of each side
_FRAME_SECONDS = 0.02
_EDGE_SECONDS = 0.002
_NARROWEST_BAND_HZ = 200
_BAND_RATIO = 1.26  # a third of an octave
_WIDER_THAN_A_TONE = 25  # bins
_ABOVE_MINIMUM = 2.0  # how far steady noise's mean power lies above that of its quietest frames
_NOISE_SHARES = (0.25, 0.5)  # of a band's power: below the first it gets no noise, above the second all
_NOISY_SHARES = (0.4, 0.6)  # likewise, of the whole sound's power
_FAINT = 1e-3  # of the whole sound's power
_SMOOTHING_FRAMES = 4
_ROOM_FRAME_SECONDS = 0.032
_ROOM_SHARE = 0.05  # of the frames, the quietest
_TINY = 1e-300


def comfort_noise(
    before: np.ndarray, fill: np.ndarray, after: np.ndarray, rate: int, rng: np.random.Generator
) -> np.ndarray:
    """Noise [len(fill)] that brings a mono fill up to the level of its sides, in bands of steady noise.

    Bands that hold tones, syllables or drums get none: there, it would only add to the error.
    """
    reach = round(_REFERENCE_SECONDS * rate)
    sides = [side for side in (before[-reach:], after[:reach]) if len(side) >= 2 * _FRAME_SECONDS * rate]
    if not sides:
        return np.zeros(len(fill))
    edges = _band_edges(rate)
    size = fft.next_fast_len(max(len(fill), reach), real=True)
    bins = _band_bins(edges, size, rate)
    spectrum = np.mean([_spectrum_without_tones(side, size) for side in sides], axis=0)
    floor = _band_means(spectrum, bins) + _TINY

    goal = _noise_goal(sides, floor, rate, edges)
    centers, present = _fill_powers(before, fill, after, rate, edges)
    gains = np.sqrt(np.maximum(goal - present, 0) / floor)

    shaped = fft.rfft(rng.standard_normal(size)) * np.sqrt(spectrum)
    position = np.arange(len(fill))
    noise = np.zeros(len(fill))
    for band in np.flatnonzero(gains.any(0)):
        part = np.zeros_like(shaped)
        part[bins[band] : bins[band + 1]] = shaped[bins[band] : bins[band + 1]]
        noise += fft.irfft(part, size)[: len(fill)] * np.interp(position, centers, gains[:, band])
    from_edge = np.minimum(position, position[::-1])
    return noise * rise(from_edge / (_EDGE_SECONDS * rate))


def room_tone(
    before: np.ndarray, after: np.ndarray, count: int, rate: int, rng: np.random.Generator
) -> np.ndarray:
    """Noise [count] with the spectrum of the quietest moments of two mono stretches, faded in and out."""
    length = round(_ROOM_FRAME_SECONDS * rate)
    sides = [side for side in (before, after) if len(side) >= length]
    if not sides:
        return np.zeros(count)
    frames = np.concatenate([sliding_window_view(side, length)[:: length // 2] for side in sides])
    spectra = _periodogram(frames - frames.mean(1, keepdims=True))
    powers = spectra.sum(1)
    quiet = spectra[powers <= np.quantile(powers, _ROOM_SHARE)].mean(0)
    size = fft.next_fast_len(count, real=True)
    gains = np.sqrt(np.interp(fft.rfftfreq(size), fft.rfftfreq(length), quiet))
    noise = fft.irfft(fft.rfft(rng.standard_normal(size)) * gains, size)[:count]
    position = np.arange(count)
    return noise * rise(np.minimum(position, position[::-1]) / (_FRAME_SECONDS * rate))


def _band_edges(rate: int) -> np.ndarray:
    """Hz [bands]: where each band starts. The last one ends at the Nyquist frequency."""
    edges = [0.0]
    while edges[-1] < rate / 2:
        edges.append(max(edges[-1] + _NARROWEST_BAND_HZ, edges[-1] * _BAND_RATIO))
    return np.array(edges[:-2])


def _band_bins(edges: np.ndarray, size: int, rate: int) -> np.ndarray:
    return np.append(np.round(edges * size / rate).astype(int), size // 2 + 1)


def _band_means(spectra: np.ndarray, bins: np.ndarray) -> np.ndarray:
    return np.add.reduceat(spectra, bins[:-1], axis=-1) / np.diff(bins)


def _periodogram(frames: np.ndarray) -> np.ndarray:
    """[..., samples] to [..., bins], in which white noise has its variance."""
    window = np.hanning(frames.shape[-1])
    return np.square(np.abs(fft.rfft(frames * window))) / (window @ window)


def _band_powers(frames: np.ndarray, rate: int, edges: np.ndarray) -> np.ndarray:
    """[..., samples] to [..., bands]."""
    return _band_means(_periodogram(frames), _band_bins(edges, frames.shape[-1], rate))


def _spectrum_without_tones(samples: np.ndarray, size: int) -> np.ndarray:
    """The running median of a periodogram, on the bins of `size`. For noise, that is ln 2 of the mean."""
    medians = ndimage.median_filter(_periodogram(samples), _WIDER_THAN_A_TONE, mode="mirror")
    return np.interp(fft.rfftfreq(size), fft.rfftfreq(len(samples)), medians / np.log(2))


def _noise_goal(sides: list[np.ndarray], floor: np.ndarray, rate: int, edges: np.ndarray) -> np.ndarray:
    """[bands]: the power to keep up. Steadiness is judged by minimum statistics (Martin, 2001)."""
    hop = round(_FRAME_SECONDS * rate / 2)
    frames = np.concatenate([sliding_window_view(side, 2 * hop)[::hop] for side in sides])
    powers = _band_powers(frames, rate, edges)
    total = powers.mean(0) + _TINY
    quietest = np.quantile(ndimage.uniform_filter1d(powers, _SMOOTHING_FRAMES, axis=0), 0.1, axis=0)
    steady = np.minimum(floor, _ABOVE_MINIMUM * quietest)
    weights = np.interp(steady / total, _NOISE_SHARES, [0, 1])

    # Beside tones, only faint noise is kept up. Close partials look like noise, and are better left to fade.
    widths = np.diff(edges, append=rate / 2)
    noisiness = np.interp(steady @ widths / (total @ widths), _NOISY_SHARES, [0, 1])
    faint = _FAINT * (total @ widths) / widths
    goal = np.minimum(floor, total) * weights
    return np.where(goal < faint, goal, noisiness * goal)


def _fill_powers(
    before: np.ndarray, fill: np.ndarray, after: np.ndarray, rate: int, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The centers [frames] of half-overlapping frames of the fill, and their powers [frames, bands]."""
    hop = round(_FRAME_SECONDS * rate / 2)
    centers = np.arange(0, len(fill) + hop, hop)
    lead = before[-hop:]
    samples = np.concatenate([lead, fill, after[: 2 * hop]])
    samples = np.pad(samples, (hop - len(lead), 2 * hop))
    return centers, _band_powers(sliding_window_view(samples, 2 * hop)[centers], rate, edges)
