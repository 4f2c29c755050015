"""The first and last layers of a waveform denoiser: on samples, as in the papers, or on a filter bank.

A network that reads samples must learn to be a filter. One that is given the filter bank, and only sets its
gains, makes recognisable sound after an hour on a CPU. Both map a waveform to its noise.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.audio.dsp.stft import STFT, power
from maskaudio.errors import InputError
from maskaudio.models.base import NetworkConfig
from maskaudio.models.layers.conv import TimeConv

_MEMORY = 8  # frames in the mean power of the past, and of the future
_GAIN_SCALE = 4.0  # of the head's output, since logits must travel far
_GAIN_OFFSET = -5.0  # with the weights below, an untrained network is a rough noise gate
_STARTING_WEIGHTS = (0.5, 1.5)
_TONE_OVERLAP = 3
_TONE_POWER = 3.0  # at which half of a bin is kept, where the noise's is 1
_TONE_BOOST = 4.0  # brings the measure of faint tones into the range of the others


class WaveConfig(NetworkConfig):
    """
    Attributes:
        n_fft: The filter bank's window, or 0 for none.
        hop_length: Samples in one step of the network, if it has a filter bank.
        tone_windows: Longer windows, in which a steady tone stands out. The network may add what they find.
        window_seconds: Longer sounds are made in overlapping windows of this length.
    """

    sampling_rate: int = 48_000
    n_fft: int = 0
    hop_length: int = 1
    tone_windows: list[int] | tuple[int, ...] = ()
    window_seconds: float | int = 10.0

    def __post_init__(self, **kwargs: Any) -> None:
        if self.n_fft and (self.n_fft % self.hop_length or self.n_fft == self.hop_length):
            raise InputError(f"n_fft {self.n_fft} must be 2 or more hops of {self.hop_length}")
        if any(size % _TONE_OVERLAP for size in self.tone_windows):
            raise InputError(f"each of tone_windows must be a multiple of {_TONE_OVERLAP}")
        super().__post_init__(**kwargs)


def _guided(pair: Tensor, guidance: float | None) -> Tensor:
    return pair if guidance is None else pair[1:].lerp(pair[:1], guidance)


class WaveformIO(nn.Module):
    def __init__(self, width: int, taps: int) -> None:
        super().__init__()
        self.stem, self.head = TimeConv(1, width, taps), TimeConv(width, 1, taps)

    def last_layers(self) -> list[nn.Module]:
        return [self.head]

    def encode(self, noisy: Tensor, level: Tensor) -> tuple[Tensor, Any]:
        """[batch, time, width] from [batch, samples] whose noise is at `level`, and what `decode` needs."""
        return self.stem(noisy[..., None].to(self.stem.weight.dtype)), None

    def decode(self, hidden: Tensor, state: Any, guidance: float | None = None) -> Tensor:
        """The noise, float32 [batch, samples], at a deviation of 1. `guidance` merges a batch of two."""
        return _guided(self.head(hidden)[..., 0].float(), guidance)


def _sums(frames: Tensor) -> tuple[Tensor, Tensor]:
    """Over the `_MEMORY` frames before each one, and over those after it."""
    length, total, span = frames.shape[1], F.pad(frames, (0, 0, _MEMORY, _MEMORY)), 1
    while span < _MEMORY:
        total, span = total[:, span:] + total[:, :-span], 2 * span
    return total[:, :length], total[:, -length:]


def steady_tones(samples: Tensor, size: int) -> Tensor:
    """What stands above noise of deviation 1 in a window of this size."""
    bank = STFT(size, size // _TONE_OVERLAP)
    spectra = bank.analyze(samples)
    strength = power(spectra).square_()
    return bank.synthesize(spectra * (strength / (strength + _TONE_POWER**2)), samples.shape[1])


class SpectralMaskIO(nn.Module):
    """Each bin's gain comes from the network's state, and from a few measures of power around that bin."""

    def __init__(self, width: int, config: WaveConfig) -> None:
        super().__init__()
        self.bank, self.tone_sizes = STFT(config.n_fft, config.hop_length), config.tone_windows
        bins, self.gains = config.n_fft // 2 + 1, 1 + len(self.tone_sizes)
        self.stem = nn.Linear(bins * min(2, self.gains), width)
        self.head = nn.Linear(width, self.gains * bins)
        self.mixer = nn.Linear(width, self.gains * (3 + self.gains))

    def last_layers(self) -> list[nn.Module]:
        return [self.head, self.mixer]

    def encode(self, noisy: Tensor, level: Tensor) -> tuple[Tensor, Any]:
        noisy, dtype = noisy.float() / level[:, None], self.stem.weight.dtype
        dtype = torch.float32 if dtype == torch.float16 else dtype  # which cannot hold these powers
        spectra = self.bank.analyze(noisy)
        tones = [self.bank.analyze(steady_tones(noisy, size)) for size in self.tone_sizes]
        own = power(spectra).to(dtype)
        near = F.pad(own, (1, 1, 1, 1))
        near = near[:, 2:] + near[:, 1:-1] + near[:, :-2]
        near = (near[..., 2:] + near[..., 1:-1] + near[..., :-2]) / 9
        measures = [own, near, *(total / _MEMORY for total in _sums(own))]
        measures += [_TONE_BOOST * power(tone).to(dtype) for tone in tones]
        logs = torch.stack(measures, dim=2).add_(1).log_()
        seen = logs[:, :, :: len(measures) - 1].flatten(2) if tones else logs[:, :, 0]
        hidden = self.stem((0.5 * seen - 0.3).to(self.stem.weight.dtype))
        return hidden, (spectra, tones, logs, noisy.shape[1])

    def decode(self, hidden: Tensor, state: Any, guidance: float | None = None) -> Tensor:
        spectra, tones, logs, length = state
        logits = self.head(hidden).unflatten(2, (self.gains, -1))
        weights = self.mixer(hidden).to(logs.dtype).unflatten(2, (self.gains, -1))
        with torch.autocast(hidden.device.type, enabled=False):
            weights[:, :, 0, :2] += weights.new_tensor(_STARTING_WEIGHTS)
            logits = torch.add(logs.new_tensor(_GAIN_OFFSET), logits.to(logs.dtype), alpha=_GAIN_SCALE)
            for weight, log in zip(weights[..., None].unbind(3), logs[:, :, None].unbind(3), strict=True):
                logits.addcmul_(weight, log)
            own, *others = logits.float().sigmoid_().unbind(2)
            rest = 1 - own
            noise = spectra * _guided(rest, guidance)
            for gain, tone in zip(others, tones, strict=True):
                noise = torch.addcmul(noise, tone, _guided(rest * gain, guidance), value=-1)
            return self.bank.synthesize(noise, length)


def build_ends(config: WaveConfig, width: int, taps: int) -> WaveformIO | SpectralMaskIO:
    return SpectralMaskIO(width, config) if config.n_fft else WaveformIO(width, taps)
