"""Audio files, written a block at a time and atomically."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import soundfile

from maskaudio.audio.containers.speakers import vorbis_speakers
from maskaudio.audio.io.formats import BITS, INTEGER_BITS, Encoding, choose_encoding
from maskaudio.audio.io.in_place import release
from maskaudio.audio.io.origin import Origin
from maskaudio.audio.io.tagging import plan_tagging
from maskaudio.errors import InputError, warn
from maskaudio.utils.files import atomic_file

_WRITE_BLOCK = 2**14  # libsndfile's Vorbis encoder overflows the stack on large writes


def _quantize(block: np.ndarray, subtype: str) -> np.ndarray:
    """[channels, samples] as libsndfile takes it. Rounding here makes integer samples round-trip exactly."""
    if subtype not in INTEGER_BITS:
        return np.ascontiguousarray(block.T, dtype=np.float64 if subtype == "DOUBLE" else np.float32)
    scale = 2.0 ** (INTEGER_BITS[subtype] - 1)
    steps = np.clip(np.rint(block.T.astype(np.float64) * scale), -scale, scale - 1)
    if INTEGER_BITS[subtype] == 16:
        return np.ascontiguousarray(steps, dtype=np.int16)
    return np.ascontiguousarray(steps * (2**31 / scale), dtype=np.int32)


def encode(path: Path, blocks: Iterable[np.ndarray], encoding: Encoding, name: Path) -> float:
    """Write bare audio to `path`, and return its highest sample. Messages call the file `name`."""
    order = vorbis_speakers(encoding.channels).order if encoding.file_format == "OGG" else None
    peak = 0.0
    with encoding.open(path) as file:
        for block in blocks:
            stored = block[np.argsort(order)] if order else block
            for start in range(0, block.shape[1], _WRITE_BLOCK):
                samples = stored[:, start : start + _WRITE_BLOCK]
                peak = max(peak, float(np.abs(samples).max()))
                try:
                    file.write(_quantize(samples, encoding.subtype))
                except (soundfile.LibsndfileError, AssertionError) as error:
                    raise InputError(f"cannot write {name}: the disk may be full") from error
    return peak


def check_replaceable(path: Path, origin: Origin) -> None:
    """Refuse to replace an input with a result that lacks some of it."""
    if (
        origin.unread
        and origin.path
        and path.exists()
        and origin.path.exists()
        and path.samefile(origin.path)
    ):
        raise InputError(f"{path} is not replaced, since it {origin.unread[0]}; write to another file")


def _report_losses(path: Path, encoding: Encoding, subtype: str, peak: float) -> None:
    if peak > 1 and encoding.subtype not in ("FLOAT", "DOUBLE"):
        fate = "is clipped" if encoding.subtype in INTEGER_BITS else "will be clipped when it is played"
        warn(
            f"{path} {fate}: the audio peaks at {20 * math.log10(peak):+.2f} dBFS; "
            "a float .wav keeps it, and a peak or loudness target lowers it"
        )
    if subtype in ("PCM_32", "DOUBLE") and BITS.get(encoding.subtype, 64) < BITS[subtype]:
        warn(f"{path} holds {BITS[encoding.subtype]} of the audio's {BITS[subtype]} bits; .wav holds all")


def write_audio(
    path: Path,
    blocks: Iterable[np.ndarray],
    rate: int,
    shape: tuple[int, int],
    subtype: str,
    *,
    origin: Origin | None = None,
    kilobits: float | None = None,
    loop: bool = False,
) -> None:
    """Write [channels, samples] blocks that add up to `shape`. The suffix chooses the format.

    Whatever can be refused is, before the first block is asked for, since making it is the long part.

    Args:
        origin: The file whose metadata, speakers and bit rate to keep.
        kilobits: The bit rate of a lossy format, in kbit/s.
        loop: Mark the whole as a loop.
    """
    origin = origin or Origin()
    check_replaceable(path, origin)
    encoding = choose_encoding(path, rate, shape, subtype, kilobits, origin.bit_rate)
    tagging = plan_tagging(origin, encoding, shape[1], loop)
    with atomic_file(path) as scratch:
        peak = encode(scratch, blocks, encoding, path)
        tagging.apply(scratch)
        # Before the file is in place, so that a caller who makes warnings errors loses nothing.
        _report_losses(path, encoding, subtype, peak)
        if tagging.lost:
            warn(f"{path} does not keep, of its input: {', '.join(tagging.lost)}")
        release(path)
