"""The first and last layers of a waveform denoiser: on samples, as in the papers, or on a filter bank.

A network that reads samples spends days learning to be a filter. One that is given the filter bank, and
only sets its gains, makes recognisable sound after an hour on a CPU. Both map a waveform to its noise.
"""

from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.errors import InputError
from maskaudio.models.base import NetworkConfig
from maskaudio.models.time_conv import TimeConv

_MEMORY = 8  # frames in the mean power of the past, and of the future
_GAIN_SCALE = 4.0  # of the head's output, since logits must travel far
_GAIN_OFFSET = -5.0  # with the weights below, an untrained network is a rough noise gate
_STARTING_WEIGHTS = (0.5, 1.5)


class WaveConfig(NetworkConfig):
    """
    Attributes:
        n_fft: The filter bank's window, or 0 for none.
        hop_length: Samples in one step of the network, if it has a filter bank.
        carry_tones: Also predict each bin from its earlier and later phases, which steadies a tone.
        window_seconds: Longer sounds are made in overlapping windows of this length.
    """

    sampling_rate: int = 48_000
    n_fft: int = 0
    hop_length: int = 1
    carry_tones: bool = False
    window_seconds: float | int = 10.0

    def __post_init__(self, **kwargs: Any) -> None:
        if self.n_fft and (self.n_fft % self.hop_length or self.n_fft == self.hop_length):
            raise InputError(f"n_fft {self.n_fft} must be 2 or more hops of {self.hop_length}")
        super().__post_init__(**kwargs)


class SampleEnds(nn.Module):
    def __init__(self, width: int, taps: int) -> None:
        super().__init__()
        self.stem, self.head = TimeConv(1, width, taps), TimeConv(width, 1, taps)

    def last_layers(self) -> list[nn.Module]:
        return [self.head]

    def enter(self, noisy: Tensor, level: Tensor) -> tuple[Tensor, Any]:
        """[batch, time, width] from [batch, samples] whose noise is at `level`, and what `leave` needs."""
        return self.stem(noisy[..., None].to(self.stem.weight.dtype)), None

    def leave(self, hidden: Tensor, state: Any) -> Tensor:
        """The noise, float32 [batch, samples], at a deviation of 1."""
        return self.head(hidden)[..., 0].float()


def _shifted(frames: Tensor, by: int) -> Tensor:
    """[batch, time, bins], later by `by` frames, with zeros where there were none."""
    padded = F.pad(frames, (0, 0, max(by, 0), max(-by, 0)))
    return padded[:, : frames.shape[1]] if by > 0 else padded[:, -by:]


def _sums(frames: Tensor) -> tuple[Tensor, Tensor]:
    """Over the `_MEMORY` frames before each one, and over those after it."""
    length, total, span = frames.shape[1], F.pad(frames, (0, 0, _MEMORY, _MEMORY)), 1
    while span < _MEMORY:
        total, span = total[:, span:] + total[:, :-span], 2 * span
    return total[:, :length], total[:, -length:]


def _power(spectra: Tensor) -> Tensor:
    return torch.addcmul(spectra.real.square(), spectra.imag, spectra.imag)


def _carried(spectra: Tensor) -> list[Tensor]:
    """Each bin as a steady tone would have it, from two earlier frames and from two later ones."""
    earlier, later = _shifted(spectra, 2), _shifted(spectra, -2)
    turn = torch.add(*_sums(spectra * earlier.conj()))
    turn = turn * (_power(turn) + 1e-12).rsqrt()
    back = turn.conj().resolve_conj()
    return [
        0.5 * turn * torch.addcmul(earlier, turn, _shifted(spectra, 4)),
        0.5 * back * torch.addcmul(later, back, _shifted(spectra, -4)),
    ]


class FilterEnds(nn.Module):
    """Each bin's gain comes from the network's state, and from a few measures of power around that bin."""

    def __init__(self, width: int, config: WaveConfig) -> None:
        super().__init__()
        self.size, self.hop, self.carry_tones = config.n_fft, config.hop_length, config.carry_tones
        self.bins = self.size // 2 + 1
        self.gains, self.measures = (3, 7) if self.carry_tones else (1, 4)
        self.stem = nn.Linear(self.bins * (1 + self.carry_tones), width)
        self.head = nn.Linear(width, self.gains * self.bins)
        self.mixer = nn.Linear(width, self.gains * self.measures)

    def last_layers(self) -> list[nn.Module]:
        return [self.head, self.mixer]

    def _window(self, device: torch.device) -> Tensor:
        """The squares of its shifts add to 1, so that it also serves for the way back."""
        parts = torch.hann_window(self.size, device=device).view(-1, self.hop)
        return (parts / parts.norm(dim=0)).flatten()

    def analyse(self, samples: Tensor) -> Tensor:
        """Complex [batch, time, bins]. White noise of deviation 1 has a power of 1."""
        margin = self.size - self.hop
        frames = F.pad(samples, (margin, margin + -samples.shape[1] % self.hop)).unfold(
            1, self.size, self.hop
        )
        return torch.fft.rfft(frames * (self._window(samples.device) / self.hop**0.5))

    def synthesise(self, spectra: Tensor, length: int) -> Tensor:
        frames = torch.fft.irfft(spectra, self.size) * (self._window(spectra.device) * self.hop**0.5)
        parts = frames.split(self.hop, dim=2)
        count = frames.shape[1] - len(parts) + 1
        total: Any = sum(part[:, shift : shift + count] for shift, part in enumerate(reversed(parts)))
        return total.flatten(1)[:, :length]

    def enter(self, noisy: Tensor, level: Tensor) -> tuple[Tensor, Any]:
        spectra = self.analyse(noisy.float() / level[:, None])
        carried, power = _carried(spectra) if self.carry_tones else [], _power(spectra)
        near = F.pad(power, (1, 1, 1, 1))
        near = near[:, 2:] + near[:, 1:-1] + near[:, :-2]
        near = (near[..., 2:] + near[..., 1:-1] + near[..., :-2]) / 9
        measures = [power, near, *(total / _MEMORY for total in _sums(power)), *map(_power, carried)]
        if carried:
            measures.append(_power(spectra + carried[0] + carried[1]) / 3)
        logs = torch.stack(measures, dim=2).add_(1).log_()
        seen = logs[:, :, :: self.measures - 1].flatten(2) if carried else logs[:, :, 0]
        hidden = self.stem((0.5 * seen - 0.3).to(self.stem.weight.dtype))
        return hidden, (spectra, carried, logs, noisy.shape[1])

    def leave(self, hidden: Tensor, state: Any) -> Tensor:
        spectra, carried, logs, length = state
        logits = self.head(hidden).unflatten(2, (self.gains, -1))
        weights = self.mixer(hidden).float().unflatten(2, (self.gains, -1))
        with torch.autocast(hidden.device.type, enabled=False):
            start = torch.zeros_like(weights[0, 0])
            start[0, :2] = start.new_tensor(_STARTING_WEIGHTS)
            logits = ((weights + start) @ logs).add_(logits, alpha=_GAIN_SCALE).add_(_GAIN_OFFSET)
            own, *others = logits.sigmoid()[..., None].unbind(2)
            noise = torch.view_as_real(spectra)
            for gain, tone in zip(others, carried, strict=True):
                noise = noise - gain * torch.view_as_real(tone)
            return self.synthesise(torch.view_as_complex((1 - own) * noise), length)


def build_ends(config: WaveConfig, width: int, taps: int) -> SampleEnds | FilterEnds:
    return FilterEnds(width, config) if config.n_fft else SampleEnds(width, taps)
