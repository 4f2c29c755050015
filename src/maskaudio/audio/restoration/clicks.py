"""Finding clicks: short bursts that an autoregressive model of their surroundings cannot explain.

Candidates are peaks of the matched-filtered prediction error (Vaseghi and Rayner, 1990). Each gets its
extent from a likelihood-ratio test, and stands only if the audio is ordinary once it has been taken out.
That sets a click apart from a drum's attack, which lasts, and from a glottal pulse, which recurs.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.linalg import lapack

from maskaudio.audio.restoration.autoregressive import fit_sides, toeplitz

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

    Each frame is scaled so that an impulse keeps its height. Fitting needs float64, but filtering does not.
    """
    size = fft.next_fast_len(max(round(_FRAME_SECONDS * rate), 16 * _ORDER), real=True)
    hop = size - 2 * _ORDER
    padded = np.pad(samples, (_ORDER, _ORDER + -len(samples) % hop), mode="reflect", reflect_type="odd")
    frames = sliding_window_view(padded, size)[::hop]
    centered = frames - frames.mean(1, keepdims=True)
    spectra = fft.rfft(centered.astype(np.float32))
    centered *= np.hanning(size)
    lags = np.array([np.vecdot(centered[:, lag:], centered[:, : size - lag]) for lag in range(_ORDER + 1)])
    lags[0] *= 1 + _WHITE_FLOOR
    taps = _levinson(lags)
    taps /= np.linalg.norm(taps, axis=0)
    spectra *= np.square(np.abs(fft.rfft(taps.T.astype(np.float32), size)))
    errors = fft.irfft(spectra, size)
    return errors[:, _ORDER:-_ORDER].ravel()[: len(samples)]


def _levinson(lags: np.ndarray) -> np.ndarray:
    """`solve_yule_walker` for [order + 1, frames] at once."""
    taps = np.zeros_like(lags)
    taps[0] = 1
    error = lags[0] + _TINY
    for stage in range(1, len(lags)):
        reflection = -np.einsum("ij,ij->j", taps[:stage], lags[stage:0:-1]) / error
        taps[1 : stage + 1] += reflection * taps[stage - 1 :: -1]
        error = error * (1 - reflection**2)
    return taps


def _candidates(samples: np.ndarray, rate: int, threshold: float) -> np.ndarray:
    """Where the error peaks `threshold` times higher than it does twice on either side."""
    size = round(_BLOCK_SECONDS * rate)
    errors = np.abs(_matched_error(samples, rate))
    blocks = np.pad(errors, (0, -len(errors) % size)).reshape(-1, size)
    summits = np.arange(len(blocks)) * size + blocks.argmax(1)
    peaks = errors[summits]
    reach = _NEIGHBOR_BLOCKS + 1
    nearby = sliding_window_view(np.pad(peaks, reach), 2 * reach + 1)
    earlier = np.sort(nearby[:, :_NEIGHBOR_BLOCKS])[:, -2]
    later = np.sort(nearby[:, -_NEIGHBOR_BLOCKS:])[:, -2]
    is_summit = (peaks > nearby[:, reach - 1]) & (peaks >= nearby[:, reach + 1])
    return summits[is_summit & (peaks > threshold * np.maximum(earlier, later) + 1e-9)]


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
    mean_before, level_before = _mean_and_deviation(before)
    mean_after, level_after = _mean_and_deviation(after)
    if level_after * strictness > _MAX_RISE * level_before + _TINY:
        return None

    offset = (mean_before + mean_after) / 2
    sides = [before - offset, after - offset]
    power = sum(side @ side for side in sides) / (len(before) + len(after))
    taps = fit_sides(sides, _ORDER, _WHITE_FLOOR)
    floor = _WHITE_FLOOR * power + _TINY
    side_errors = [np.square(np.convolve(side, taps, "valid")) + floor for side in sides]
    variance = max(errors.sum() / len(errors) for errors in side_errors)
    error = np.convolve(samples[first - _ORDER : last + _ORDER] - offset, taps, "valid")
    start, burst, gain = _best_burst(error, taps, longest, _COST_PER_SAMPLE * variance)

    is_audible = np.abs(burst).max() > _MIN_HEIGHT * strictness * math.sqrt(power)
    if not is_audible or gain <= _MIN_GAIN * strictness * _usual_energy(side_errors, len(burst) + _ORDER):
        return None
    allowed = _MAX_REMAINDER * _usual_energy(side_errors, len(error)) + _MAX_UNEXPLAINED * gain
    is_alone = error @ error - gain < allowed
    return (first + start, first + start + len(burst)) if is_alone else None


def _mean_and_deviation(samples: np.ndarray) -> tuple[float, float]:
    """As `mean` and `std`, whose overhead would be most of the work on so few samples."""
    mean = samples.sum() / len(samples)
    centered = samples - mean
    return mean, math.sqrt(centered @ centered / len(samples))


def _usual_energy(side_errors: list[np.ndarray], span: int) -> float:
    """The energy of a side's second strongest stretch of `span` samples. The strongest may be a click too."""
    energies = (np.add.reduceat(errors, np.arange(0, len(errors), span)) for errors in side_errors)
    return max(sorted(side.tolist())[-2:][0] for side in energies)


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
    factor = lapack.dpotrf(toeplitz(column), lower=True)[0]
    places = np.arange(longest)[:, None] + np.arange(len(error) - _ORDER - longest + 1)  # [length, start]
    whitened = lapack.dtrtrs(factor, np.correlate(error, taps, "valid")[places], lower=True)[0]
    gains = np.square(whitened).cumsum(0)
    scores = gains - cost * np.arange(longest)[:, None]
    last, start = divmod(int(scores.argmax()), scores.shape[1])
    burst = lapack.dtrtrs(factor[: last + 1, : last + 1], whitened[: last + 1, start], lower=True, trans=1)[0]
    return start, burst, float(gains[last, start])
