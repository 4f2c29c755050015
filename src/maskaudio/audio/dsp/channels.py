"""Downmixing by principal component analysis, which keeps what would cancel in a plain average."""

import numpy as np


def principal_axes(samples: np.ndarray) -> np.ndarray:
    """Return the principal components of [channels, samples] as orthonormal columns, the strongest first.

    Each column's largest weight is positive.
    """
    if not samples.any():
        samples = np.ones((len(samples), 1))
    _, axes = np.linalg.eigh(samples @ samples.T)
    axes = axes[:, ::-1]
    largest_weights = axes[np.abs(axes).argmax(0), np.arange(len(axes))]
    return axes * np.sign(largest_weights)


def to_mono(samples: np.ndarray) -> np.ndarray:
    """Downmix [channels, samples] to its first principal component. For L = R or L = -R, that is L."""
    mix = principal_axes(samples)[:, 0]
    return mix @ samples / np.sqrt(len(samples))
