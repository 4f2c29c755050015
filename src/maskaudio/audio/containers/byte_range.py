"""Views of a file's bytes, so that a large file can be parsed and rearranged without being loaded."""

import bisect
import io
import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Self

_COPY_BYTES = 2**20


@dataclass(frozen=True)
class ByteRange:
    """A stretch of an open file. Offsets count from its start."""

    stream: IO[bytes]
    start: int
    stop: int

    @classmethod
    def of(cls, stream: IO[bytes]) -> Self:
        return cls(stream, 0, stream.seek(0, os.SEEK_END))

    def __len__(self) -> int:
        return self.stop - self.start

    def part(self, start: int, stop: int | None = None) -> "ByteRange":
        """A narrower range, cut to fit this one."""
        stop = len(self) if stop is None else max(0, min(stop, len(self)))
        start = max(0, min(start, stop))
        return ByteRange(self.stream, self.start + start, self.start + stop)

    def read(self, offset: int = 0, size: int | None = None) -> bytes:
        """Up to `size` bytes, and none if `offset` lies outside."""
        if not 0 <= offset < len(self):
            return b""
        left = len(self) - offset
        self.stream.seek(self.start + offset)
        return self.stream.read(left if size is None else min(size, left))

    def find(self, pattern: bytes, start: int = 0) -> int:
        """The offset of the first `pattern` from `start` on, or the range's length if there is none."""
        for offset in range(start, len(self), _COPY_BYTES):
            found = self.read(offset, _COPY_BYTES + len(pattern)).find(pattern)
            if found >= 0:
                return offset + found
        return len(self)

    def blocks(self) -> Iterator[bytes]:
        for offset in range(0, len(self), _COPY_BYTES):
            yield self.read(offset, _COPY_BYTES)


Piece = bytes | ByteRange


def as_range(piece: Piece) -> ByteRange:
    return ByteRange.of(io.BytesIO(piece)) if isinstance(piece, bytes) else piece


def append_range(ranges: list[ByteRange], new: ByteRange) -> None:
    """Add a range, as part of the last one if it follows that directly."""
    if ranges and ranges[-1].stop == new.start:
        ranges[-1] = ByteRange(new.stream, ranges[-1].start, new.stop)
    else:
        ranges.append(new)


def write_pieces(pieces: Iterable[Piece], file: IO[bytes]) -> None:
    for piece in pieces:
        file.writelines(as_range(piece).blocks())


class SplicedFile(io.RawIOBase):
    """A read-only file made of pieces end to end. It shows a decoder a mended copy of a damaged file."""

    def __init__(self, pieces: Iterable[Piece]) -> None:
        self._ranges = [as_range(piece) for piece in pieces]
        self._offsets = [0, *itertools.accumulate(map(len, self._ranges))]
        self._position = 0

    @property
    def is_exhausted(self) -> bool:
        return self._position >= self._offsets[-1]

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        base = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._offsets[-1]}[whence]
        self._position = max(0, base + offset)
        return self._position

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        filled = 0
        while filled < len(buffer) and not self.is_exhausted:
            index = bisect.bisect_right(self._offsets, self._position) - 1
            data = self._ranges[index].read(self._position - self._offsets[index], len(buffer) - filled)
            if not data:  # the file has shrunk since it was opened
                break
            buffer[filled : filled + len(data)] = data
            filled += len(data)
            self._position += len(data)
        return filled
