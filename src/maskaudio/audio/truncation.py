"""Noticing a file that was cut short, which libsndfile opens without complaint."""

import os
import re
from typing import IO

from maskaudio.audio.mp3 import declared_size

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
