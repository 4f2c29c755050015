"""A spectrogram's peaks as sinusoids: an inverse that a model's small errors of IF do not blur.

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
    """Each peak carries on the phase of the earlier frame's peak that held its band."""
    turns = advance.clone()
    for frame in range(1, turns.shape[1]):
        earlier = peak_of[:, frame - 1].gather(1, band_of[:, frame])
        turns[:, frame] += turns[:, frame - 1].gather(1, earlier)
    return turns


def resynthesize(spectrogram: Tensor, settings: IFSettings) -> Tensor:
    """[batch, 2, bands, frames] to float64 [batch, samples]."""
    power, frequency = power_and_frequency(spectrogram, settings)
    rising = power.diff() > 0
    peak_of = F.pad(rising[..., 1:] & ~rising[..., :-1], (2, 0)).cumsum(-1)  # a valley ends a peak

    def total(values: Tensor) -> Tensor:
        return torch.zeros_like(power).scatter_add_(-1, peak_of, values)

    weights = power.square() / total(power.square()).gather(-1, peak_of).clamp_min(1e-300)
    center, band_of = (
        total(weights * frequency),
        total(weights * torch.arange(settings.num_bands)).round().long(),
    )
    turns = _track(peak_of, band_of, center * settings.hop_length / settings.n_fft)
    turns = turns - _SPREAD_SECONDS * (center * settings.bin_hz).square() / settings.sampling_rate
    partials = torch.polar((total(power) / _HANN_BANDWIDTH).sqrt(), math.tau * turns)

    bins = center.long()[..., None] + _LOBE
    offset, inside = bins + 0.5 - center[..., None], (bins >= 0) & (bins < settings.n_fft // 2)
    shape = (
        offset.sinc() + ((offset - 1).sinc() + (offset + 1).sinc()) / 2
    ) * inside  # the Hann window's spectrum
    spectra = partials.new_zeros(*power.shape[:2], settings.n_fft // 2)
    return istft(
        spectra.scatter_add_(-1, (bins * inside).flatten(2), (partials[..., None] * shape).flatten(2)),
        settings,
    )
