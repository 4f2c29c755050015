"""Autoregressive (AR) models of one channel: fitting them, and predicting missing samples with them.

A model is its prediction-error filter [order + 1], whose first tap is 1.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft, linalg, signal

_NOISE_FLOOR = 1e-9  # of the power; it keeps the equations solvable where a band is empty
_DIRECT_PRODUCTS = 10**6  # up to here, a convolution is quicker without transforms
_TINY = 1e-300


def fit_burg(samples: np.ndarray, order: int) -> np.ndarray:
    """Fit a model by Burg's method (Burg, 1975), whose filter is always stable."""
    taps = np.zeros(order + 1)
    taps[0] = 1
    forward = samples[1:]
    backward = samples[:-1]
    floor = _NOISE_FLOOR * (samples @ samples) + _TINY
    for stage in range(order):
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward + floor)
        taps[1 : stage + 2] += reflection * taps[stage::-1]
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    return taps


def autocorrelation(samples: np.ndarray, max_lag: int) -> np.ndarray:
    """[..., samples] to [..., max_lag + 1]."""
    size = fft.next_fast_len(samples.shape[-1] + max_lag, real=True)
    spectrum = fft.rfft(samples, size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[..., : max_lag + 1]


def solve_yule_walker(lags: np.ndarray) -> np.ndarray:
    """The model with a given autocorrelation [order + 1], by Levinson's recursion."""
    column = lags[:-1].copy()
    column[0] += _NOISE_FLOOR * lags[0] + _TINY
    weights = linalg.solve_toeplitz(column, lags[1:], check_finite=False)
    return np.append(1, -weights)


def fit_sides(sides: Sequence[np.ndarray], order: int, white_floor: float = 0.0) -> np.ndarray:
    """Fit one model to separate stretches, as if with white noise at `white_floor` of their power."""
    lags = np.sum([autocorrelation(side * _taper(len(side)), order) for side in sides], axis=0)
    lags[0] *= 1 + white_floor
    return solve_yule_walker(lags)


@lru_cache(maxsize=16)
def _taper(length: int) -> np.ndarray:
    return np.hanning(length + 2)[1:-1]


def extrapolate(past: np.ndarray, taps: np.ndarray, count: int) -> np.ndarray:
    """The `count` samples that the model expects after `past`."""
    order = len(taps) - 1
    if order == 0:
        return np.zeros(count)
    latest_first = past[::-1][:order]
    state = -np.convolve(taps[:0:-1], latest_first)[:order][::-1]
    return signal.lfilter([1.0], taps, np.zeros(count), zi=state)[0]


def predict(past: np.ndarray, count: int, order: int) -> np.ndarray:
    """Fit a model of at most `order` to `past`, and extrapolate with it."""
    taps = fit_burg(past, min(order, len(past) // 2))
    return extrapolate(past, taps, count)


def solve_gap(before: np.ndarray, after: np.ndarray, taps: np.ndarray, count: int) -> np.ndarray:
    """The `count` samples between two stretches that give the least prediction error (Janssen et al., 1986).

    Each stretch holds at least as many samples as the model's order.
    """
    order = len(taps) - 1
    lags = autocorrelation(taps, order)
    holed = np.concatenate([before[-order:], np.zeros(count), after[:order]])
    convolve = np.convolve if count * order < _DIRECT_PRODUCTS else signal.fftconvolve
    gradient = convolve(holed, np.append(lags[:0:-1], lags), "valid")
    column = np.zeros(count)
    column[: order + 1] = lags[:count]
    return linalg.solve_toeplitz(column, -gradient, check_finite=False)
