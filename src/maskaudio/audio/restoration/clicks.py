"""Finding clicks: short bursts that an autoregressive model of their surroundings cannot explain.

Candidates are peaks of the matched-filtered prediction error (Vaseghi and Rayner, 1990). Each gets its
extent from a likelihood-ratio test, and stands only if the audio is ordinary once it has been taken out.
That sets a click apart from a drum's attack, which lasts, and from a glottal pulse, which recurs.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg

from maskaudio.audio.restoration.autoregressive import autocorrelation, fit_sides

_ORDER = 32
_FRAME_SECONDS = 0.04
_BLOCK_SECONDS = 0.003
_NEIGHBOR_BLOCKS = 9  # on each side; they span two periods of a low voice
_LONGEST_SECONDS = 0.002
_MAX_LENGTH = 256
_CONTEXT_SECONDS = 0.025
_COST_PER_SAMPLE = 8.0  # in units of the prediction error's variance
_WHITE_FLOOR = 1e-7  # of the power; errors below this are not worth mending
_MIN_GAIN = 3.0  # a click's error, over that of as long a stretch nearby
_MIN_HEIGHT = 0.1  # its peak, over the level nearby
_MAX_REMAINDER = 4.0  # the error that it leaves, over the usual error
_MAX_UNEXPLAINED = 0.02  # and beyond that, as a share of its own
_MAX_RISE = 4.0  # the level after it over the level before; more is an attack
_TINY = 1e-30


def find_clicks(samples: np.ndarray, rate: int, sensitivity: float) -> Iterator[tuple[int, int]]:
    """The start and stop of each click in one channel. `sensitivity` runs from 0 to 1."""
    strictness = 4 ** (0.5 - sensitivity)
    if len(samples) < 8 * _ORDER:
        return
    for position in _candidates(samples, rate, 1 + strictness):
        if click := _locate(samples, int(position), rate, strictness):
            yield click


def _matched_error(samples: np.ndarray, rate: int) -> np.ndarray:
    """The prediction error filtered once more backwards, with a model for each frame.

    Each frame is scaled so that an impulse keeps its height.
    """
    size = fft.next_fast_len(max(round(_FRAME_SECONDS * rate), 16 * _ORDER), real=True)
    hop = size - 2 * _ORDER
    padded = np.pad(samples, (_ORDER, _ORDER + -len(samples) % hop), mode="reflect", reflect_type="odd")
    frames = sliding_window_view(padded, size)[::hop]
    lags = autocorrelation((frames - frames.mean(1, keepdims=True)) * np.hanning(size), _ORDER)
    lags[:, 0] *= 1 + _WHITE_FLOOR
    taps = _levinson(lags)
    response = np.square(np.abs(fft.rfft(taps, size))) / np.square(taps).sum(1, keepdims=True)
    response[:, 0] = 0
    errors = fft.irfft(fft.rfft(frames) * response, size)
    return errors[:, _ORDER:-_ORDER].ravel()[: len(samples)]


def _levinson(lags: np.ndarray) -> np.ndarray:
    """`solve_yule_walker` for [frames, order + 1] at once."""
    taps = np.zeros_like(lags)
    taps[:, 0] = 1
    error = lags[:, 0] + _TINY
    for stage in range(1, lags.shape[1]):
        reflection = -(taps[:, :stage] * lags[:, stage:0:-1]).sum(1) / error
        taps[:, 1 : stage + 1] += reflection[:, None] * taps[:, stage - 1 :: -1]
        error = error * (1 - reflection**2)
    return taps


def _candidates(samples: np.ndarray, rate: int, threshold: float) -> np.ndarray:
    """Where the error peaks `threshold` times higher than it does twice on either side."""
    size = round(_BLOCK_SECONDS * rate)
    errors = np.abs(_matched_error(samples, rate))
    blocks = np.pad(errors, (0, -len(errors) % size)).reshape(-1, size)
    peaks = blocks.max(1)
    reach = _NEIGHBOR_BLOCKS + 1
    nearby = sliding_window_view(np.pad(peaks, reach), 2 * reach + 1)
    earlier = np.sort(nearby[:, :_NEIGHBOR_BLOCKS])[:, -2]
    later = np.sort(nearby[:, -_NEIGHBOR_BLOCKS:])[:, -2]
    is_summit = (peaks > nearby[:, reach - 1]) & (peaks >= nearby[:, reach + 1])
    chosen = np.flatnonzero(is_summit & (peaks > threshold * np.maximum(earlier, later) + 1e-9))
    return chosen * size + blocks[chosen].argmax(1)


def _locate(samples: np.ndarray, position: int, rate: int, strictness: float) -> tuple[int, int] | None:
    """The click that a candidate belongs to, if it is one."""
    longest = min(round(_LONGEST_SECONDS * rate), _MAX_LENGTH)
    reach = max(round(_CONTEXT_SECONDS * rate), 8 * _ORDER)
    first = position - longest
    last = position + longest
    if first <= 2 * _ORDER or last >= len(samples) - 2 * _ORDER:
        return None
    before = samples[max(first - reach, 0) : first]
    after = samples[last : last + reach]
    if after.std() * strictness > _MAX_RISE * before.std() + _TINY:
        return None

    offset = (before.mean() + after.mean()) / 2
    sides = [before - offset, after - offset]
    power = np.mean(np.square(np.concatenate(sides)))
    taps = fit_sides(sides, _ORDER, _WHITE_FLOOR)
    side_errors = [
        np.square(np.convolve(side, taps, "valid")) + _WHITE_FLOOR * power + _TINY for side in sides
    ]
    variance = max(errors.mean() for errors in side_errors)
    error = np.convolve(samples[first - _ORDER : last + _ORDER] - offset, taps, "valid")
    start, burst, gain = _best_burst(error, taps, longest, _COST_PER_SAMPLE * variance)

    stands_out = gain > _MIN_GAIN * strictness * _usual_energy(side_errors, len(burst) + _ORDER)
    allowed = _MAX_REMAINDER * _usual_energy(side_errors, len(error)) + _MAX_UNEXPLAINED * gain
    is_alone = error @ error - gain < allowed
    is_audible = np.abs(burst).max() > _MIN_HEIGHT * strictness * np.sqrt(power)
    if stands_out and is_alone and is_audible:
        return first + start, first + start + len(burst)
    return None


def _usual_energy(side_errors: list[np.ndarray], span: int) -> float:
    """The energy of a side's second strongest stretch of `span` samples. The strongest may be a click too."""
    energies = (np.add.reduceat(errors, np.arange(0, len(errors), span)) for errors in side_errors)
    return max(float(np.sort(side)[-2:][0]) for side in energies)


def _best_burst(
    error: np.ndarray, taps: np.ndarray, longest: int, cost: float
) -> tuple[int, np.ndarray, float]:
    """The burst whose removal lowers the error most, less `cost` a sample: its start, samples and gain.

    The normal equations are the same for every start, and nested in the length, so one Cholesky factor
    serves them all.
    """
    column = np.zeros(longest)
    column[: _ORDER + 1] = np.correlate(taps, taps, "full")[_ORDER:][:longest]
    column[0] *= 1 + 1e-10
    factor = np.linalg.cholesky(linalg.toeplitz(column))
    gradients = sliding_window_view(np.correlate(error, taps, "valid"), longest).T  # [length, start]
    whitened = linalg.solve_triangular(factor, gradients, lower=True, check_finite=False)
    gains = np.square(whitened).cumsum(0)
    scores = gains - cost * np.arange(longest)[:, None]
    last, start = np.unravel_index(scores.argmax(), scores.shape)
    burst = np.linalg.solve(factor[: last + 1, : last + 1].T, whitened[: last + 1, start])
    return int(start), burst, float(gains[last, start])
