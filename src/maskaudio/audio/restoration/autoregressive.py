"""Autoregressive (AR) models of one channel: fitting them, and predicting missing samples with them.

A model is its prediction-error filter [order + 1], whose first tap is 1. `scipy.signal` is avoided, since
importing it takes as long as scanning ten minutes of speech.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import fft, linalg
from scipy.linalg import lapack

_NOISE_FLOOR = 1e-9  # of the power; it keeps the equations solvable where a band is empty
_DIRECT_PRODUCTS = 10**6  # up to here, a convolution is quicker without transforms
_DIRECT_UNKNOWNS = 48  # up to here, a general solver is quicker than a call of Levinson's recursion
_PREDICTED_AT_ONCE = 128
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
    """[samples] to [max_lag + 1]."""
    if len(samples) * max_lag < _DIRECT_PRODUCTS:
        return np.correlate(np.concatenate([samples, np.zeros(max_lag)]), samples)
    size = fft.next_fast_len(len(samples) + max_lag, real=True)
    spectrum = fft.rfft(samples, size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[: max_lag + 1]


def toeplitz(column: np.ndarray) -> np.ndarray:
    """The symmetric Toeplitz matrix with a given first column."""
    return column[_distances(len(column))]


@lru_cache(maxsize=64)
def _distances(size: int) -> np.ndarray:
    return linalg.toeplitz(np.arange(size))


def _solve_toeplitz(column: np.ndarray, target: np.ndarray) -> np.ndarray:
    if len(column) <= _DIRECT_UNKNOWNS:
        _, solution, failure = lapack.dposv(toeplitz(column), target)
        if not failure:
            return solution
    return linalg.solve_toeplitz(column, target, check_finite=False)


def _convolve(samples: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """The part of a convolution for which the kernel lies wholly inside the samples."""
    if (len(samples) - len(kernel)) * len(kernel) < 2 * _DIRECT_PRODUCTS:
        return np.convolve(samples, kernel, "valid")
    size = fft.next_fast_len(len(samples), real=True)
    return fft.irfft(fft.rfft(samples, size) * fft.rfft(kernel, size), size)[len(kernel) - 1 : len(samples)]


def solve_yule_walker(lags: np.ndarray) -> np.ndarray:
    """The model with a given autocorrelation [order + 1]."""
    column = lags[:-1].copy()
    column[0] += _NOISE_FLOOR * lags[0] + _TINY
    return np.concatenate([[1.0], -_solve_toeplitz(column, lags[1:])])


def fit_sides(sides: Sequence[np.ndarray], order: int, white_floor: float = 0.0) -> np.ndarray:
    """Fit one model to separate stretches, as if with white noise at `white_floor` of their power."""
    lags = np.zeros(order + 1)
    for side in sides:
        lags += autocorrelation(side * _taper(len(side)), order)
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
    block = _PREDICTED_AT_ONCE
    recursion = np.asfortranarray(toeplitz(np.concatenate([taps, np.zeros(block)])[:block]))
    samples = np.concatenate([past[-order:], np.zeros(count + block)])
    for start in range(0, count, block):
        stretch = samples[start : start + order + block]
        carried = np.convolve(stretch, taps, "valid")
        stretch[order:] = lapack.dtrtrs(recursion, -carried, lower=True)[0]
    return samples[order : order + count]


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
    gradient = _convolve(holed, np.concatenate([lags[:0:-1], lags]))
    column = np.zeros(count)
    column[: order + 1] = lags[:count]
    return _solve_toeplitz(column, -gradient)
