"""FLAC's metadata blocks (RFC 9639, section 8)."""

import re

from maskaudio.audio.containers.byte_range import ByteRange, Piece
from maskaudio.audio.containers.comments import pack_comments, unpack_comments
from maskaudio.audio.containers.contents import Block, Contents, Part, Scheme
from maskaudio.audio.containers.speakers import Speakers, default_speakers

MAX_BLOCK_BYTES = 2**24 - 1
_STREAMINFO = 0
_VORBIS_COMMENT = 4
_KEPT = {2: "application", 5: "cue sheet", 6: "picture"}  # padding and the seek table describe the old bytes
_SIGNATURE = b"fLaC\0\0\0\x22"
_MASK_COMMENT = re.compile(rb"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x([0-9a-f]{1,8})", re.IGNORECASE)
_LENGTH_BITS = 2**36 - 1


def _read_blocks(file: ByteRange) -> tuple[list[tuple[int, bytes]], int]:
    """Each block's type and body, and the offset of the first frame."""
    blocks = []
    offset = 4
    while len(header := file.read(offset, 4)) == 4:
        size = int.from_bytes(header[1:])
        blocks.append((header[0] & 0x7F, file.read(offset + 4, size)))
        offset += 4 + size
        if header[0] & 0x80 or len(blocks) > 10_000:
            break
    return blocks, offset


def _pack_blocks(blocks: list[tuple[int, bytes]]) -> bytes:
    packed = b"fLaC"
    for index, (kind, body) in enumerate(blocks, start=1):
        last_flag = 0x80 * (index == len(blocks))
        packed += bytes([kind | last_flag]) + len(body).to_bytes(3) + body
    return packed


def bit_depth(file: ByteRange) -> int:
    return 1 + (int.from_bytes(file.read(20, 2)) >> 4 & 31)


def without_length(part: Part) -> Part:
    """A parsed part whose header states no length, so that a decoder goes on to its last frame."""
    head, *frames = part.pieces
    assert isinstance(head, bytes)
    fields = int.from_bytes(head[18:26]) & ~_LENGTH_BITS
    return Part([head[:18] + fields.to_bytes(8) + head[26:], *frames], speakers=part.speakers)


def parse(file: ByteRange) -> tuple[Contents, ByteRange | None] | None:
    """The file's contents, and whatever was appended to it. None if it has no stream information."""
    stored, start = _read_blocks(file)
    if not stored or stored[0][0] != _STREAMINFO or len(stored[0][1]) != 34:
        return None
    end = file.find(_SIGNATURE, start)
    if end == len(file) and file.read(end - 128, 3) == b"TAG":
        end -= 128
    channels = 1 + (stored[0][1][12] >> 1 & 7)
    part = Part([_pack_blocks(stored[:1]), file.part(start, end)])
    if channels > 2:
        part.speakers = default_speakers(channels)
    contents = Contents([part], Scheme.XIPH)
    for kind, body in stored:
        if kind in _KEPT:
            contents.blocks.append(Block(_KEPT[kind], body))
        for comment in unpack_comments(body)[1] if kind == _VORBIS_COMMENT else []:
            if mask := _MASK_COMMENT.fullmatch(comment.data):
                part.speakers = Speakers(int(mask[1], 16))
            else:
                contents.blocks.append(comment)
    return contents, file.part(end)


def rewrite(file: ByteRange, blocks: list[Block], mask: int | None) -> list[Piece]:
    """A freshly encoded file, with metadata and, unless it is None, a channel mask."""
    stored, start = _read_blocks(file)
    vendor, _ = unpack_comments(dict(stored).get(_VORBIS_COMMENT, b""))
    comments = [block.data for block in blocks if block.name == "comment"]
    if mask is not None:
        comments.append(b"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x%04X" % mask)
    kinds = {name: kind for kind, name in _KEPT.items()}
    others = [(kinds[block.name], block.data) for block in blocks if block.name in kinds]
    head = _pack_blocks([stored[0], (_VORBIS_COMMENT, pack_comments(vendor, comments)), *others])
    return [head, file.part(start)]
