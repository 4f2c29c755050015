"""Noticing a file that was cut short, which libsndfile opens without complaint.

An MP3 states its length only in its Xing header, so that is parsed here too.
"""

import os
import re
import shutil
import struct
import tempfile
from typing import IO

_UNKNOWN_SIZES = 0x7FFFF000  # encoders that write to a pipe leave this or more in the header
_LARGEST_OGG_PAGE = 65_307
_RATES = (44_100, 48_000, 32_000)  # of MPEG-1; MPEG-2 halves them, and MPEG-2.5 halves them again


def log_shows_truncation(log: str) -> bool:
    """For WAV and AIFF, libsndfile logs a chunk that is shorter than declared."""
    sizes = re.findall(r"^\s*(?:data|SSND|riff)\s*: (\d+) \(should be (\d+)\)", log, re.MULTILINE)
    return any(int(found) + 1 < int(declared) < _UNKNOWN_SIZES for declared, found in sizes)


def stream_is_truncated(stream: IO[bytes]) -> bool:
    """For Ogg and MP3. Leaves the stream at its start."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    truncated = (
        _ends_within_a_page(stream, size)
        if stream.read(4) == b"OggS"
        else size < 0.99 * declared_size(stream)
    )
    stream.seek(0)
    return truncated


def _ends_within_a_page(stream: IO[bytes], size: int) -> bool:
    stream.seek(max(0, size - _LARGEST_OGG_PAGE))
    tail = stream.read()
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def _first_frame(stream: IO[bytes]) -> tuple[int, bytes]:
    """The offset and the opening bytes of the first Layer III frame. No bytes if this is not an MP3."""
    stream.seek(0)
    head, start = stream.read(10), 0
    if head[:3] == b"ID3":
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))
    stream.seek(start)
    frame = stream.read(64)
    stream.seek(0)
    is_mp3 = (
        len(frame) == 64 and re.match(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]", frame) and frame[2] >> 2 & 3 < 3
    )
    return start, frame if is_mp3 else b""


def declared_size(stream: IO[bytes]) -> int:
    """The file's size in bytes by its Xing header, or 0 if it gives none."""
    start, frame = _first_frame(stream)
    header = re.search(rb"(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(.{4})", frame, re.DOTALL)
    return start + struct.unpack(">I", header[1])[0] if header else 0


def with_open_length(stream: IO[bytes]) -> IO[bytes] | None:
    """For an MP3 with no Xing header, a copy with one that declares more frames than it can have.

    libsndfile would guess the length from the first frame's bit rate, and drop all beyond its guess.
    """
    start, frame = _first_frame(stream)
    if not frame or re.search(rb"Xing|Info", frame):
        return None
    halvings, stereo = {3: 0, 2: 1, 0: 2}[frame[1] >> 3 & 3], frame[3] >> 6 != 3
    # Bit rate index 5 is 64 kbit/s in frames of 1152 samples for MPEG-1, and otherwise 40 in frames of 576.
    size = (72 * 40_000 if halvings else 144 * 64_000) // (_RATES[frame[2] >> 2 & 3] >> halvings)
    side_info = ((9, 17) if halvings else (17, 32))[stereo]
    header = bytes([0xFF, frame[1] | 1, 0x50 | frame[2] & 0x0C, frame[3]]) + bytes(side_info)
    copy = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
    copy.write((header + b"Xing" + struct.pack(">II", 1, 2**21)).ljust(size, b"\0"))
    stream.seek(start)
    shutil.copyfileobj(stream, copy)
    copy.seek(0)
    return copy
