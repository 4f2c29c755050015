"""Notes as spectrograms, for training."""

import math
import zlib
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.channels import to_mono
from maskaudio.audio.dsp.mel_if import IFSettings, analyze
from maskaudio.audio.dsp.resample import fit_length, resample
from maskaudio.audio.io.source import Recording
from maskaudio.data.folder import report_skipped
from maskaudio.data.nsynth import Note
from maskaudio.data.sampler import Seed, shuffled
from maskaudio.errors import InputError

_CACHE_BYTES = 1e9
_RELEASE_SECONDS = 0.02  # a note that is longer than the window fades out over this


def level_for(velocity: int) -> float:
    """The peak at which models hear a note, so that the level follows the velocity and not the recording."""
    return 0.7 * (velocity / 127) ** 0.75


def note_samples(recording: Recording, settings: IFSettings) -> np.ndarray:
    """Return the model's window of a recording: mono [settings.length] at its rate, with a short fade-out."""
    needed = math.ceil(settings.length * recording.rate / settings.sampling_rate)
    mono = to_mono(recording.read(0, min(recording.length, needed)))
    samples = fit_length(resample(mono, recording.rate, settings.sampling_rate), settings.length)
    remaining = np.arange(settings.length, 0, -1)
    return samples * np.minimum(1, remaining / (_RELEASE_SECONDS * settings.sampling_rate))


def _fault(note: Note, settings: IFSettings) -> str | None:
    """Why a note cannot be trained on, if it cannot."""
    try:
        samples = note_samples(note.open(), settings)
    except InputError as error:
        return str(error)
    if np.abs(samples).max() < 1e-5:
        return f"{note.path} is silent"
    return None


class NoteSource:
    """A dataset of notes as Mel-IF spectrograms. Silent and unreadable files are left out, with a warning.

    `map_notes` runs the check of each file, and may share that work among processes.
    """

    def __init__(
        self,
        notes: Sequence[Note],
        settings: IFSettings,
        skipped: Sequence[str] = (),
        map_notes: Callable[[Callable[[Note], str | None], Sequence[Note]], Iterable[str | None]] = map,
    ) -> None:
        self.settings = settings
        self.notes: list[Note] = []
        self.skipped = list(skipped)
        spectrogram_bytes = 4 * settings.num_bands * settings.num_frames  # two channels of float16
        self._spectrogram = lru_cache(int(_CACHE_BYTES / spectrogram_bytes))(self._analyze)
        faults = map_notes(partial(_fault, settings=settings), notes)
        for note, fault in zip(notes, faults, strict=True):
            if fault is None:
                self.notes.append(note)
            else:
                self.skipped.append(fault)
        report_skipped(self.skipped)
        if not self.notes:
            raise InputError("every note in the data is silent or unreadable")
        summary = [
            (note.path.name, note.label, note.pitch, note.source, note.velocity) for note in self.notes
        ]
        self.checksum = zlib.crc32(ascii(summary).encode())
        self.recordings = len(self.notes)
        self.seconds = len(self.notes) * settings.length / settings.sampling_rate
        self.wordings = {label: [label] for label in sorted({note.label for note in self.notes})}

    def known_sounds(self) -> dict[str, list[str]]:
        return {label: [] for label in self.wordings}

    def _analyze(self, note: Note) -> Tensor:
        samples = note_samples(note.open(), self.settings)
        samples *= level_for(note.velocity) / np.abs(samples).max()
        return analyze(torch.from_numpy(samples).float()[None], self.settings)[0].half()

    def at(self, positions: Sequence[int], seed: Seed) -> tuple[Tensor, list[Note]]:
        """Spectrograms [batch, 2, bands, frames], and their notes."""
        notes = [self.notes[shuffled(position, len(self.notes), seed)] for position in positions]
        return torch.stack([self._spectrogram(note).mT for note in notes]).float().mT, notes
