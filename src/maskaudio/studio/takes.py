"""One visitor's takes: making, varying, naming and packing them."""

import base64
import secrets
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from maskaudio.audio.delivery.settings import Delivery
from maskaudio.audio.io.read import open_file
from maskaudio.audio.io.source import ArrayRecording
from maskaudio.audio.metadata.provenance import Provenance
from maskaudio.errors import InputError
from maskaudio.pipelines import SpecMaskGITInpaintPipeline, SpecMaskGITPipeline
from maskaudio.pipelines.checkpoint import locate
from maskaudio.pipelines.output import AudioStream
from maskaudio.pipelines.provenance import model_name
from maskaudio.studio.backend import MAX_NEW_SECONDS, Download, StudioBackend, file_url, seeded
from maskaudio.studio.fields import Fields, portable_name
from maskaudio.studio.jobs import Job, StreamProgress
from maskaudio.studio.spectrogram import draw
from maskaudio.utils.prompts import file_stem

MAX_AT_ONCE = 8
_SEAM_SECONDS = 0.15  # a loop's variation leaves this much of each end, so that the two still meet
_PICTURE = "spectrogram.jpg"


@dataclass(frozen=True)
class Take:
    """A generated sound, and how it was made."""

    file: Download
    name: str
    seed: int
    provenance: Provenance
    taught: Path | None  # the model's folder, unless it is the studio's own
    is_loop: bool
    source: str | None = None  # the name of the take that this is a variation of
    rate: int = 0
    shape: tuple[int, int] = (0, 0)
    is_kept: bool = False
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    def describe(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "name": self.name,
            "prompt": self.provenance.prompt,
            "seed": self.seed,
            "source": self.source,
            "isLoop": self.is_loop,
            "isKept": self.is_kept,
            "rate": self.rate,
            "channels": self.shape[0],
            "seconds": self.shape[1] / self.rate,
            "url": self.file.url,
            "picture": file_url(self.file.path.with_name(_PICTURE)),
        }

    def save(self, path: Path, delivery: Delivery) -> None:
        audio = open_file(self.file.path)
        like = _generated_format(audio.rate, audio.channels)
        stream = AudioStream(
            audio.blocks(), like, audio.length, provenance=self.provenance, loop=self.is_loop
        )
        stream.save(path, delivery)


def _generated_format(rate: int, channels: int) -> ArrayRecording:
    return ArrayRecording(np.zeros((channels, 0), np.int16), rate)


def _delivery(fields: Fields) -> tuple[str, Delivery]:
    """The suffix and the settings of the Pack form."""
    level = fields.choice("level", ("none", "loudness", "peak"))
    depth = fields.choice("depth", ("same", "8", "16", "24"))
    rate = fields.optional_number("rate")
    target = None if level == "none" else fields.number("target", -70, 0)
    delivery = Delivery(
        sampling_rate=None if rate is None else int(rate),
        bit_depth=None if depth == "same" else int(depth),
        bit_rate=fields.optional_number("kilobits"),
        loudness=target if level == "loudness" else None,
        peak=target if level == "peak" else None,
        trim=fields.flag("trim"),
        fade_in=fields.number("fade-in", 0, MAX_NEW_SECONDS, default=0),
        fade_out=fields.number("fade-out", 0, MAX_NEW_SECONDS, default=0),
        provenance=fields.flag("tags"),
    )
    return fields.choice("format", (".wav", ".flac", ".ogg", ".opus", ".mp3")), delivery


