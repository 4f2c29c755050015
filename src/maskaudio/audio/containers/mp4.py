"""MP4 and QuickTime files. ffmpeg decodes them, but passes over a second one in silence."""

from maskaudio.audio.containers.byte_range import ByteRange

_MAX_BOXES = 100_000


def count_movies(file: ByteRange) -> int:
    """How many files were joined end to end. 0 for a file of another format."""
    if file.read(4, 4) != b"ftyp":
        return 0
    movies = 0
    offset = 0
    for _ in range(_MAX_BOXES):
        movies += file.read(offset + 4, 4) == b"moov"
        size = int.from_bytes(file.read(offset, 4), "big")
        if size == 1:  # a 64-bit size follows
            size = int.from_bytes(file.read(offset + 8, 8), "big")
        if size < 8:
            break
        offset += size
    return movies
