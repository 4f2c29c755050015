"""WAV, with its large forms RF64, BW64 and Wave64."""

import struct

from maskaudio.audio.containers.byte_range import ByteRange, Piece
from maskaudio.audio.containers.chunks import ChunkedFile, ChunkFormat, arrange, walk
from maskaudio.audio.containers.contents import Block, Contents, Part, Scheme
from maskaudio.audio.containers.speakers import Speakers

RIFF = ChunkFormat("little", "data")
_RIFX = ChunkFormat("big", "data")
_WAVE64 = ChunkFormat("little", "data", 8, 8, bytes.fromhex("f3acd3118cd100c04f8edb8a"))
_WAVE64_RIFF = b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000")
_EXTENSIBLE = b"\xfe\xff"
_B_FORMAT_GUID = bytes.fromhex("00002107d3118644c8c1ca000000")  # after the two bytes of the format tag
_SEE_DS64 = 0xFFFFFFFF
_STRUCTURE = {"fmt ", "fact", "ds64", "PEAK"}  # the encoder writes these anew


def _walk(file: ByteRange) -> ChunkedFile:
    head = file.read(0, 40)
    if head.startswith(_WAVE64_RIFF):
        return walk(file, _WAVE64, 40, int.from_bytes(head[16:24], "little"))
    if head[12:16] == b"ds64" and len(head) == 40:
        riff_size, data_size = struct.unpack_from("<QQ", head, 20)
        return walk(file, RIFF, 12, 8 + riff_size, data_size)
    form = _RIFX if head.startswith(b"RIFX") else RIFF
    return walk(file, form, 12, 8 + int.from_bytes(head[4:8], form.byte_order))


def _assemble(
    form: ChunkFormat, head: list[tuple[str, bytes]], data: ByteRange, blocks: list[Block], large: bytes = b""
) -> list[Piece]:
    """A whole file. It is RF64 if it passes 4 GB, or has the signature `large` if that is given."""
    head_pieces: list[Piece] = [form.pack(name, body) for name, body in head]
    padding = bytes(-len(data) % form.alignment)
    others = sum(map(len, arrange(form, head_pieces, [padding], blocks)))
    size = others + form.header_bytes + len(data)
    data_size = len(data)
    if form is _WAVE64:
        start = _WAVE64_RIFF + struct.pack("<Q", 40 + size) + b"wave" + form.guid_suffix
    elif large or 4 + size >= _SEE_DS64:
        block_align = int.from_bytes(dict(head)["fmt "][12:14], "little") or 1
        sizes = RIFF.pack("ds64", struct.pack("<QQQI", 40 + size, len(data), len(data) // block_align, 0))
        start = (large or b"RF64") + struct.pack("<I", _SEE_DS64) + b"WAVE" + sizes
        data_size = _SEE_DS64
    else:
        start = form.header("RIFX" if form is _RIFX else "RIFF", 4 + size) + b"WAVE"
    return [start, *arrange(form, head_pieces, [form.header("data", data_size), data, padding], blocks)]


def _speakers(fmt: bytes) -> Speakers | None:
    if not fmt.startswith(_EXTENSIBLE):
        return None
    return Speakers(int.from_bytes(fmt[20:24], "little"), b_format=fmt[26:40] == _B_FORMAT_GUID)


def parse(file: ByteRange) -> tuple[Contents, ByteRange | None] | None:
    """The file's contents, and whatever was appended to it. None if it lacks a format or audio."""
    found = _walk(file)
    fmt = found.find("fmt ")
    data = found.find("data")
    if fmt is None or data is None:
        return None
    form = _RIFX if found.form is _RIFX else RIFF
    head = [("fmt ", fmt.read())]
    if (fact := found.find("fact")) and not found.repairs:
        head.append(("fact", fact.read(0, 4)))
    part = Part(_assemble(form, head, data, []), speakers=_speakers(fmt.read()))
    contents = Contents([part], Scheme.WAVE, found.blocks(_STRUCTURE), found.lost, repairs=found.repairs)
    if form is _RIFX:  # the numbers in its chunks are big-endian too
        contents.lost += [f"the {block.name.strip()} chunk" for block in contents.blocks]
        contents.blocks = []
    if sum(chunk.name == "data" for chunk in found.chunks) > 1:
        contents.unread.append("has several data chunks, and only the first was read")
    return contents, found.appended


def _with_speakers(fmt: bytes, speakers: Speakers | None) -> bytes:
    """A `fmt ` chunk in the extensible form if there are speakers to state, and otherwise the plain one."""
    is_extensible = fmt.startswith(_EXTENSIBLE)
    if speakers is None:
        return fmt[24:26] + fmt[2:16] if is_extensible else fmt
    format_tag = fmt[24:26] if is_extensible else fmt[:2]
    guid = _B_FORMAT_GUID if speakers.b_format else bytes.fromhex("000000001000800000aa00389b71")
    extension = struct.pack("<H2sI", 22, fmt[14:16], speakers.mask) + format_tag + guid
    return _EXTENSIBLE + fmt[2:16] + extension


def holds(block: Block, file_format: str) -> bool:
    """Only Wave64 can hold a chunk that is named by a GUID of its own."""
    return len(block.name) == 4 or file_format == "W64"


def rewrite(file: ByteRange, blocks: list[Block], speakers: Speakers | None) -> list[Piece]:
    """A freshly encoded file, with metadata and speakers."""
    found = _walk(file)
    head = [(name, body.read()) for name, body in found.chunks if name in _STRUCTURE - {"ds64"}]
    head = [(name, _with_speakers(body, speakers) if name == "fmt " else body) for name, body in head]
    large = b"RF64" if file.read(0, 4) == b"RF64" else b""
    return _assemble(found.form, head, found.find("data") or file.part(0, 0), blocks, large)
