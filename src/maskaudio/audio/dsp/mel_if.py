"""Mel-IF spectrograms: log-magnitude and instantaneous frequency (IF), on a mel or a linear scale.

See the GANSynth thesis, sections 2.2.1 and 2.2.2, and the note-inpainting paper, section 3.2 and appendix A.
Phases are in turns here, and frequencies in FFT bins.
"""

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
    """The settings of a Mel-IF spectrogram. The defaults are the note-inpainting paper's.

    A spectrogram is [batch, 2, bands, frames], from -1 to 1: the log-magnitude, and then the IF.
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
        """The samples that a spectrogram holds."""
        return self.num_frames * self.hop_length - self.lead

    @property
    def bin_hz(self) -> float:
        return self.sampling_rate / self.n_fft

    def hertz(self, position: np.ndarray) -> np.ndarray:
        """The frequency at a place on the band axis, where band `i` runs from `i` to `i + 1`."""
        share = position / self.num_bands
        nyquist = self.sampling_rate / 2
        if self.scale == "linear":
            return share * nyquist
        return self.break_hz * ((1 + nyquist / self.break_hz) ** share - 1)


@dataclass(frozen=True)
class Bands:
    """A bank of triangular filters. Frequencies are in FFT bins."""

    centers: Tensor  # [bands]
    reach: Tensor  # [bands]: the offset at which relative IF is 1
    weights: Tensor  # [bands, bins]: how each bin's power is shared out


@cache
def bands_of(settings: IFSettings) -> Bands:
    """Build the float64 filter bank of a spectrogram."""
    half_steps = settings.hertz(np.arange(2 * settings.num_bands + 1) / 2) / settings.bin_hz
    centers = half_steps[1::2]
    spacing = np.diff(half_steps[::2])
    bins = np.arange(settings.n_fft // 2) + 0.5
    half_width = np.maximum(spacing, _NARROWEST_BAND / 2)[:, None]  # each band is widened by itself
    weights = np.maximum(0, 1 - np.abs(bins - centers[:, None]) / half_width)
    weights = weights / weights.sum(0)
    reach = settings.n_fft / settings.hop_length / 2 + np.maximum(0, spacing - 1)
    with torch.inference_mode(False):
        return Bands(torch.from_numpy(centers), torch.from_numpy(reach), torch.from_numpy(weights))


def _window_and_shift(settings: IFSettings, like: Tensor) -> tuple[Tensor, Tensor]:
    """Return the Hann window, and the factor that moves the bins half a bin up."""
    time = torch.arange(settings.n_fft, dtype=like.dtype) / settings.n_fft - 0.5
    return torch.cos(math.pi * time).square(), torch.exp(-1j * math.pi * time)


def stft(samples: Tensor, settings: IFSettings) -> Tensor:
    """The half-bin-shifted STFT, from [batch, samples] to complex [batch, frames, bins].

    A sine peaks at its amplitude, with the phase that it has in the middle of the frame.
    """
    n_fft = settings.n_fft
    missing = max(0, settings.length - samples.shape[1])
    padded = F.pad(samples[:, : settings.length], (settings.lead, settings.lead + missing))
    window, shift = _window_and_shift(settings, samples)
    frames = padded.unfold(1, n_fft, settings.hop_length) * (window * shift * 4 / n_fft)
    centered = frames.roll(n_fft // 2, -1)
    return torch.fft.fft(centered)[..., : n_fft // 2]


def istft(spectra: Tensor, settings: IFSettings) -> Tensor:
    """The inverse of `stft`."""
    window, shift = _window_and_shift(settings, spectra.real)
    centered = torch.fft.ifft(spectra, settings.n_fft)
    frames = (centered.roll(settings.n_fft // 2, -1) * shift.conj()).real
    samples = overlap_add(frames * window, settings.hop_length) * (settings.hop_length * 4 / 3)
    return samples[:, settings.lead : settings.lead + settings.length]


def _wrapped(turns: Tensor) -> Tensor:
    """Wrap a phase into -0.5 to 0.5 turns."""
    return turns - turns.round()


def _frequency_near(expected: Tensor, advance: Tensor, settings: IFSettings) -> Tensor:
    """The phase vocoder's estimate: the frequency nearest `expected` that turns by `advance` in one hop."""
    hop = settings.hop_length / settings.n_fft
    return expected + _wrapped(advance - expected * hop) / hop


def analyze(samples: Tensor, settings: IFSettings) -> Tensor:
    """Compute the spectrogram [batch, 2, bands, frames] of [batch, samples]. Frame 0's IF holds its phase."""
    spectra = stft(samples, settings)
    bands = bands_of(settings)
    weights = bands.weights.to(samples.dtype).T
    power = spectra.real.square() + spectra.imag.square()
    band_power = power @ weights
    advance = torch.diff(spectra.angle() / math.tau, dim=1, prepend=torch.zeros_like(power[:, :1]))

    if settings.relative_if:
        bins = torch.arange(len(weights)) + 0.5
        frequency = _frequency_near(bins, advance, settings)
        band_frequency = (power * frequency) @ weights / band_power.clamp_min(1e-35)
        band_if = ((band_frequency - bands.centers) / bands.reach).clamp(-1, 1).to(samples.dtype)
    else:  # wrapping comes first: a mean of raw phases would have jumps that cannot be undone
        band_if = 2 * _wrapped(advance) @ (weights / weights.sum(0))

    floor = settings.threshold**2
    log_magnitude = 1 - band_power.clamp_min(floor).log() / math.log(settings.threshold)
    return torch.stack([log_magnitude, band_if * (band_power > floor)], dim=1).mT


def power_and_frequency(spectrogram: Tensor, settings: IFSettings) -> tuple[Tensor, Tensor]:
    """Return each cell's power, and its frequency in FFT bins, as float64 [batch, frames, bands]."""
    log_magnitude, band_if = spectrogram.cpu().double().mT.unbind(1)
    bands = bands_of(settings)
    power = (settings.threshold ** (1 - log_magnitude) - settings.threshold**2).clamp_min(0)
    if settings.relative_if:
        return power, bands.centers + band_if * bands.reach
    return power, _frequency_near(bands.centers, band_if / 2, settings)


def invert(spectrogram: Tensor, settings: IFSettings) -> Tensor:
    """Invert a spectrogram to float64 [batch, samples] as the papers do: each bin sums its IF into a phase.

    This is exact on a linear scale.
    """
    power, frequency = power_and_frequency(spectrogram, settings)
    weights = bands_of(settings).weights
    magnitudes = (power @ (weights / weights.sum(1, keepdim=True))).sqrt()
    band_turns = (frequency * settings.hop_length / settings.n_fft).cumsum(1)
    turns = band_turns[..., weights.argmax(0)]  # each bin takes its nearest band's
    return istft(torch.polar(magnitudes, math.tau * turns), settings)
