"""The short-time Fourier transform (STFT) and its inverse.

Two transforms are elsewhere: Mel-IF's, whose bins lie half a bin higher, and the waveform discriminator's
`torch.stft`, whose window may be shorter than its FFT.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F


def stft(samples: Tensor, window: Tensor, hop: int) -> Tensor:
    """The STFT, from [..., samples] to complex [..., frames, bins], with no padding of its own."""
    frames = samples.unfold(-1, len(window), hop)
    return torch.fft.rfft(frames * window)


def istft(spectra: Tensor, window: Tensor, hop: int) -> Tensor:
    """The inverse STFT, from [batch, frames, bins] to [batch, samples], before division by the envelope."""
    frames = torch.fft.irfft(spectra, len(window)).mul_(window)
    return overlap_add(frames, hop)


def overlap_add(frames: Tensor, hop: int) -> Tensor:
    """Overlap-add frames [batch, frames, size] into [batch, samples]."""
    count, size = frames.shape[1:]
    samples = frames.new_zeros(len(frames), count + (size - 1) // hop, hop)
    for index, part in enumerate(frames.split(hop, dim=-1)):
        samples[:, index : index + count, : part.shape[-1]] += part
    return samples.flatten(1)[:, : (count - 1) * hop + size]


def magnitude(spectra: Tensor, epsilon: float = 0.0) -> Tensor:
    """sqrt(re^2 + im^2 + epsilon). Faster than `abs`, whose guard against overflow audio never needs."""
    return torch.addcmul(spectra.real.square(), spectra.imag, spectra.imag).add_(epsilon).sqrt_()


def power(spectra: Tensor) -> Tensor:
    """The squared magnitude of complex spectra."""
    parts = torch.view_as_real(spectra).square()
    return parts[..., 0] + parts[..., 1]


def numpy_stft(samples: np.ndarray, window: np.ndarray, hop: int, n_fft: int | None = None) -> np.ndarray:
    """`stft` for arrays. Frames are padded with zeros to `n_fft`, if that is given."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, len(window), axis=-1)[..., ::hop, :]
    return np.fft.rfft(frames * window, n_fft)


@cache
def _kaiser_window(size: int) -> np.ndarray:
    window = np.kaiser(size, 12)  # side lobes at -90 dB, so that an empty band measures as empty
    return window / np.linalg.norm(window)


def kaiser_stft(samples: np.ndarray, size: int) -> np.ndarray:
    """A half-overlapping STFT for measurement, from [channels, samples] to [channels, bins, frames].

    White noise of deviation 1 has a power of 1 in it.
    """
    return numpy_stft(samples, _kaiser_window(size), size // 2).swapaxes(1, 2)


@lru_cache(maxsize=16)
@torch.inference_mode(False)
def _tight_window(size: int, hop: int, scale: float, device: torch.device) -> Tensor:
    """A Hann window whose shifts' squares add to `scale` squared, so it serves analysis and synthesis."""
    parts = torch.hann_window(size, device=device).view(-1, hop)
    return scale * (parts / parts.norm(dim=0)).flatten()


@dataclass(frozen=True)
class STFT:
    """An STFT with perfect reconstruction. White noise of deviation 1 has a power of 1 in it."""

    size: int
    hop: int

    def analyze(self, samples: Tensor) -> Tensor:
        """Transform [batch, samples] to complex [batch, frames, bins]."""
        margin = self.size - self.hop
        padded = F.pad(samples, (margin, margin + -samples.shape[1] % self.hop))
        window = _tight_window(self.size, self.hop, self.hop**-0.5, samples.device)
        return stft(padded, window, self.hop)

    def synthesize(self, spectra: Tensor, length: int) -> Tensor:
        """The inverse of `analyze`. Unlike `istft`, it sums only the samples that every shift covers."""
        window = _tight_window(self.size, self.hop, self.hop**0.5, spectra.device)
        frames = torch.fft.irfft(spectra, self.size) * window
        *parts, last = frames.split(self.hop, dim=2)
        count = last.shape[1] - len(parts)
        total = last[:, :count]
        for shift, part in enumerate(reversed(parts), start=1):
            total = total + part[:, shift : shift + count]
        return total.flatten(1)[:, :length]
