"""From many channels to one and back, without losing what cancels in a plain average."""

import numpy as np


def principal_axes(samples: np.ndarray) -> np.ndarray:
    """Orthonormal mixes of [channels, samples] as columns, the strongest first."""
    if not samples.any():
        samples = np.ones((len(samples), 1))
    axes = np.linalg.eigh(samples @ samples.T)[1][:, ::-1]
    return axes * np.sign(axes[np.abs(axes).argmax(0), np.arange(len(axes))])


def to_mono(samples: np.ndarray) -> np.ndarray:
    """The strongest mix of the channels. For L = R, and for L = -R, that is one channel's signal."""
    return principal_axes(samples)[:, 0] @ samples / np.sqrt(len(samples))
