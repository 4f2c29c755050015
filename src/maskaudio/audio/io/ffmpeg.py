"""Formats that libsndfile lacks, through ffmpeg and ffprobe."""

import json
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NotRequired, TypedDict

from maskaudio.audio.containers.byte_range import ByteRange
from maskaudio.audio.containers.contents import BitRate, Contents, Scheme
from maskaudio.audio.containers.detect import parse_container
from maskaudio.audio.metadata import xiph
from maskaudio.audio.metadata.fields import Fields, Marker, Picture

_SELF_CONTAINED = "mov,aac,asf,matroska,amr,ac3,wav,ogg,mp3,flac,aiff"  # none of these names other files
_LOSSLESS = re.compile(r"pcm_.*|flac|alac|wavpack|ape|tta|tak|truehd|mlp|wmalossless|shorten|als")
_PICTURE_TYPES = {"mjpeg": "image/jpeg", "png": "image/png", "bmp": "image/bmp", "gif": "image/gif"}
_FRONT_COVER = 3
_CONTAINER_TAGS = re.compile(
    r"MAJOR_BRAND|MINOR_VERSION|COMPATIBLE_BRANDS|HANDLER_NAME|VENDOR_ID|DURATION|BPS|NUMBER_OF_\w+|_STAT\w+"
)
_VORBIS_NAMES = {"ALBUM_ARTIST": "ALBUMARTIST", "TRACK": "TRACKNUMBER", "DISC": "DISCNUMBER"}


class _Stream(TypedDict):
    index: int
    codec_type: NotRequired[str]
    codec_name: NotRequired[str]
    channels: NotRequired[int]
    sample_fmt: NotRequired[str]
    bits_per_sample: NotRequired[int]
    bits_per_raw_sample: NotRequired[str]
    bit_rate: NotRequired[str]
    disposition: dict[str, int]
    tags: NotRequired[dict[str, str]]


class _Format(TypedDict, total=False):
    bit_rate: str
    tags: dict[str, str]


class _Chapter(TypedDict):
    start_time: str
    tags: NotRequired[dict[str, str]]


class _Probe(TypedDict):
    streams: list[_Stream]
    format: _Format
    chapters: list[_Chapter]


def is_installed() -> bool:
    return shutil.which("ffmpeg") is not None


@dataclass(frozen=True)
class _Input:
    path: Path
    is_trusted: bool

    def command(self, program: str, *options: str) -> list[str]:
        command = [program, "-v", "error", "-protocol_whitelist", "file"]
        if not self.is_trusted:
            command += ["-format_whitelist", _SELF_CONTAINED]
        if program == "ffmpeg":
            command += ["-nostdin", "-guess_layout_max", "0"]
        return [*command, "-i", f"file:{self.path.resolve()}", *options]

    def output(self, program: str, *options: str) -> bytes:
        """What the program prints, or nothing if it fails."""
        result = subprocess.run(self.command(program, *options), capture_output=True, check=False)
        return b"" if result.returncode else result.stdout


def _probe(source: _Input) -> _Probe | None:
    if not shutil.which("ffprobe"):
        return None
    text = source.output("ffprobe", "-of", "json", "-show_streams", "-show_format", "-show_chapters")
    return json.loads(text.decode(errors="replace")) if text else None


def _main_track(probe: _Probe) -> _Stream | None:
    """The track that ffmpeg itself would choose."""
    tracks = [stream for stream in probe["streams"] if stream.get("codec_type") == "audio"]
    return max(
        tracks, key=lambda track: (track["disposition"]["default"], track.get("channels")), default=None
    )


def _pcm_codec(track: _Stream) -> str:
    """The PCM format that holds a lossless track exactly. Float for a lossy one."""
    sample_format = track.get("sample_fmt", "flt").removesuffix("p")
    if not _LOSSLESS.fullmatch(track.get("codec_name", "")) or sample_format == "flt":
        return "pcm_f32le"
    if sample_format == "s32":
        bits = int(track.get("bits_per_raw_sample", 0)) or track.get("bits_per_sample") or 32
        return "pcm_s24le" if bits <= 24 else "pcm_s32le"
    return {"u8": "pcm_u8", "s16": "pcm_s16le"}.get(sample_format, "pcm_f64le")


