"""The first and last layers of a waveform denoiser: on samples, as in the papers, or on a filter bank.

A network that reads samples must learn to be a filter. One that is given the filter bank, and only sets its
gains, makes recognisable sound after an hour on a CPU. Both map a waveform to its noise.
"""

from typing import Any, NamedTuple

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
    """What the configs of the waveform denoisers share.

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
    """Classifier-free guidance over a batch of (cond, uncond). With no `guidance`, the batch as it is."""
    if guidance is None:
        return pair
    cond = pair[:1]
    uncond = pair[1:]
    return uncond.lerp(cond, guidance)


class WaveformIO(nn.Module):
    """The papers' input and output layers: a convolution from samples, and one back to them."""

    def __init__(self, width: int, taps: int) -> None:
        super().__init__()
        self.stem = TimeConv(1, width, taps)
        self.head = TimeConv(width, 1, taps)

    def last_layers(self) -> list[nn.Module]:
        """The output layers, which a network may initialize to zero."""
        return [self.head]

    def encode(self, noisy: Tensor, level: Tensor) -> tuple[Tensor, None]:
        """Map [batch, samples] to [batch, samples, width]. `decode` needs no state."""
        return self.stem(noisy[..., None].to(self.stem.weight.dtype)), None

    def decode(self, hidden: Tensor, state: None, guidance: float | None = None) -> Tensor:
        """Return the noise, float32 [batch, samples], at unit variance. `guidance` merges a batch of two."""
        noise = self.head(hidden)[..., 0].float()
        return _guided(noise, guidance)


def _past_and_future_means(frames: Tensor) -> tuple[Tensor, Tensor]:
    """Average [batch, frames, bins] over the `_MEMORY` frames before each one, and over those after it."""
    length = frames.shape[1]
    total = F.pad(frames, (0, 0, _MEMORY, _MEMORY))
    span = 1
    while span < _MEMORY:  # each pass doubles the frames in every sum
        total = total[:, span:] + total[:, :-span]
        span *= 2
    return total[:, :length] / _MEMORY, total[:, -length:] / _MEMORY


def _local_mean(frames: Tensor) -> Tensor:
    """Average [batch, frames, bins] over each cell's 3 x 3 neighborhood."""
    total = F.pad(frames, (1, 1, 1, 1))
    total = total[:, 2:] + total[:, 1:-1] + total[:, :-2]
    total = total[..., 2:] + total[..., 1:-1] + total[..., :-2]
    return total / 9


def steady_tones(samples: Tensor, size: int) -> Tensor:
    """Spectral gate on [batch, samples]: keep what stands above unit noise in an STFT of this size."""
    bank = STFT(size, size // _TONE_OVERLAP)
    spectra = bank.analyze(samples)
    strength = power(spectra).square_()
    gain = strength / (strength + _TONE_POWER**2)
    return bank.synthesize(spectra * gain, samples.shape[1])


class SpectralState(NamedTuple):
    """What `SpectralMaskIO.decode` needs of the input."""

    spectra: Tensor  # complex [batch, frames, bins]
    tones: list[Tensor]  # likewise, of the steady tones in each longer window
    log_powers: Tensor  # [batch, frames, measures, bins]
    length: int  # in samples


class SpectralMaskIO(nn.Module):
    """Input and output layers that make the network predict a mask on the STFT of its input.

    Each bin's gain comes from the network's state, and from a few measures of power around that bin.
    """

    def __init__(self, width: int, config: WaveConfig) -> None:
        super().__init__()
        self.bank = STFT(config.n_fft, config.hop_length)
        self.tone_sizes = config.tone_windows
        self.gains = 1 + len(self.tone_sizes)  # a mask for the input, and one for each window's tones
        bins = config.n_fft // 2 + 1
        measures = 3 + self.gains
        self.stem = nn.Linear(bins * min(2, self.gains), width)
        self.head = nn.Linear(width, self.gains * bins)
        self.mixer = nn.Linear(width, self.gains * measures)

    def last_layers(self) -> list[nn.Module]:
        """The output layers, which a network may initialize to zero."""
        return [self.head, self.mixer]

    def encode(self, noisy: Tensor, level: Tensor) -> tuple[Tensor, SpectralState]:
        """Map [batch, samples], whose noise has deviation `level` [batch], to [batch, frames, width]."""
        noisy = noisy.float() / level[:, None]
        spectra = self.bank.analyze(noisy)
        tones = [self.bank.analyze(steady_tones(noisy, size)) for size in self.tone_sizes]

        dtype = self.stem.weight.dtype
        if dtype == torch.float16:  # which cannot hold these powers
            dtype = torch.float32
        own = power(spectra).to(dtype)
        measures = [own, _local_mean(own), *_past_and_future_means(own)]
        measures += [_TONE_BOOST * power(tone).to(dtype) for tone in tones]
        log_powers = torch.stack(measures, dim=2).add_(1).log_()

        if tones:  # the network reads the first measure and the last
            features = log_powers[:, :, :: len(measures) - 1].flatten(2)
        else:
            features = log_powers[:, :, 0]
        features = 0.5 * features - 0.3
        hidden = self.stem(features.to(self.stem.weight.dtype))
        return hidden, SpectralState(spectra, tones, log_powers, noisy.shape[1])

    def _masks(self, hidden: Tensor, log_powers: Tensor) -> Tensor:
        """Return gains from 0 to 1, float32 [batch, frames, gains, bins]."""
        dtype = log_powers.dtype
        logits = self.head(hidden).unflatten(2, (self.gains, -1))
        weights = self.mixer(hidden).to(dtype).unflatten(2, (self.gains, -1))  # of each measure in each gain
        with torch.autocast(hidden.device.type, enabled=False):
            weights[:, :, 0, :2] += weights.new_tensor(_STARTING_WEIGHTS)
            logits = torch.add(log_powers.new_tensor(_GAIN_OFFSET), logits.to(dtype), alpha=_GAIN_SCALE)
            measures = log_powers[:, :, None].unbind(3)
            for weight, measure in zip(weights[..., None].unbind(3), measures, strict=True):
                logits.addcmul_(weight, measure)
            return logits.float().sigmoid_()

    def decode(self, hidden: Tensor, state: SpectralState, guidance: float | None = None) -> Tensor:
        """Return the noise, float32 [batch, samples], at unit variance. `guidance` merges a batch of two."""
        signal_mask, *tone_masks = self._masks(hidden, state.log_powers).unbind(2)
        with torch.autocast(hidden.device.type, enabled=False):
            noise_mask = 1 - signal_mask
            noise = state.spectra * _guided(noise_mask, guidance)
            for tone_mask, tone in zip(tone_masks, state.tones, strict=True):
                noise = torch.addcmul(noise, tone, _guided(noise_mask * tone_mask, guidance), value=-1)
            return self.bank.synthesize(noise, state.length)


def build_ends(config: WaveConfig, width: int, taps: int) -> WaveformIO | SpectralMaskIO:
    """Build the input and output layers that `config` asks for."""
    if config.n_fft:
        return SpectralMaskIO(width, config)
    return WaveformIO(width, taps)