class Takes:
    """A list of at most `limit` takes, oldest first. Each is listed as soon as it is made."""

    def __init__(self, backend: StudioBackend, limit: int) -> None:
        self._backend = backend
        self._limit = limit
        self._takes: dict[str, Take] = {}

    def __len__(self) -> int:
        return len(self._takes)

    def all(self) -> list[Take]:
        return list(self._takes.values())

    def chosen(self, fields: Fields) -> Take:
        if (take := self._takes.get(fields.text("take"))) is None:
            raise InputError("this take is gone")
        return take

    def _seeds(self, fields: Fields) -> range:
        count = fields.count("count", 1, MAX_AT_ONCE)
        if len(self) + count > self._limit:
            raise InputError(f"the list holds up to {self._limit} takes; clear some first")
        first = fields.seed()
        return range(first, first + count)

    def generate(self, fields: Fields, taught: Path | None, job: Job) -> None:
        pipeline = self._backend.pipeline(SpecMaskGITPipeline, taught)
        prompt = fields.text("prompt")
        is_loop = fields.flag("loop")
        arguments = {
            "duration": "auto" if not fields.text("length") else fields.number("length", 0, MAX_NEW_SECONDS),
            "loop": is_loop,
            "channels": 2 if fields.flag("stereo") else 1,
            "negative_prompt": fields.text("negative") or None,
            "guidance_scale": fields.number("guidance", 0, 30) if fields.text("guidance") else None,
        }
        description = prompt if pipeline.conditioner or prompt else None
        model = model_name(taught.parent if taught else self._backend.source(SpecMaskGITPipeline))
        seeds = self._seeds(fields)
        for index, seed in enumerate(seeds):
            progress = StreamProgress(job, index, len(seeds))
            stream = pipeline.stream(
                description, generator=seeded(seed), callback_on_step_end=progress.on_step_end, **arguments
            )
            name = f"{file_stem(prompt)}-{seed}"
            file = self._backend.new_download(f"{name}.wav")
            self._add(
                Take(file, name, seed, Provenance(description, seed, model), taught, is_loop),
                stream,
                progress,
            )

    def vary(self, fields: Fields, job: Job) -> None:
        source = self.chosen(fields)
        pipeline = self._backend.pipeline(SpecMaskGITInpaintPipeline, source.taught)
        audio = open_file(source.file.path)
        arguments = {"strength": fields.number("strength", 0.05, 1)}
        if source.is_loop:
            margin = min(_SEAM_SECONDS, audio.seconds / 3)
            arguments |= {"mask_start_seconds": margin, "mask_end_seconds": audio.seconds - margin}
        seeds = self._seeds(fields)
        for index, seed in enumerate(seeds):
            progress = StreamProgress(job, index, len(seeds))
            stream = pipeline.stream(
                audio,
                source.provenance.prompt,
                generator=seeded(seed),
                callback_on_step_end=progress.on_step_end,
                **arguments,
            )
            name = self._unused(f"{source.name}-v")
            file = self._backend.new_download(f"{portable_name(name)}.wav")
            provenance = replace(source.provenance, seed=None)  # no seed alone makes a variation again
            self._add(
                Take(file, name, seed, provenance, source.taught, source.is_loop, source.name),
                stream,
                progress,
            )

    def _unused(self, prefix: str) -> str:
        names = {take.name for take in self.all()}
        return next(name for n in range(1, len(names) + 2) if (name := f"{prefix}{n}") not in names)

    def _add(self, take: Take, stream: AudioStream, progress: StreamProgress) -> None:
        channels, length = stream.shape
        like = _generated_format(stream.sampling_rate, channels)
        blocks = progress.blocks(stream)
        AudioStream(blocks, like, length, provenance=take.provenance, loop=take.is_loop).save(take.file.path)
        picture = draw(open_file(take.file.path))
        take.file.path.with_name(_PICTURE).write_bytes(base64.b64decode(picture.uri.partition(",")[2]))
        self._takes[take.id] = replace(take, rate=stream.sampling_rate, shape=stream.shape)

    def rename(self, fields: Fields) -> None:
        take = self.chosen(fields)
        self._takes[take.id] = replace(take, name=fields.text("name")[:100] or take.name)

    def keep(self, fields: Fields) -> None:
        take = self.chosen(fields)
        self._takes[take.id] = replace(take, is_kept=fields.flag("kept"))

    def delete(self, fields: Fields) -> None:
        del self._takes[self.chosen(fields).id]

    def clear(self, fields: Fields) -> None:
        """Delete those that are not kept."""
        for take in self.all():
            if not take.is_kept:
                del self._takes[take.id]

    def export(self, fields: Fields, job: Job) -> Download:
        take = self.chosen(fields)
        suffix, delivery = _delivery(fields)
        file = self._backend.new_download(portable_name(take.name) + suffix)
        take.save(file.path, delivery)
        return file

    def pack(self, fields: Fields, job: Job) -> Download:
        """A zip file of the kept takes, with the model's card and the credits for its training data."""
        kept = [take for take in self.all() if take.is_kept]
        if not kept:
            raise InputError("keep some takes first")
        suffix, delivery = _delivery(fields)
        file = self._backend.new_download("sounds.zip")
        used: set[str] = set()
        with zipfile.ZipFile(file.path, "w") as archive:
            for index, take in enumerate(kept):
                job.report(f"{index + 1} of {len(kept)}", index / len(kept))
                path = file.path.with_name(_distinct(portable_name(take.name), used) + suffix)
                take.save(path, delivery)
                archive.write(path, path.name)
                path.unlink()
            if card := self._backend.pipeline(SpecMaskGITPipeline).model_card:
                archive.writestr("MODEL_CARD.md", card)
            if (credits := locate(self._backend.source(SpecMaskGITPipeline)) / "CREDITS.md").is_file():
                archive.write(credits, credits.name)
        return file


def _distinct(stem: str, used: set[str]) -> str:
    """`stem`, numbered if it is in `used` in any case. It is then added to that."""
    candidate = stem
    number = 1
    while candidate.casefold() in used:
        number += 1
        candidate = f"{stem}-{number}"
    used.add(candidate.casefold())
    return candidate
