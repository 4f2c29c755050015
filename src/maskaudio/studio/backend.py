"""What all visitors share: the models, the limits, and the folder of results."""

import re
import secrets
import shutil
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch

from maskaudio import pipelines
from maskaudio.audio.io.read import open_file, open_upload
from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, check_count
from maskaudio.pipelines.checkpoint import locate
from maskaudio.pipelines.output import AudioStream
from maskaudio.runtime.devices import pick_device
from maskaudio.studio.spectrogram import Picture, draw
from maskaudio.utils.files import PathLike
from maskaudio.utils.prompts import file_stem

MAX_UPLOAD_BYTES = 100_000_000
MAX_SECONDS = 300  # of a sound in the editor
MAX_SAMPLES = 2**26  # likewise, over all channels
MAX_NEW_SECONDS = 30


@dataclass(frozen=True, eq=False)
class Sound:
    """A result on disk, which lasts as long as some visitor's state holds it."""

    path: Path
    caption: str
    picture: Picture
    codes: Any = None  # of a note

    def open(self) -> Recording:
        recording = open_file(self.path)
        recording.name = "the sound"
        return recording


def typed_number(text: Any) -> float | None:
    """None if the field is empty. A comma is a decimal point, unless it could be marking thousands."""
    text = "" if text is None else str(text).strip()
    try:
        return float(text if re.search(r",\d{3}$", text) else text.replace(",", ".")) if text else None
    except ValueError:
        raise InputError(f"{text[:40]!r} is not a plain number, such as 1.5 or 3400") from None


def chosen_seed(text: Any) -> int:
    """Random if the field is empty."""
    seed = typed_number(text)
    return secrets.randbelow(10**6) if seed is None else check_count("the seed", seed, 0, 2**52)


def seeded(seed: int) -> torch.Generator:
    return torch.Generator().manual_seed(seed)


class StudioBackend:
    def __init__(self, folder: Path, models: Sequence[PathLike], device: str, precision: str) -> None:
        self._folder, target = folder / "sounds", pick_device(device)
        self._loaded: dict[str, Any] = {}
        for model in models:
            pipeline = pipelines.load_pipeline(locate(model))
            self._loaded[pipeline.starter] = pipeline
        for kind in (getattr(pipelines, name) for name in pipelines.__all__ if name.endswith("Pipeline")):
            if kind.starter not in self._loaded:
                self._loaded[kind.starter] = kind.from_pretrained()
        for pipeline in self._loaded.values():
            pipeline.to(target).optimize(precision).set_progress_bar_config(disable=True)

    def pipeline(self, kind: Any) -> Any:
        return kind.from_pipe(self._loaded[kind.starter])

    def new_folder(self) -> Path:
        """Its name cannot be guessed, which keeps one visitor's sounds from another."""
        folder = self._folder / secrets.token_hex(16)
        folder.mkdir(parents=True)
        return folder

    def save_result(
        self, stream: AudioStream, name: str, caption: str, like: Sound | None = None, codes: Any = None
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
            sound = Sound(path, caption, draw(open_file(path), like.picture if like else None), codes)
        except BaseException:
            shutil.rmtree(path.parent)
            raise
        weakref.finalize(sound, shutil.rmtree, path.parent, ignore_errors=True)
        return sound

    def import_upload(self, upload: str) -> Sound:
        """Lossy files become WAV, to lose nothing more."""
        path = Path(upload)
        recording = open_upload(path, MAX_SECONDS)
        suffix = ".flac" if path.suffix.lower() == ".flac" else ".wav"
        return self.save_result(
            AudioStream(recording.blocks(), recording), file_stem(path.stem) + suffix, path.name
        )
