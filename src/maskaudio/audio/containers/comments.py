"""The Vorbis comment list, which FLAC, Ogg Vorbis and Opus share."""

import struct
from collections.abc import Iterable

from maskaudio.audio.containers.contents import Block


def unpack_comments(data: bytes) -> tuple[bytes, list[Block]]:
    """The encoder's name, and a block for each `KEY=value`. A list that is cut short gives what it has."""
    vendor_end = 4 + int.from_bytes(data[:4], "little")
    count = int.from_bytes(data[vendor_end : vendor_end + 4], "little")
    blocks: list[Block] = []
    offset = vendor_end + 4
    while len(blocks) < count and offset + 4 <= len(data):
        end = offset + 4 + int.from_bytes(data[offset : offset + 4], "little")
        blocks.append(Block("comment", data[offset + 4 : end]))
        offset = end
    return data[4:vendor_end], blocks


def pack_comments(vendor: bytes, comments: Iterable[bytes]) -> bytes:
    entries = [struct.pack("<I", len(comment)) + comment for comment in comments]
    return struct.pack("<I", len(vendor)) + vendor + struct.pack("<I", len(entries)) + b"".join(entries)
