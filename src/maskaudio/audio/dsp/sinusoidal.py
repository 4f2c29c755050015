"""Phase-locked inversion of a Mel-IF spectrogram, which resynthesizes each spectral peak as one sinusoid.

Summing each bin's IF by itself lets the bins of one partial drift out of phase, so the partial beats and
fades. Here they are drawn together, with one frequency and one phase.
"""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.audio.dsp.mel_if import IFSettings, istft, power_and_frequency

_HANN_BANDWIDTH = 1.5  # bins
_LOBE = torch.arange(-3, 4)
_SPREAD_SECONDS = 0.01  # the top partial is this late, or else all would peak at once


def _track(peak_of: Tensor, band_of: Tensor, advance: Tensor) -> Tensor:
    """Accumulate phases [batch, frames, peaks]. A peak carries on the earlier frame's that held its band."""
    turns = advance.clone()
    for frame in range(1, turns.shape[1]):
        earlier = peak_of[:, frame - 1].gather(1, band_of[:, frame])
        turns[:, frame] += turns[:, frame - 1].gather(1, earlier)
    return turns


def _spectra_of(partials: Tensor, center: Tensor, num_bins: int) -> Tensor:
    """Draw complex `partials` at frequencies `center`, both [batch, frames, peaks], as STFT frames."""
    bins = center.long()[..., None] + _LOBE
    inside = (bins >= 0) & (bins < num_bins)
    offset = bins + 0.5 - center[..., None]
    hann_spectrum = offset.sinc() + ((offset - 1).sinc() + (offset + 1).sinc()) / 2
    lobes = partials[..., None] * (hann_spectrum * inside)
    spectra = partials.new_zeros(*partials.shape[:2], num_bins)
    return spectra.scatter_add_(-1, (bins * inside).flatten(2), lobes.flatten(2))


def resynthesize(spectrogram: Tensor, settings: IFSettings) -> Tensor:
    """Invert a spectrogram [batch, 2, bands, frames] to float64 [batch, samples]."""
    power, frequency = power_and_frequency(spectrogram, settings)
    rising = power.diff() > 0
    is_valley = rising[..., 1:] & ~rising[..., :-1]
    peak_of = F.pad(is_valley, (2, 0)).cumsum(-1)  # the peak that each band belongs to

    def sum_by_peak(values: Tensor) -> Tensor:
        return torch.zeros_like(power).scatter_add_(-1, peak_of, values)

    weights = power.square()
    weights = weights / sum_by_peak(weights).gather(-1, peak_of).clamp_min(1e-300)
    center = sum_by_peak(weights * frequency)
    band_of = sum_by_peak(weights * torch.arange(settings.num_bands)).round().long()

    turns = _track(peak_of, band_of, center * settings.hop_length / settings.n_fft)
    turns = turns - _SPREAD_SECONDS * (center * settings.bin_hz).square() / settings.sampling_rate
    amplitude = (sum_by_peak(power) / _HANN_BANDWIDTH).sqrt()
    partials = torch.polar(amplitude, math.tau * turns)
    return istft(_spectra_of(partials, center, settings.n_fft // 2), settings)
