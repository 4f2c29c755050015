"""Audio files as recordings, checked before any work starts."""

import io
import os
import re
import shutil
import subprocess
import tempfile
import weakref
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from maskaudio.audio.io.integrity import log_shows_truncation, stream_is_truncated, with_open_length
from maskaudio.audio.io.source import BLOCK, Recording
from maskaudio.audio.io.write import FORMATS
from maskaudio.errors import InputError
from maskaudio.utils import limits

FFMPEG_SUFFIXES = {".m4a", ".mp4", ".aac", ".wma", ".webm", ".mka", ".amr", ".ac3"}
_CONTAINERS = "mov,aac,asf,matroska,amr,ac3,wav,ogg,mp3,flac,aiff"  # none of which names other files
_UNKNOWN_LENGTH = 2**62


class _SoundFile(soundfile.SoundFile):
    def seekable(self) -> bool:
        """soundfile seeks after every read of a seekable file, and in an MP3 each seek is a glitch."""
        return False


class FileRecording(Recording):
    """An open file. Lossy formats do not seek exactly, so they are decoded once to a temporary file."""

    def __init__(self, stream: IO[bytes], name: str) -> None:
        weakref.finalize(self, stream.close)
        if reopened := with_open_length(stream):
            weakref.finalize(self, reopened.close)
        # Checked first, since the MP3 decoder would print a complaint of its own.
        file = None if stream_is_truncated(stream) else _SoundFile(reopened or stream)
        if file is None or log_shows_truncation(file.extra_info):
            raise InputError(f"{name} is truncated: it ends before it says it should")
        has_length = not reopened and file.frames < _UNKNOWN_LENGTH
        super().__init__(name, file.samplerate, file.channels, file.frames if has_length else 1, file.subtype)
        self._file = file
        self._decoded: IO[bytes] | None = None
        self.check_limits()
        if not has_length or not re.fullmatch(r"PCM_.*|FLOAT|DOUBLE|[UA]LAW", file.subtype):
            self._decode()
        elif file.format == "FLAC" or file.subtype in ("FLOAT", "DOUBLE"):
            for block in self.blocks():
                self.check_finite(block)

    def _decode(self) -> None:
        self._decoded = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the recording)
        weakref.finalize(self, self._decoded.close)
        self.length = 0
        while len(block := self._file.read(BLOCK, dtype="float32", always_2d=True)):
            self.length += len(block)
            self.check_limits()
            self.check_finite(block)
            self._decoded.write(block.tobytes())
        self.check_limits()

    def _read(self, start: int, stop: int) -> np.ndarray:
        if self._decoded is not None:
            self._decoded.seek(4 * self.channels * start)
            data = self._decoded.read(4 * self.channels * (stop - start))
            return np.frombuffer(data, np.float32).reshape(-1, self.channels).T
        try:
            self._file.seek(start)
            samples = self._file.read(stop - start, dtype="float64", always_2d=True)
        except soundfile.LibsndfileError as error:
            raise InputError(f"{self.name} is truncated or damaged near {start / self.rate:.1f} s") from error
        if len(samples) < stop - start:
            raise InputError(f"{self.name} is truncated at {(start + len(samples)) / self.rate:.1f} s")
        return samples.T


def _decode_with_ffmpeg(path: Path, seconds: float, *input_options: str) -> Recording:
    if path.suffix.lower() in FORMATS and not shutil.which("ffmpeg"):
        raise InputError(f"{path} is not a readable audio file: it is damaged, or not what its name says")
    if not shutil.which("ffmpeg"):
        raise InputError(
            f"{path} is not WAV, FLAC, Ogg, Opus, MP3 or AIFF; other formats need ffmpeg installed"
        )
    decoded = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the recording)
    command = ["ffmpeg", "-nostdin", "-v", "error", "-xerror", "-protocol_whitelist", "file", *input_options]
    command += ["-i", f"file:{path.resolve()}", "-vn", "-t", str(seconds + 60)]
    command += ["-c:a", "pcm_f32be", "-f", "au", "pipe:1"]
    if subprocess.run(command, stdout=decoded, stderr=subprocess.DEVNULL, check=False).returncode:
        decoded.close()
        raise InputError(f"{path} is not a readable audio file: neither libsndfile nor ffmpeg can decode it")
    decoded.seek(0)
    return FileRecording(decoded, str(path))


def open_file(path: Path) -> Recording:
    if path.is_dir():
        raise InputError(f"{path} is a folder, not an audio file")
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if os.fstat(stream.fileno()).st_size == 0:
        stream.close()
        raise InputError(f"{path} is empty: it holds no samples")
    try:
        return FileRecording(stream, str(path))
    except soundfile.LibsndfileError:
        return _decode_with_ffmpeg(path, limits.MAX_INPUT_SECONDS)


def open_upload(path: Path, max_seconds: float) -> Recording:
    """Open a stranger's file. It may not be a playlist of other files, and messages give only its name."""
    try:
        try:
            seconds, recording = soundfile.info(path).duration, None
        except soundfile.LibsndfileError:
            seconds, recording = 0, _decode_with_ffmpeg(path, max_seconds, "-format_whitelist", _CONTAINERS)
        if seconds <= max_seconds or seconds > 2**32:  # the second is a header with no length
            recording = recording or open_file(path)
    except InputError as error:
        raise InputError(str(error).replace(str(path), path.name)) from error
    if recording is None or recording.seconds > max_seconds:
        raise InputError(f"{path.name} lasts longer than the limit here, {max_seconds:g} seconds")
    recording.name = path.name
    return recording


def open_bytes(data: bytes, name: str) -> Recording:
    try:
        return FileRecording(io.BytesIO(data), name)
    except soundfile.LibsndfileError as error:
        raise InputError(f"{name} is not readable audio: {error.error_string}") from error


def has_audio_suffix(path: Path) -> bool:
    return path.suffix.lower() in FORMATS or path.suffix.lower() in FFMPEG_SUFFIXES


def find_audio_files(folder: Path) -> list[Path]:
    """Every audio file below `folder`, in a fixed order, without hidden files and folders."""
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if has_audio_suffix(path)
        and path.is_file()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    ]
    if not paths:
        raise InputError(f"{folder} holds no audio files")
    return paths
