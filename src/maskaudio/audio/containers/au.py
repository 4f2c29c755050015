"""Sun's AU files, whose header states where the audio starts and how long it is."""

import struct

from maskaudio.audio.containers.byte_range import ByteRange
from maskaudio.audio.containers.contents import TRUNCATED, Contents, Part

_HEADER_BYTES = 24
_UNKNOWN_SIZE = 2**32 - 1


def parse(file: ByteRange) -> tuple[Contents, ByteRange | None] | None:
    """The first file, and any that was appended to it."""
    if len(file) < _HEADER_BYTES:
        return None
    start, size = struct.unpack(">II", file.read(4, 8))
    is_joined = size != _UNKNOWN_SIZE and start >= _HEADER_BYTES and file.read(start + size, 4) == b".snd"
    end = start + size if is_joined else len(file)
    contents = Contents([Part([file.read(0, 8), struct.pack(">I", _UNKNOWN_SIZE), file.part(12, end)])])
    if size != _UNKNOWN_SIZE and start + size > end:
        contents.repairs.append(TRUNCATED)
    elif start + size < end:
        contents.repairs.append("was never closed: it holds more audio than its header says")
    return contents, file.part(end) if is_joined else None
