"""One state of the sound in the editor."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from maskaudio.audio.io.source import Recording, ResampledRecording
from maskaudio.audio.restoration.detection import Fault
from maskaudio.studio.backend import Download
from maskaudio.studio.editor.display import Display
from maskaudio.studio.editor.pieces import PiecedRecording
from maskaudio.studio.jobs import Job
from maskaudio.studio.spectrogram import KNEE_HZ


def _new_id() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class Version:
    """The audio, its display, and the faults that are left in it. `faults` is None before a search."""

    audio: PiecedRecording
    display: Display
    file: Download  # the one that was opened
    name: str
    caption: str = ""  # of the edit that made it
    faults: tuple[Fault, ...] | None = None
    is_loop: bool = False
    id: str = field(default_factory=_new_id)  # changes when the audio does

    @classmethod
    def opened(cls, source: Recording, file: Download, name: str, capacity: int, job: Job) -> Self:
        audio = PiecedRecording(source, capacity)
        display = Display(audio).updated(audio, [], lambda share: job.report("drawing", share))
        return cls(audio, display, file, name)

    def resampled(self, rate: int) -> Self:
        """The same at another rate, with a display that the next edit fills in."""
        audio = PiecedRecording(ResampledRecording(self.audio, rate), self.audio.capacity)
        return replace(self, audio=audio, display=Display(audio, top_db=self.display.top_db), faults=None)

    def edited(self, blocks: Iterable[tuple[int, np.ndarray]], caption: str, job: Job) -> Self:
        """The next version, with each block at its position."""
        audio, changed = self.audio.overwritten(blocks)
        display = self.display.updated(audio, changed, lambda share: job.report("drawing", share))
        return replace(self, audio=audio, display=display, caption=caption, id=_new_id())

    def without(self, gone: Iterable[Fault]) -> Self:
        if self.faults is None:
            return self
        gone = set(gone)
        return replace(self, faults=tuple(fault for fault in self.faults if fault not in gone))

    def describe(self) -> dict[str, Any]:
        audio = self.audio
        return {
            "id": self.id,
            "name": self.name,
            "caption": self.caption,
            "rate": audio.rate,
            "channels": audio.channels,
            "seconds": audio.seconds,
            "knee": KNEE_HZ,
        }
