"""Rate conversion of [..., samples] arrays."""

import numpy as np
import soxr


def fit_length(samples: np.ndarray, length: int) -> np.ndarray:
    """Cut the last axis to `length`, or pad it with silence."""
    missing = length - samples.shape[-1]
    if missing <= 0:
        return samples[..., :length]
    return np.pad(samples, [(0, 0)] * (samples.ndim - 1) + [(0, missing)])


def resample(samples: np.ndarray, rate: float, new_rate: float, quality: str = "HQ") -> np.ndarray:
    """Convert [samples] or [channels, samples]. Time zero stays where it is."""
    if rate == new_rate:
        return samples
    return soxr.resample(np.ascontiguousarray(samples.T), rate, new_rate, quality).T
