"""Adding a recording's missing band as noise with a predicted envelope, a block at a time."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from maskaudio.audio.dsp.channels import principal_axes
from maskaudio.audio.io.source import Recording
from maskaudio.audio.restoration.bandwidth import envelope

_BLOCK_FRAMES = 512
_AXIS_EXCERPTS = 64
_WINDOW_POWER = 1.5  # the sum of a Hann window's squares, over shifts of a quarter


def frame_spectra(samples: np.ndarray, hop: int) -> np.ndarray:
    """[samples] to complex [frames, bins], in which white noise has its variance as its power."""
    window = _window(hop)
    frames = sliding_window_view(samples, len(window))[::hop]
    return fft.rfft(frames * window) / np.linalg.norm(window)


def extend_band(
    recording: Recording, cutoff_hz: float, top_hz: float, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield the recording with the band from `cutoff_hz` to `top_hz` replaced.

    Each principal axis of the channels gets its own noise, which keeps the stereo image.
    """
    hop = round(envelope.HOP_SECONDS * recording.rate)
    overlap = (envelope.HOPS_PER_FRAME - 1) * hop
    margin = envelope.CONTEXT_FRAMES * hop
    length = _BLOCK_FRAMES * hop
    axes = _axes(recording, hop)
    carried = np.zeros((recording.channels, overlap))
    for start in range(-overlap, recording.length, length):
        samples = recording.read(start - margin, start + length + overlap + margin)
        changes = [_change(mix, recording.rate, cutoff_hz, top_hz, rng) for mix in axes.T @ samples]
        change = axes @ np.stack(changes)
        change[:, :overlap] += carried
        carried = change[:, length:]
        block = samples[:, margin : margin + length]
        ceiling = max(1.0, np.abs(block).max())
        block = np.clip(block + change[:, :length], -ceiling, ceiling)
        yield block[:, max(-start, 0) : recording.length - start]


def _window(hop: int) -> np.ndarray:
    return np.hanning(envelope.HOPS_PER_FRAME * hop + 1)[:-1]


def _axes(recording: Recording, hop: int) -> np.ndarray:
    starts = np.linspace(0, recording.length, _AXIS_EXCERPTS, endpoint=False).astype(int)
    return principal_axes(
        np.concatenate([recording.read(start, start + 8 * hop) for start in starts], axis=1)
    )


def _change(
    samples: np.ndarray, rate: int, cutoff_hz: float, top_hz: float, rng: np.random.Generator
) -> np.ndarray:
    """What to add to one block of a channel, which comes with the predictor's context on each side."""
    hop = round(envelope.HOP_SECONDS * rate)
    window = _window(hop)
    block = slice(envelope.CONTEXT_FRAMES, -envelope.CONTEXT_FRAMES)
    spectra = frame_spectra(samples, hop)
    levels = envelope.band_levels(np.square(np.abs(spectra)), envelope.band_bins(len(window), rate))
    predicted = envelope.predict_levels(levels, cutoff_hz)[block]

    hz = fft.rfftfreq(len(window), 1 / rate)
    band = (hz >= cutoff_hz) & (hz <= top_hz)
    centers = (envelope.BAND_EDGES[1:] + envelope.BAND_EDGES[:-1]) / 2
    to_bins = np.stack([np.interp(hz[band], centers, row) for row in np.eye(envelope.BANDS)])
    magnitudes = 10 ** (predicted @ to_bins / 20) * spectra[block].any(1, keepdims=True)

    # Frames of unrelated phase add in power, and those of the recording in amplitude.
    noise = magnitudes * np.exp(2j * np.pi * rng.random(magnitudes.shape))
    change = np.zeros_like(spectra[block])
    change[:, band] = noise * np.sqrt(len(window) / _WINDOW_POWER)
    change[:, band] -= spectra[block][:, band] * np.linalg.norm(window) / _WINDOW_POWER
    return _overlap_add(fft.irfft(change) * window, hop)


def _overlap_add(frames: np.ndarray, hop: int) -> np.ndarray:
    hops = np.zeros((len(frames) + envelope.HOPS_PER_FRAME - 1, hop))
    for index, part in enumerate(np.split(frames, envelope.HOPS_PER_FRAME, axis=1)):
        hops[index : index + len(frames)] += part
    return hops.ravel()
