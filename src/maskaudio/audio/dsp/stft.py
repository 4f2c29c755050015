"""A short-time Fourier transform that loses nothing. White noise of deviation 1 has a power of 1 in it."""

from dataclasses import dataclass
from functools import lru_cache

import torch
from torch import Tensor
from torch.nn import functional as F


@lru_cache(maxsize=16)
@torch.inference_mode(False)
def _window(size: int, hop: int, scale: float, device: torch.device) -> Tensor:
    """Before `scale`, the squares of its shifts add to 1, so it also serves for the way back."""
    parts = torch.hann_window(size, device=device).view(-1, hop)
    return scale * (parts / parts.norm(dim=0)).flatten()


def power(spectra: Tensor) -> Tensor:
    parts = torch.view_as_real(spectra).square()
    return parts[..., 0] + parts[..., 1]


@dataclass(frozen=True)
class STFT:
    size: int
    hop: int

    def analyze(self, samples: Tensor) -> Tensor:
        """[batch, samples] to complex [batch, time, bins]."""
        margin = self.size - self.hop
        padded = F.pad(samples, (margin, margin + -samples.shape[1] % self.hop))
        window = _window(self.size, self.hop, self.hop**-0.5, samples.device)
        return torch.fft.rfft(padded.unfold(1, self.size, self.hop) * window)

    def synthesize(self, spectra: Tensor, length: int) -> Tensor:
        window = _window(self.size, self.hop, self.hop**0.5, spectra.device)
        *parts, last = (torch.fft.irfft(spectra, self.size) * window).split(self.hop, dim=2)
        count = last.shape[1] - len(parts)
        total = last[:, :count]
        for shift, part in enumerate(reversed(parts), start=1):
            total = total + part[:, shift : shift + count]
        return total.flatten(1)[:, :length]
