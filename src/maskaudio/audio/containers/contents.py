"""What parsing a container yields."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from maskaudio.audio.containers.byte_range import Piece
from maskaudio.audio.containers.speakers import Speakers


class Scheme(Enum):
    """A way of storing metadata. Containers that share one can exchange their blocks as they are."""

    WAVE = auto()  # WAV, RF64, BW64 and Wave64
    AIFF = auto()
    XIPH = auto()  # FLAC, Ogg Vorbis and Opus
    ID3 = auto()  # MP3


class Block(NamedTuple):
    """One stored unit of metadata: a chunk, a comment, a FLAC block or a whole tag."""

    name: str
    data: bytes
    after_audio: bool = False


class BitRate(NamedTuple):
    """The rate of a lossy stream. `codec` is libsndfile's name for it, or else ffmpeg's."""

    codec: str
    kilobits: float


@dataclass
class Part:
    """One stream of a file, as a well-formed file of its own."""

    pieces: list[Piece]
    skip: int = 0  # decoded samples to drop from the start
    speakers: Speakers | None = None


@dataclass
class Contents:
    """A parsed file. It has several parts if it is several files joined end to end."""

    parts: list[Part]
    scheme: Scheme | None = None
    blocks: list[Block] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)  # metadata that cannot be kept
    bit_rate: BitRate | None = None
    repairs: list[str] = field(default_factory=list)  # damage that cost none of the audio that is there
    unread: list[str] = field(default_factory=list)  # what is in the file and in none of the parts

    def join(self, later: "Contents") -> None:
        """Add a file that was appended to this one."""
        self.parts += later.parts
        self.repairs += later.repairs
        self.unread += later.unread
        if later.blocks:
            self.lost.append(LATER_METADATA)


TRUNCATED = "is truncated: it ends before it says it should"
LATER_METADATA = "the metadata of its later parts"
