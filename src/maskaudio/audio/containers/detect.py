"""Telling a container by its content, and parsing it."""

import re
from collections.abc import Callable

from maskaudio.audio.containers import aiff, au, flac, mpeg, ogg, wave
from maskaudio.audio.containers.byte_range import ByteRange
from maskaudio.audio.containers.contents import Block, Contents, Part, Scheme

_Parser = Callable[[ByteRange], tuple[Contents, ByteRange | None] | None]
_PARSERS: dict[bytes, _Parser] = {
    rb"(RIFF|RIFX|RF64|BW64)....WAVE|riff": wave.parse,
    rb"FORM....AIF[FC]": aiff.parse,
    rb"caff": aiff.parse_caf,
    rb"\.snd": au.parse,
    rb"fLaC": flac.parse,
    rb"OggS": ogg.parse,
    rb"\xff|\0": mpeg.parse,
}
_ID3_BLOCKS = {Scheme.ID3: "id3", Scheme.WAVE: "id3 ", Scheme.AIFF: "ID3 "}


def _parse_one(file: ByteRange) -> tuple[Contents, ByteRange | None] | None:
    signature = file.read(0, 12)
    for pattern, parser in _PARSERS.items():
        if re.match(pattern, signature, re.DOTALL):
            return parser(file)
    return None


def _take_id3(file: ByteRange) -> tuple[list[bytes], ByteRange]:
    """The ID3v2 tags at the start, and what follows them."""
    tags = []
    while size := mpeg.id3_size(file):
        tags.append(file.read(0, size))
        file = file.part(size)
    return tags, file


def _keep_id3(contents: Contents, tags: list[bytes]) -> None:
    if contents.scheme in _ID3_BLOCKS:
        contents.blocks[:0] = [Block(_ID3_BLOCKS[contents.scheme], tag) for tag in tags]
    elif tags:
        contents.lost.append("an ID3 tag")


def parse_container(file: ByteRange) -> Contents:
    """The parts, metadata and damage of a file. One of a kind that is not parsed here is one part."""
    tags, rest = _take_id3(file)
    parsed = _parse_one(rest)
    if parsed is None:
        return Contents([Part([file])])
    contents, appended = parsed
    _keep_id3(contents, tags)
    while appended:
        tags, rest = _take_id3(appended)
        _keep_id3(contents, tags)
        if parsed := _parse_one(rest):
            contents.join(parsed[0])
        elif len(rest) == 128:
            contents.lost.append("an ID3v1 tag")
        elif rest:
            contents.unread.append("has a later part that could not be read")
        appended = parsed[1] if parsed else None
    return contents
