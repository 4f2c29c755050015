"""What the note networks' configs share: the spectrogram, and the labels that they know."""

from torch import Tensor

from maskaudio.audio.dsp.mel_if import IFSettings, invert
from maskaudio.audio.dsp.sinusoidal import resynthesize
from maskaudio.errors import InputError
from maskaudio.models.base import NetworkConfig
from maskaudio.utils.pitch import parse_pitch, pitch_name
from maskaudio.utils.prompts import index_of

NSYNTH_FAMILIES = (
    "bass",
    "brass",
    "flute",
    "guitar",
    "keyboard",
    "mallet",
    "organ",
    "reed",
    "string",
    "synth lead",
    "vocal",
)


class IFConfig(NetworkConfig):
    """The config of a network that reads or makes Mel-IF spectrograms. `IFSettings` explains the fields."""

    sampling_rate: int = 16_000
    n_fft: int = 2048
    hop_length: int = 512
    num_bands: int = 1024
    num_frames: int = 128
    scale: str = "mel"
    break_hz: float | int = 240.0
    threshold: float = 4e-9
    relative_if: bool = False
    phase_locking: bool = False  # turn spectrograms into sound by their peaks, rather than bin by bin

    @property
    def spectrogram(self) -> IFSettings:
        return IFSettings(**{name: getattr(self, name) for name in IFSettings.__dataclass_fields__})

    def to_samples(self, spectrogram: Tensor) -> Tensor:
        """Invert [batch, 2, bands, frames] to float64 [batch, samples]."""
        if self.phase_locking:
            return resynthesize(spectrogram, self.spectrogram)
        return invert(spectrogram, self.spectrogram)


class NoteLabelConfig(NetworkConfig):
    """The config of a network that is conditioned on a MIDI pitch and an instrument."""

    min_pitch: int = 24
    max_pitch: int = 84
    instruments: list[str] | tuple[str, ...] = NSYNTH_FAMILIES

    @property
    def num_pitches(self) -> int:
        return self.max_pitch - self.min_pitch + 1

    def pitch_index(self, pitch: int | str) -> int:
        """Return the label of a pitch such as 60 or "C4", counted from `min_pitch`."""
        number = parse_pitch(pitch)
        if not self.min_pitch <= number <= self.max_pitch:
            lowest = f"{pitch_name(self.min_pitch)} ({self.min_pitch})"
            highest = f"{pitch_name(self.max_pitch)} ({self.max_pitch})"
            raise InputError(f"the pitch {pitch} is outside this model's range, {lowest} to {highest}")
        return number - self.min_pitch

    def instrument_index(self, instrument: str) -> int:
        return index_of("instrument", instrument, self.instruments)
