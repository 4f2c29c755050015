"""Noticing a file that was cut short, which libsndfile opens without complaint."""

import os
import re
import struct
from typing import IO

_UNKNOWN_SIZES = 0x7FFFF000  # encoders that write to a pipe leave this or more in the header
_LARGEST_OGG_PAGE = 65_307


def log_shows_truncation(log: str) -> bool:
    """For WAV and AIFF, libsndfile logs a chunk that is shorter than declared."""
    sizes = re.findall(r"^\s*(?:data|SSND|riff)\s*: (\d+) \(should be (\d+)\)", log, re.MULTILINE)
    return any(int(found) + 1 < int(declared) < _UNKNOWN_SIZES for declared, found in sizes)


def stream_is_truncated(stream: IO[bytes]) -> bool:
    """For Ogg and MP3. Leaves the stream at its start."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    head = stream.read(10)
    truncated = (
        _ends_within_a_page(stream, size) if head[:4] == b"OggS" else _lacks_mp3_bytes(stream, head, size)
    )
    stream.seek(0)
    return truncated


def _ends_within_a_page(stream: IO[bytes], size: int) -> bool:
    stream.seek(max(0, size - _LARGEST_OGG_PAGE))
    tail = stream.read()
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def _lacks_mp3_bytes(stream: IO[bytes], head: bytes, size: int) -> bool:
    """Compare with the Xing header. An MP3 without one does not say how long it should be."""
    start = 0
    if head[:3] == b"ID3":
        start = 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:])))
    stream.seek(start)
    header = re.match(
        rb"\xff.{12,37}(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}(.{4})", stream.read(64), re.DOTALL
    )
    return header is not None and size - start < 0.99 * struct.unpack(">I", header[1])[0]
