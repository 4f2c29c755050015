"""Chunked files: the walk that WAV, Wave64, AIFF and CAF share, and the recovery of a wrong data size."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from maskaudio.audio.containers.byte_range import ByteRange, Piece
from maskaudio.audio.containers.contents import TRUNCATED, Block

_PIPE_SIZE = 0x7F000000  # encoders that write to a pipe leave this or more as the size
_MAX_CHUNKS = 10_000
_MAX_PADDING = 4096
_TRAILER_BYTES = 2**16
_TRAILING_CHUNK = re.compile(rb"LIST|cue |smpl|bext|iXML|id3 |ID3 |MARK")
_FILLERS = {"JUNK", "junk", "PAD ", "FLLR", "free"}


class Chunk(NamedTuple):
    name: str
    body: ByteRange


@dataclass(frozen=True)
class ChunkFormat:
    """How one family of files lays out a chunk."""

    byte_order: Literal["little", "big"]
    audio_chunk: str
    size_bytes: int = 4
    alignment: int = 2
    guid_suffix: bytes = b""  # Wave64 names a chunk by a GUID, and counts the header in its size

    @property
    def header_bytes(self) -> int:
        return 4 + len(self.guid_suffix) + self.size_bytes

    def read_header(self, file: ByteRange, offset: int) -> tuple[str, int] | None:
        """The name and body size of the chunk at `offset`, if one could start there."""
        header = file.read(offset, self.header_bytes)
        if len(header) < self.header_bytes:
            return None
        name = header[: -self.size_bytes].removesuffix(self.guid_suffix)
        if not self.guid_suffix and not re.fullmatch(rb"[ -~\xa9]{4}", name):
            return None
        size = int.from_bytes(header[-self.size_bytes :], self.byte_order)
        if self.guid_suffix:
            size = max(0, size - self.header_bytes)
        return name.decode("latin-1"), size

    def header(self, name: str, size: int) -> bytes:
        guid = name.encode("latin-1")
        if self.guid_suffix:
            guid = (guid + self.guid_suffix)[:16]
            size += self.header_bytes
        return guid + size.to_bytes(self.size_bytes, self.byte_order)

    def pieces(self, name: str, body: Piece) -> list[Piece]:
        return [self.header(name, len(body)), body, bytes(-len(body) % self.alignment)]

    def pack(self, name: str, body: bytes) -> bytes:
        return self.header(name, len(body)) + body + bytes(-len(body) % self.alignment)

    def unpack(self, data: bytes) -> Iterator[tuple[str, bytes]]:
        """The chunks inside a chunk, such as a LIST's."""
        offset = 0
        while offset + self.header_bytes <= len(data):
            start = offset + self.header_bytes
            size = int.from_bytes(data[offset + 4 : start], self.byte_order)
            yield data[offset : offset + 4].decode("latin-1"), data[start : start + size]
            offset = start + size
            if size % 2 and data[offset : offset + 1] == b"\0":
                offset += 1


@dataclass
class ChunkedFile:
    """A file's chunks. The audio chunk has its true size, whatever its header says."""

    form: ChunkFormat
    chunks: list[Chunk] = field(default_factory=list)
    repairs: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    appended: ByteRange | None = None  # another file or an ID3 tag

    def find(self, name: str) -> ByteRange | None:
        return next((chunk.body for chunk in self.chunks if chunk.name == name), None)

    def blocks(self, without: set[str]) -> list[Block]:
        """The metadata chunks, in their order."""
        blocks = []
        after_audio = False
        for name, body in self.chunks:
            if name == self.form.audio_chunk:
                after_audio = True
            elif name not in without | _FILLERS:
                blocks.append(Block(name, body.read(), after_audio))
        return blocks


def _starts_another_file(file: ByteRange, offset: int) -> bool:
    start = file.read(offset, 12)
    is_id3v1 = start[:3] == b"TAG" and len(file) - offset == 128
    return is_id3v1 or bool(
        re.match(rb"(?s)(RIFF|RF64)....WAVE|FORM....AIF|caff\x00\x01|ID3[\2-\4]\0", start)
    )


def _next_offset(file: ByteRange, form: ChunkFormat, end: int, size: int) -> int:
    """Where the next chunk starts. Some writers leave out the pad byte after an odd size."""
    is_unpadded = form.alignment == 2 and file.read(end, 1) != b"\0" and _fits(file, form, end)
    return end if is_unpadded else end + -size % form.alignment


def _fits(file: ByteRange, form: ChunkFormat, offset: int) -> bool:
    header = form.read_header(file, offset)
    return header is not None and offset + form.header_bytes + header[1] <= len(file)


def _is_padding(rest: ByteRange) -> bool:
    return len(rest) < 8 or (len(rest) <= _MAX_PADDING and not any(rest.read()))


def _end_of_samples(file: ByteRange, form: ChunkFormat, start: int) -> int:
    """The end of a recording whose size was never written: the file's, or that of closing chunks."""
    first = max(start, len(file) - _TRAILER_BYTES)
    for match in _TRAILING_CHUNK.finditer(file.read(first)):
        offset = first + match.start()
        while (header := form.read_header(file, offset)) and _fits(file, form, offset):
            offset += form.header_bytes + header[1] + -header[1] % form.alignment
        if offset >= len(file):
            return first + match.start()
    return len(file)


def _audio_size(file: ByteRange, found: ChunkedFile, start: int, declared: int, form_end: int) -> int:
    """The true size of the audio chunk whose body is at `start`. Any repair is noted in `found`."""
    form = found.form
    available = len(file) - start
    if declared > available:
        if available + 1 < declared < _PIPE_SIZE or 2**32 <= declared < 2**62:
            found.repairs.append(TRUNCATED)
        return _end_of_samples(file, form, start) - start
    following = _next_offset(file, form, start + declared, declared)
    if _fits(file, form, following) or _starts_another_file(file, following):
        return declared
    if _is_padding(file.part(following)):
        return declared
    # A header that a recorder last updated before it crashed ends where the stale audio size does.
    if declared > 8 and following < form_end < _PIPE_SIZE:
        return declared
    found.repairs.append("was never closed: it holds more audio than its header says")
    return _end_of_samples(file, form, start) - start


def walk(
    file: ByteRange, form: ChunkFormat, offset: int, form_end: int, audio_size: int | None = None
) -> ChunkedFile:
    """Read the chunks from `offset` on.

    Args:
        form_end: Where the file's header says that it ends.
        audio_size: In place of the size in the audio chunk's own header, as RF64 has it.
    """
    found = ChunkedFile(form)
    while len(found.chunks) < _MAX_CHUNKS and not _is_padding(file.part(offset)):
        if _starts_another_file(file, offset):
            found.appended = file.part(offset)
            break
        name, size = form.read_header(file, offset) or ("", len(file))
        start = offset + form.header_bytes
        if name == form.audio_chunk:
            size = _audio_size(file, found, start, size if audio_size is None else audio_size, form_end)
        elif start + size > len(file):
            found.lost.append(f"a damaged {name.strip()} chunk" if name else "stray bytes at its end")
            break
        found.chunks.append(Chunk(name, file.part(start, start + size)))
        offset = _next_offset(file, form, start + size, size)
    return found


def arrange(form: ChunkFormat, head: list[Piece], audio: list[Piece], blocks: list[Block]) -> list[Piece]:
    """A file's chunks, with each block on its own side of the audio."""
    before = [form.pack(block.name, block.data) for block in blocks if not block.after_audio]
    after = [form.pack(block.name, block.data) for block in blocks if block.after_audio]
    return [*head, *before, *audio, *after]
