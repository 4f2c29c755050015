"""Two statistics of a recording's texture: how much it flutters, and how tonal it is."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.audio.dsp.mel import MelSettings, mel_magnitudes
from maskaudio.audio.dsp.resample import resample

_MEL = MelSettings(16_000, 512, 160, 64, 60.0, 7500.0)
_LONGEST_SECONDS = 5
_RANGE_DB = 50.0  # below the loudest cell, under which nothing counts
_SLOW_FRAMES = 31  # a change that takes longer is a swell, and no flutter
_PARTIAL_FRAMES, _ENVELOPE_BANDS = 9, 7


def _levels(samples: np.ndarray, rate: int) -> Tensor:
    """[mels, frames] in dB, from 0 for what does not count up to `_RANGE_DB`."""
    samples = resample(samples[: _LONGEST_SECONDS * rate].astype(np.float32), rate, _MEL.sampling_rate, "LQ")
    samples = np.pad(samples, (0, max(0, _MEL.n_fft - len(samples))))
    levels = 20 * mel_magnitudes(torch.from_numpy(samples)[None], _MEL)[0].log10()
    return (levels - levels.max() + _RANGE_DB).clamp_min(0)


def _moving_average(values: Tensor, size: int) -> Tensor:
    return F.avg_pool1d(F.pad(values, (size // 2, size // 2), mode="replicate"), size, stride=1)


def flutter_db(samples: np.ndarray, rate: int) -> float:
    """The deviation of the quick changes in level that all bands share, as drops and rotor blades make.

    It is about 0.5 for an even hiss.
    """
    envelope = _levels(samples, rate).mean(0, keepdim=True)
    return float((envelope - _moving_average(envelope, _SLOW_FRAMES)).square().mean().sqrt())


def tonality_db(samples: np.ndarray, rate: int) -> float:
    """By how much lasting partials stand out from the spectrum's envelope. It is about 1.4 for noise."""
    spectra = _moving_average(_levels(samples, rate), _PARTIAL_FRAMES).T
    ripple = spectra - _moving_average(spectra, _ENVELOPE_BANDS)
    weights = spectra.square()
    return float(((weights * ripple.square()).sum() / weights.sum()).sqrt())
