"""What all visitors share: the models, the limits, and the folder of results."""

import re
import secrets
import shutil
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import torch

from maskaudio import pipelines
from maskaudio.audio.io.read import open_file, open_upload
from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, check_count
from maskaudio.pipelines.base import AudioPipeline
from maskaudio.pipelines.checkpoint import locate
from maskaudio.pipelines.note_inpainting.codes import NoteCodes
from maskaudio.pipelines.output import AudioStream
from maskaudio.runtime.devices import pick_device
from maskaudio.studio.spectrogram import Picture, draw
from maskaudio.utils.files import PathLike
from maskaudio.utils.prompts import file_stem

MAX_UPLOAD_BYTES = 100_000_000
MAX_SECONDS = 300  # of a sound in the editor
MAX_SAMPLES = 2**26  # likewise, over all channels
MAX_NEW_SECONDS = 30

Pipeline = TypeVar("Pipeline", bound=AudioPipeline)
Typed = str | float | None  # a number field's value: text from the page, or a number from a client


@dataclass(frozen=True, eq=False)
class Sound:
    """A result on disk, which lasts as long as some visitor's state holds it."""

    path: Path
    caption: str
    picture: Picture
    codes: NoteCodes | None = None  # of a note

    def open(self) -> Recording:
        recording = open_file(self.path)
        recording.name = "the sound"
        return recording


def typed_number(value: Typed) -> float | None:
    """Parse a number field, or return None if it is empty."""
    text = "" if value is None else str(value).strip()
    if not text:
        return None
    may_mark_thousands = re.search(r",\d{3}$", text)  # any other comma is a decimal point
    try:
        return float(text if may_mark_thousands else text.replace(",", "."))
    except ValueError:
        raise InputError(f"{text[:40]!r} is not a plain number, such as 1.5 or 3400") from None


def chosen_seed(value: Typed) -> int:
    """Parse a seed field, or draw a seed if it is empty."""
    seed = typed_number(value)
    if seed is None:
        return secrets.randbelow(10**6)
    return check_count("the seed", seed, 0, 2**52)


def seeded(seed: int) -> torch.Generator:
    return torch.Generator().manual_seed(seed)


class StudioBackend:
    """One loaded model of each system, and the folder of results. Each of `models` replaces a starter."""

    def __init__(self, folder: Path, models: Sequence[PathLike], device: str, precision: str) -> None:
        self._folder = folder / "sounds"
        target = pick_device(device)
        self._loaded: dict[str, AudioPipeline] = {}
        for model in models:
            pipeline = pipelines.load_pipeline(locate(model))
            self._loaded[pipeline.starter] = pipeline
        kinds = [getattr(pipelines, name) for name in pipelines.__all__ if name.endswith("Pipeline")]
        for kind in kinds:
            if kind.starter not in self._loaded:
                self._loaded[kind.starter] = kind.from_pretrained()
        for pipeline in self._loaded.values():
            pipeline.to(target).optimize(precision).set_progress_bar_config(disable=True)

    def pipeline(self, kind: type[Pipeline]) -> Pipeline:
        """Return a new pipeline of this class, on the shared networks."""
        return kind.from_pipe(self._loaded[kind.starter])

    def new_folder(self) -> Path:
        """Make a folder whose name cannot be guessed, which keeps one visitor's sounds from another."""
        folder = self._folder / secrets.token_hex(16)
        folder.mkdir(parents=True)
        return folder

    def save_result(
        self,
        stream: AudioStream,
        name: str,
        caption: str,
        like: Sound | None = None,
        codes: NoteCodes | None = None,
    ) -> Sound:
        """Save a stream. It is drawn on the colour scale of the sound that it is `like`."""
        channels, length = stream.shape
        if length > MAX_SECONDS * stream.sampling_rate or channels * length > MAX_SAMPLES:
            raise InputError(
                f"the studio holds up to {MAX_SECONDS // 60} minutes, or less of many channels; "
                "the command line takes longer files"
            )
        path = self.new_folder() / name
        try:
            stream.save(path)
            picture = draw(open_file(path), like.picture if like else None)
            sound = Sound(path, caption, picture, codes)
        except BaseException:
            shutil.rmtree(path.parent)
            raise
        weakref.finalize(sound, shutil.rmtree, path.parent, ignore_errors=True)
        return sound

    def import_upload(self, upload: str) -> Sound:
        """Save an upload as a result. Lossy files become WAV, to lose nothing more."""
        path = Path(upload)
        recording = open_upload(path, MAX_SECONDS)
        suffix = ".flac" if path.suffix.lower() == ".flac" else ".wav"
        stream = AudioStream(recording.blocks(), recording)
        return self.save_result(stream, file_stem(path.stem) + suffix, path.name)
