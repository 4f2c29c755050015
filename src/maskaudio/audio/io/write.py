"""Audio files, written a block at a time and atomically."""

import io
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import soundfile
import soxr

from maskaudio.errors import InputError
from maskaudio.utils.files import atomic_file

FORMATS = {
    ".wav": "WAV",
    ".wave": "WAV",
    ".w64": "W64",
    ".rf64": "RF64",
    ".flac": "FLAC",
    ".aif": "AIFF",
    ".aiff": "AIFF",
    ".ogg": "OGG",
    ".oga": "OGG",
    ".opus": "OGG",
    ".mp3": "MP3",
}
_LOSSY = {".ogg": "VORBIS", ".oga": "VORBIS", ".opus": "OPUS", ".mp3": "MPEG_LAYER_III"}
_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "ULAW": 16, "ALAW": 16, "PCM_24": 24, "PCM_32": 32}
_OPUS_RATES = (8_000, 12_000, 16_000, 24_000, 48_000)
_WRITE_BLOCK = 2**14  # libsndfile's Vorbis encoder overflows the stack on large writes
_WAV_SAMPLES = 2**29 - 2**10  # more could pass WAV's 4 GB


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"cannot write {path}: its suffix must be .wav, .flac, .aiff, .ogg, .opus or .mp3")


def is_lossless(path: Path) -> bool:
    return path.suffix.lower() in FORMATS.keys() - _LOSSY.keys()


def _nearest_subtype(suffix: str, subtype: str) -> str:
    """The source's sample format if the container has it, or else the nearest that loses least."""
    if suffix in _LOSSY:
        return _LOSSY[suffix]
    choices = [subtype] if subtype in (*_BITS, "DOUBLE") else []
    choices += [name for name, bits in _BITS.items() if name.startswith("PCM") and bits == _BITS.get(subtype)]
    return next(
        name for name in [*choices, "FLOAT", "PCM_24"] if soundfile.check_format(FORMATS[suffix], name)
    )


def _encode(block: np.ndarray, subtype: str) -> np.ndarray:
    """[channels, samples] as libsndfile takes it. Rounding here makes integer samples round-trip exactly."""
    if subtype not in _BITS:
        return np.ascontiguousarray(block.T, dtype=np.float64 if subtype == "DOUBLE" else np.float32)
    scale = 2.0 ** (_BITS[subtype] - 1)
    steps = np.clip(np.rint(block.T.astype(np.float64) * scale), -scale, scale - 1)
    if _BITS[subtype] == 16:
        return np.ascontiguousarray(steps, dtype=np.int16)
    return np.ascontiguousarray(steps * (2**31 / scale), dtype=np.int32)


def _resampled(blocks: Iterable[np.ndarray], channels: int, rate: int, new_rate: int) -> Iterator[np.ndarray]:
    stream = soxr.ResampleStream(rate, new_rate, channels, "float64")
    for block in blocks:
        yield stream.resample_chunk(np.ascontiguousarray(block.T, dtype=np.float64)).T
    yield stream.resample_chunk(np.zeros((0, channels)), last=True).T


def write_audio(
    path: Path, blocks: Iterable[np.ndarray], rate: int, shape: tuple[int, int], subtype: str
) -> None:
    """Write [channels, samples] blocks that add up to `shape`. The suffix chooses the format."""
    check_suffix(path)
    suffix, (channels, length) = path.suffix.lower(), shape
    container, subtype = FORMATS[suffix], _nearest_subtype(suffix, subtype)
    if container == "WAV" and channels * length > _WAV_SAMPLES:
        container = "RF64"
    elif container == "WAV" and channels > 2:
        container = "WAVEX"
    if subtype == "OPUS" and rate not in _OPUS_RATES:
        blocks, rate = _resampled(blocks, channels, rate, _OPUS_RATES[-1]), _OPUS_RATES[-1]
    try:  # before the first block is asked for, since making it is the long part
        with soundfile.SoundFile(io.BytesIO(), "w", rate, channels, subtype, format=container) as trial:
            trial.write(np.zeros((1, channels)))
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{path}: {suffix} cannot hold {channels} channel(s) at {rate} Hz; use .wav"
        ) from error
    with (
        atomic_file(path) as scratch,
        soundfile.SoundFile(scratch, "w", rate, channels, subtype, format=container) as file,
    ):
        for block in blocks:
            for start in range(0, block.shape[1], _WRITE_BLOCK):
                try:
                    file.write(_encode(block[:, start : start + _WRITE_BLOCK], subtype))
                except (soundfile.LibsndfileError, AssertionError) as error:
                    raise InputError(f"cannot write {path}: the disk may be full") from error
