"""One visitor's editor: the versions of a sound, and what the page reads of them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from maskaudio.audio.delivery.settings import Delivery
from maskaudio.audio.io.formats import FORMATS, is_lossless
from maskaudio.audio.io.read import open_upload
from maskaudio.audio.io.source import Recording, ResampledRecording
from maskaudio.errors import InputError, warn
from maskaudio.pipelines.output import AudioStream
from maskaudio.studio.backend import MAX_SAMPLES, MAX_SECONDS, Download, StudioBackend, check_size
from maskaudio.studio.editor.tools import TOOLS, Tools, WatchedRecording
from maskaudio.studio.editor.version import Version
from maskaudio.studio.fields import Fields, portable_name
from maskaudio.studio.history import History
from maskaudio.studio.jobs import Job
from maskaudio.utils import limits

_MAX_FILES = 4  # in the history, since each is a copy on disk
_MAX_WIDTH = 4096  # columns in a view
_PLAYBACK_RATES = (8000, 96_000)  # what every browser plays
_MAX_PLAYBACK_SAMPLES = 2**18


class EditorSession:
    """A public studio's holds only short sounds."""

    def __init__(self, backend: StudioBackend, is_public: bool) -> None:
        self.history: History[Version] = History()
        self._backend = backend
        self._is_public = is_public

    def describe(self) -> dict[str, Any] | None:
        history = self.history
        if not history.done:
            return None
        current = history.current
        rate = current.audio.rate
        faults = None
        if current.faults is not None:
            faults = [(f.start / rate, f.stop / rate, f.kind, f.channels) for f in current.faults]
        before = history.before if history.before.file is current.file else current
        return {
            "after": current.describe(),
            "before": before.describe(),
            "file": current.file.path.parent.name[:8],  # tells one opening from the next
            "faults": faults,
            "canUndo": len(history.done) > 1,
            "canRedo": bool(history.undone),
        }

    def open(self, file: Download, name: str, job: Job, is_loop: bool = False) -> None:
        """Open a file as one more version, so that Undo brings the earlier work back."""
        job.report("reading", 0)
        source = open_upload(file.path, MAX_SECONDS if self._is_public else limits.MAX_INPUT_SECONDS)
        self._check_size(source)
        capacity = 2 * (MAX_SAMPLES if self._is_public else limits.MAX_SAMPLES)
        version = Version.opened(source, file, name, capacity, job)
        done = self.history.then(replace(version, is_loop=is_loop)).done
        recent = list(dict.fromkeys(old.file for old in reversed(done)))[:_MAX_FILES]
        self.history = History(tuple(old for old in done if old.file in recent))

    def _check_size(self, audio: Recording) -> None:
        audio.check_limits()
        if self._is_public:
            check_size(audio.rate, audio.channels, audio.length)

    def use_tool(self, name: str, fields: Fields, job: Job) -> None:
        old = self.history.current
        new = TOOLS[name][1](Tools(self._backend, old, fields, job))
        self._check_size(new.audio)
        self.history = self.history.amended(new) if new.id == old.id else self.history.then(new)

    def undo(self, fields: Fields) -> None:
        self.history = self.history.undo()

    def redo(self, fields: Fields) -> None:
        self.history = self.history.redo()

    def dismiss(self, fields: Fields) -> None:
        """Take a fault off the list, and leave its audio as it is."""
        current = self.history.current
        if not current.faults:
            raise InputError("no faults are listed")
        fault = current.faults[fields.count("fault", 0, len(current.faults) - 1)]
        self.history = self.history.amended(current.without([fault]))

    def export(self, fields: Fields, job: Job) -> Download:
        """Save in the opened file's format unless another is chosen, with its bit depth and metadata."""
        current = self.history.current
        opened = Path(current.name)
        suffix = fields.choice("format", ("same", ".wav", ".flac"))
        if suffix == "same":
            suffix = opened.suffix if opened.suffix.lower() in FORMATS else ".wav"
            if suffix != opened.suffix:
                warn(f"the format of {opened.name} cannot be written, so the download is a WAV file")
        stem = portable_name(opened.stem.removesuffix("-edited"))
        file = self._backend.new_download(f"{stem}{'-edited' * bool(current.caption)}{suffix}")
        if not is_lossless(file.path):
            warn(f"{suffix} is lossy, so all of the sound is encoded again; WAV and FLAC lose nothing more")
        audio = WatchedRecording(current.audio, job)
        AudioStream(audio.blocks(), audio, loop=current.is_loop).save(file.path, Delivery())
        return file

    def _version(self, fields: Fields) -> Version:
        history = self.history
        for version in (*history.done, *history.undone):
            if version.id == fields.text("version"):
                return version
        raise InputError("this version of the sound is gone; reload the page")

    def view(self, fields: Fields) -> dict[str, Any]:
        version = self._version(fields)
        audio = version.audio
        start = min(int(fields.number("start", 0, 1e6) * audio.rate), audio.length - 1)
        stop = min(max(int(fields.number("end", 0, 1e6) * audio.rate) + 1, start + 1), audio.length)
        return version.display.view(start, stop, fields.count("width", 1, _MAX_WIDTH))

    def samples(self, fields: Fields) -> bytes:
        """A stretch to play, as float32 with one channel after the other. More than two are mixed to one."""
        audio: Recording = self._version(fields).audio
        rate = fields.count("rate", *_PLAYBACK_RATES)
        if rate != audio.rate:
            audio = ResampledRecording(audio, rate)
        start = fields.count("start", 0, 2**40)
        samples = audio.read(start, start + fields.count("length", 1, _MAX_PLAYBACK_SAMPLES))
        if len(samples) > 2:
            samples = samples.mean(0)
        return samples.astype("<f4").tobytes()