def _fields(source: _Input, probe: _Probe, track: _Stream) -> Fields:
    """The file's tags, pictures and chapters. Positions are in milliseconds."""
    fields = Fields()
    for name, value in (track.get("tags", {}) | probe["format"].get("tags", {})).items():
        if not _CONTAINER_TAGS.match(name.upper()) and (name, value) != ("language", "und"):
            fields.tags.append((_VORBIS_NAMES.get(name.upper(), name.upper()), value))
    for chapter in probe["chapters"]:
        position = max(0, round(1000 * float(chapter["start_time"])))
        fields.markers.append(Marker(position, chapter.get("tags", {}).get("title", "")))
    for stream in probe["streams"]:
        if stream["disposition"]["attached_pic"]:
            options = ("-map", f"0:{stream['index']}", "-c", "copy", "-f", "image2pipe", "pipe:1")
            mime = _PICTURE_TYPES.get(stream.get("codec_name", ""), "image/")
            fields.pictures.append(Picture(_FRONT_COVER, mime, "", source.output("ffmpeg", *options)))
    return fields


def _describe(contents: Contents, source: _Input, probe: _Probe, track: _Stream) -> None:
    """Put the original's metadata and bit rate into `contents`, and name the tracks that were left."""
    contents.blocks = xiph.encode(_fields(source, probe, track), 1000, 0, contents.lost)
    kinds = [s.get("codec_type") for s in probe["streams"] if not s["disposition"]["attached_pic"]]
    if kinds.count("audio") > 1:
        number = 1 + sum(s.get("codec_type") == "audio" for s in probe["streams"][: track["index"]])
        contents.unread.append(f"has {kinds.count('audio')} audio tracks, and only track {number} was read")
    if others := [kind for kind in ("video", "subtitle") if kind in kinds]:
        contents.unread.append(f"has a {' and a '.join(others)} track, and only its audio was read")
    bits_per_second = track.get("bit_rate") or (probe["format"].get("bit_rate") if len(kinds) == 1 else None)
    if bits_per_second and not _LOSSLESS.fullmatch(track.get("codec_name", "")):
        contents.bit_rate = BitRate(track.get("codec_name", ""), int(bits_per_second) / 1000)


def transcode(path: Path, scratch: IO[bytes], max_seconds: float, is_trusted: bool) -> Contents | None:
    """Decode a file's main track into `scratch` as WAV. None if ffmpeg finds no audio that it can decode.

    Args:
        max_seconds: Decoding stops soon after this, which is enough to tell that the file is too long.
        is_trusted: If not, the file may not be a playlist of other files.
    """
    source = _Input(path, is_trusted)
    probe = _probe(source)
    track = _main_track(probe) if probe else None
    options = ["-map", f"0:{track['index']}", "-c:a", _pcm_codec(track)] if track else ["-c:a", "pcm_f32le"]
    options += ["-vn", "-t", str(max_seconds + 60), "-map_metadata", "-1", "-f", "wav", "pipe:1"]
    command = source.command("ffmpeg", *options)
    result = subprocess.run(command, stdout=scratch, stderr=subprocess.PIPE, check=False)
    parts = parse_container(ByteRange.of(scratch)).parts
    if result.returncode or not any(isinstance(piece, ByteRange) and piece for piece in parts[0].pieces):
        return None
    contents = Contents(parts, Scheme.XIPH)
    if result.stderr:
        contents.unread.append("is truncated or damaged: ffmpeg could not decode all of it")
    if probe and track:
        _describe(contents, source, probe, track)
    else:
        contents.unread.append("may have tags or other tracks, which only ffprobe could tell")
    return contents
