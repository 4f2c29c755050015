"""Log-magnitude and instantaneous frequency (IF), on a linear or a mel scale: what the note models see."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.audio.dsp.stft import overlap_add
from maskaudio.errors import InputError, check_choice, check_number

_NARROWEST_BAND = 1.5  # FFT bins


@dataclass(frozen=True)
class IFSettings:
    """A spectrogram is [batch, 2, bands, frames], from -1 to 1. The defaults are the note-inpainting paper's.

    The FFT's bins lie half a bin up, so n_fft / 2 of them hold a real signal with no DC or Nyquist to drop.
    """

    sampling_rate: int = 16_000
    n_fft: int = 2048
    hop_length: int = 512
    num_bands: int = 1024
    num_frames: int = 128
    scale: str = "mel"
    break_hz: float = 240.0  # where the mel scale turns from linear to logarithmic
    threshold: float = 4e-9  # the amplitude of a sine at -1; below it, IF is 0
    relative_if: bool = False  # IF as the offset from each band's centre, which is smooth around a partial

    def __post_init__(self) -> None:
        check_choice("scale", self.scale, ("linear", "mel"))
        check_number("break_hz", self.break_hz, 1)
        check_number("threshold", self.threshold, 1e-15, 0.5)
        if self.n_fft % self.hop_length or self.n_fft < 4 * self.hop_length:
            raise InputError("n_fft must be a multiple of hop_length, and at least four times it")
        if self.scale == "linear" and 2 * self.num_bands != self.n_fft:
            raise InputError(f"a linear scale has n_fft / 2 bands, not {self.num_bands}")

    @property
    def lead(self) -> int:
        """Samples of silence before the note, and after it, which give every sample all of its frames."""
        return self.n_fft - self.hop_length

    @property
    def length(self) -> int:
        return self.num_frames * self.hop_length - self.lead

    @property
    def bin_hz(self) -> float:
        return self.sampling_rate / self.n_fft

    def hertz(self, position: np.ndarray) -> np.ndarray:
        """The frequency at a place on the band axis, where band `i` runs from `i` to `i + 1`."""
        share, top = position / self.num_bands, self.sampling_rate / 2
        return (
            share * top
            if self.scale == "linear"
            else self.break_hz * ((1 + top / self.break_hz) ** share - 1)
        )


@dataclass(frozen=True)
class Bands:
    """Frequencies are in FFT bins."""

    centers: Tensor  # [bands]
    reach: Tensor  # [bands]: the offset at which relative IF is 1
    weights: Tensor  # [bands, bins]: how each bin's power is shared out


@cache
def bands_of(settings: IFSettings) -> Bands:
    edges = settings.hertz(np.arange(2 * settings.num_bands + 1) / 2) / settings.bin_hz
    centers, spacing, bins = edges[1::2], np.diff(edges[::2]), np.arange(settings.n_fft // 2) + 0.5
    half_width = np.maximum(spacing, _NARROWEST_BAND / 2)[:, None]  # each band is widened by itself
    weights = np.maximum(0, 1 - np.abs(bins - centers[:, None]) / half_width)
    reach = settings.n_fft / settings.hop_length / 2 + np.maximum(0, spacing - 1)
    with torch.inference_mode(False):
        return Bands(*map(torch.from_numpy, (centers, reach, weights / weights.sum(0))))


def _window_and_shift(settings: IFSettings, like: Tensor) -> tuple[Tensor, Tensor]:
    """The Hann window, and the factor that moves the bins half a bin up."""
    time = torch.arange(settings.n_fft, dtype=like.dtype) / settings.n_fft - 0.5
    return torch.cos(math.pi * time).square(), torch.exp(-1j * math.pi * time)


def stft(samples: Tensor, settings: IFSettings) -> Tensor:
    """[batch, samples] to [batch, frames, bins]. A sine peaks at its amplitude, with its phase mid-frame."""
    padded = F.pad(
        samples[:, : settings.length],
        (settings.lead, settings.lead + max(0, settings.length - samples.shape[1])),
    )
    window, shift = _window_and_shift(settings, samples)
    frames = padded.unfold(1, settings.n_fft, settings.hop_length) * (window * shift * 4 / settings.n_fft)
    return torch.fft.fft(frames.roll(settings.n_fft // 2, -1))[..., : settings.n_fft // 2]


def istft(spectra: Tensor, settings: IFSettings) -> Tensor:
    window, shift = _window_and_shift(settings, spectra.real)
    frames = (torch.fft.ifft(spectra, settings.n_fft).roll(settings.n_fft // 2, -1) * shift.conj()).real
    samples = overlap_add(frames * window, settings.hop_length) * (settings.hop_length * 4 / 3)
    return samples[:, settings.lead : settings.lead + settings.length]


def _wrapped(turns: Tensor) -> Tensor:
    return turns - turns.round()


def analyze(samples: Tensor, settings: IFSettings) -> Tensor:
    """[batch, samples] to a spectrogram. The first frame's IF holds its phase."""
    spectra, bands = stft(samples, settings), bands_of(settings)
    weights, hop = bands.weights.to(samples.dtype).T, settings.hop_length / settings.n_fft
    power, bins = spectra.real.square() + spectra.imag.square(), torch.arange(len(weights)) + 0.5
    turns = torch.diff(spectra.angle() / math.tau, dim=1, prepend=torch.zeros_like(power[:, :1]))
    band_power = power @ weights
    if settings.relative_if:
        frequency = bins + _wrapped(turns - bins * hop) / hop
        mean = (power * frequency) @ weights / band_power.clamp_min(1e-35)
        change = ((mean - bands.centers) / bands.reach).clamp(-1, 1).to(samples.dtype)
    else:  # wrapping comes first: a mean of raw phases would have jumps that cannot be undone
        change = 2 * _wrapped(turns) @ (weights / weights.sum(0))
    level = 1 - band_power.clamp_min(settings.threshold**2).log() / math.log(settings.threshold)
    return torch.stack([level, change * (band_power > settings.threshold**2)], dim=1).mT


def power_and_frequency(spectrogram: Tensor, settings: IFSettings) -> tuple[Tensor, Tensor]:
    """Each cell's power, and its frequency in FFT bins, as float64 [batch, frames, bands]."""
    (level, change), bands = spectrogram.cpu().double().mT.unbind(1), bands_of(settings)
    power = (settings.threshold ** (1 - level) - settings.threshold**2).clamp_min(0)
    if settings.relative_if:
        return power, bands.centers + change * bands.reach
    hop = settings.hop_length / settings.n_fft
    return power, bands.centers + _wrapped(change / 2 - bands.centers * hop) / hop


def invert(spectrogram: Tensor, settings: IFSettings) -> Tensor:
    """The papers' inverse, to float64 samples: each bin sums its IF into a phase. Exact on a linear scale."""
    (power, frequency), weights = power_and_frequency(spectrogram, settings), bands_of(settings).weights
    turns = (frequency * settings.hop_length / settings.n_fft).cumsum(1)
    magnitudes = (power @ (weights / weights.sum(1, keepdim=True))).sqrt()
    return istft(torch.polar(magnitudes, math.tau * turns[..., weights.argmax(0)]), settings)
