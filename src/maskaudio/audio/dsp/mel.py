"""The vocoders' mel spectrogram, and SpecVQGAN's normalization of it (SpecMaskGIT paper, section 3.1)."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F
from transformers.audio_utils import hertz_to_mel, mel_filter_bank, mel_to_hertz

from maskaudio.audio.dsp.stft import magnitude, stft

DB_PER_UNIT = 50.0  # the normalised range [-1, 1] spans -80 to +20 dB
FLOOR = 1e-4  # the magnitude at -80 dB
_CENTER_DB = -30.0
_DB_PER_NEPER = 20 / math.log(10)


@dataclass(frozen=True)
class MelSettings:
    """A Slaney mel of the STFT magnitude, with exactly `samples // hop_length` frames."""

    sampling_rate: int = 22_050
    n_fft: int = 1024
    hop_length: int = 256
    num_mels: int = 80
    fmin: float = 0.0
    fmax: float = 8000.0

    @property
    def padding(self) -> int:
        """Samples by which a frame's window reaches past its own hop, on each side."""
        return (self.n_fft - self.hop_length) // 2

    def band_edges(self) -> np.ndarray:
        """Return [mels + 2] edges in Hz. Band `i` rises from edge `i`, peaks at `i + 1`, ends at `i + 2`."""
        low = hertz_to_mel(float(self.fmin), "slaney")
        high = hertz_to_mel(float(self.fmax), "slaney")
        return mel_to_hertz(np.linspace(low, high, self.num_mels + 2), "slaney")

    def filters(self) -> Tensor:
        """Return the mel filter bank, [mels, bins]."""
        return torch.from_numpy(_filters(self))


@cache
def _filters(mel: MelSettings) -> np.ndarray:
    bins = mel.n_fft // 2 + 1
    bank = mel_filter_bank(bins, mel.num_mels, mel.fmin, mel.fmax, mel.sampling_rate, "slaney", "slaney")
    return np.ascontiguousarray(bank.T, dtype=np.float32)


def mel_magnitudes(samples: Tensor, mel: MelSettings, epsilon: float = 1e-9) -> Tensor:
    """Compute the linear mel magnitudes [batch, mels, frames] of [batch, samples], always in float32."""
    with torch.autocast(samples.device.type, enabled=False):
        mode = "reflect" if samples.shape[-1] > mel.padding else "constant"
        padded = F.pad(samples.float(), (mel.padding, mel.padding), mode=mode)
        window = torch.hann_window(mel.n_fft, device=samples.device)
        magnitudes = magnitude(stft(padded, window, mel.hop_length), epsilon)
        return (magnitudes @ mel.filters().to(samples.device).T).mT


def normalize(magnitudes: Tensor) -> Tensor:
    """Map magnitudes from -80 to +20 dB onto [-1, 1], and clip the rest."""
    decibels = _DB_PER_NEPER * magnitudes.clamp_min(1e-5).log()
    return ((decibels - _CENTER_DB) / DB_PER_UNIT).clamp(-1, 1)


def to_log_mel(normalized: Tensor) -> Tensor:
    """Undo `normalize`, as far as the natural logarithm that vocoders take."""
    return (normalized * DB_PER_UNIT + _CENTER_DB) / _DB_PER_NEPER


def denormalize_with_noise_gate(normalized: Tensor, quiet: Tensor | float = 1e-9) -> Tensor:
    """`to_log_mel` for a decoder's output, in which the floor stands for every quieter level too.

    The lowest 3 dB are stretched down to the magnitude `quiet`, or else silence would come out as hiss.
    """
    depth = (1 - (normalized + 1) * DB_PER_UNIT / 3).clamp(0, 1)
    log_attenuation = (torch.as_tensor(quiet) / FLOOR).clamp(1e-9, 1).log()
    return to_log_mel(normalized) + depth * log_attenuation


def mel_spectrogram(samples: Tensor, mel: MelSettings) -> Tensor:
    """Compute the normalized mel [batch, mels, frames] that tokenizers take, from [batch, samples]."""
    return normalize(mel_magnitudes(samples, mel))
