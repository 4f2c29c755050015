"""`repair` and `loop`, the two edits that need no model."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from maskaudio.audio.delivery.deliver import SoundInfo, deliver
from maskaudio.audio.delivery.settings import Delivery
from maskaudio.audio.editing.regions import Region
from maskaudio.audio.io.inputs import open_audio
from maskaudio.audio.io.source import Recording
from maskaudio.audio.restoration.detection import Fault, find_faults
from maskaudio.audio.restoration.labels import Label, write_labels
from maskaudio.audio.restoration.looping import LoopedRecording
from maskaudio.audio.restoration.planning import Fill
from maskaudio.audio.restoration.restored import RestoredRecording
from maskaudio.errors import InputError, check_number
from maskaudio.utils.files import PathLike

if TYPE_CHECKING:
    from torch import Tensor


class _Result:
    """An edited recording, which is worked out when it is read or saved."""

    def __init__(self, edited: Recording, is_loop: bool = False) -> None:
        self.sampling_rate = edited.rate
        self._edited = edited
        self._info = SoundInfo(edited.subtype, edited.origin, loop=is_loop)

    @property
    def audio(self) -> np.ndarray:
        """float32 [channels, samples]."""
        return np.concatenate([block.astype(np.float32) for block in self._edited.blocks()], axis=1)

    def save(self, path: PathLike, delivery: Delivery | None = None) -> None:
        """Write in the format that the suffix names, with the input's bit depth and metadata.

        Args:
            delivery: The rate, level, edges and encoding to give it.
        """
        edited = self._edited
        shape = (edited.channels, edited.length)
        deliver(Path(path), edited.blocks(), edited.rate, shape, self._info, delivery or Delivery())


class Repair(_Result):
    """A mended recording.

    Attributes:
        faults: What was found. Each has `start` and `stop` in samples, a `kind` and its `channels`.
    """

    def __init__(self, source: Recording, faults: list[Fault]) -> None:
        fills = [
            Fill(Region(fault.start, fault.stop), "interpolate", None, fault.channels) for fault in faults
        ]
        super().__init__(RestoredRecording(source, fills))
        self.faults = faults

    def save_labels(self, path: PathLike) -> None:
        """Write the faults as an Audacity label file."""
        rate = self.sampling_rate
        labels = [Label(fault.start / rate, fault.stop / rate, fault.kind) for fault in self.faults]
        write_labels(Path(path), labels)


class Loop(_Result):
    """A recording whose end runs into its start.

    Attributes:
        start, stop: The samples of the input that it holds.
    """

    def __init__(self, source: Recording) -> None:
        looped = LoopedRecording(source)
        super().__init__(looped, is_loop=True)
        self.start = looped.start
        self.stop = looped.stop


def repair(
    audio: "PathLike | np.ndarray | Tensor | Recording",
    *,
    sensitivity: float = 0.5,
    sampling_rate: int | None = None,
) -> Repair:
    """Find a recording's clicks and dropouts, and mend them by autoregressive interpolation.

    >>> maskaudio.repair("take.wav").save("fixed.wav")

    Args:
        sensitivity: From 0 to 1. A higher one finds fainter faults, and takes more of the sound for faults.
        sampling_rate: The rate of `audio`, if that is an array.
    """
    sensitivity = check_number("sensitivity", sensitivity, 0, 1)
    source = _only(open_audio(audio, sampling_rate), "repair")
    return Repair(source, find_faults(source, sensitivity))


def loop(audio: "PathLike | np.ndarray | Tensor | Recording", *, sampling_rate: int | None = None) -> Loop:
    """Cut a recording to a loop with no seam. It loses at most a quarter, and 8 s, at each end.

    >>> maskaudio.loop("take.wav").save("loop.wav")

    Args:
        sampling_rate: The rate of `audio`, if that is an array.
    """
    return Loop(_only(open_audio(audio, sampling_rate), "loop"))


def _only(recordings: list[Recording], task: str) -> Recording:
    if len(recordings) > 1:
        raise InputError(f"{task} takes one recording at a time, not {len(recordings)}")
    return recordings[0]
