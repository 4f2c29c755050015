"""What a pipeline returns: finished audio, or a stream of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch
from diffusers.utils import BaseOutput

from maskaudio.audio.delivery.deliver import SoundInfo, check_deliverable, deliver
from maskaudio.audio.delivery.settings import Delivery
from maskaudio.audio.io.source import Recording
from maskaudio.audio.metadata.provenance import Provenance
from maskaudio.errors import InputError
from maskaudio.pipelines.notebook import players
from maskaudio.utils.files import PathLike, numbered


class AudioStream:
    """An iterator of float32 [channels, samples] blocks, each made when it is asked for.

    Attributes:
        sampling_rate: In Hz.
        shape: The channels and samples of all the blocks together.
    """

    def __init__(
        self,
        blocks: Iterator[np.ndarray],
        like: Recording,
        length: int | None = None,
        *,
        provenance: Provenance | None = None,
        loop: bool = False,
    ) -> None:
        self.sampling_rate = like.rate
        self.shape = (like.channels, like.length if length is None else length)
        self._info = SoundInfo(like.subtype, like.origin, provenance, loop)
        self._blocks = blocks
        self._begun = False

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> np.ndarray:
        self._begun = True
        return next(self._blocks).astype(np.float32)

    def save(self, path: PathLike, delivery: Delivery | None = None) -> None:
        """Write the stream without holding it in memory, and without rounding it to float32.

        Args:
            delivery: The rate, level, edges and encoding to give it.
        """
        if self._begun:
            raise InputError("this stream has already been read from, so it cannot be saved whole")
        blocks = self._exact_blocks()
        deliver(Path(path), blocks, self.sampling_rate, self.shape, self._info, delivery or Delivery())

    def _exact_blocks(self) -> Iterator[np.ndarray]:
        self._begun = True
        yield from self._blocks

    def _fill(self, samples: np.ndarray) -> None:
        position = 0
        for block in self._blocks:
            samples[:, position : position + block.shape[1]] = block
            position += block.shape[1]


@dataclass
class AudioOutput(BaseOutput):
    """The sounds that a pipeline has made.

    Attributes:
        audios: float32 [batch, channels, samples]. A list of [channels, samples] if the shapes differ.
        sampling_rate: In Hz. A list if the rates differ.
    """

    audios: Any
    sampling_rate: Any

    def save(self, path: PathLike, delivery: Delivery | None = None) -> list[Path]:
        """Write in the format that the suffix names, and return the paths.

        An edit keeps its input's bit depth and metadata.
        Several sounds get numbers: `dog-1.wav`, `dog-2.wav`.

        Args:
            delivery: The rate, level, edges and encoding to give each.
        """
        paths = numbered(Path(path), len(self.audios))
        rates = np.broadcast_to(self.sampling_rate, len(paths))
        infos = getattr(self, "_infos", [SoundInfo()] * len(paths))
        for target, audio, rate, info in zip(paths, self.audios, rates, infos, strict=False):
            samples = torch.as_tensor(audio).numpy(force=True)
            if samples.dtype.kind != "f":
                raise InputError("these are codes, not audio; call the pipeline with output_type='np'")
            shape = (len(samples), samples.shape[1])
            deliver(target, [samples], int(rate), shape, info, delivery or Delivery())
        return paths

    def _repr_html_(self) -> str | None:
        return players(self.audios, self.sampling_rate)


def collect(
    streams: Sequence[AudioStream], output_type: str, kind: type[AudioOutput] = AudioOutput, **extra: object
) -> AudioOutput:
    """Run streams to their ends, straight into the arrays that are returned, unless streams are wanted."""
    if output_type == "stream":
        return kind(list(streams), [stream.sampling_rate for stream in streams], **extra)
    audios: Any
    if len({stream.shape for stream in streams}) == 1:
        audios = np.empty((len(streams), *streams[0].shape), np.float32)
    else:
        audios = [np.empty(stream.shape, np.float32) for stream in streams]
    for stream, samples in zip(streams, audios, strict=True):
        stream._fill(samples)
    if output_type == "pt" and isinstance(audios, list):
        audios = [torch.from_numpy(samples) for samples in audios]
    elif output_type == "pt":
        audios = torch.from_numpy(audios)
    rates = [stream.sampling_rate for stream in streams]
    output = kind(audios, rates[0] if len(set(rates)) == 1 else rates, **extra)
    output._infos = [stream._info for stream in streams]
    return output


def describe(stream: AudioStream, provenance: Provenance, loop: bool = False) -> None:
    """Tell a generated stream how it was made."""
    stream._info = replace(stream._info, provenance=provenance, loop=loop)


def check_savable(stream: AudioStream, path: Path, delivery: Delivery) -> None:
    """Refuse now, without making any of the stream, what `save` would refuse."""
    check_deliverable(path, stream.sampling_rate, stream.shape, stream._info, delivery)
