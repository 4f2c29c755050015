"""Speaker positions. In memory, channels are always in WAV's order: that of the bits of the channel mask."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

# The bits of WAVE_FORMAT_EXTENSIBLE's dwChannelMask, from the lowest.
_NAMES = ("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR")
_BACK_PAIR = 0x30
_SIDE_PAIR = 0x600
# The Vorbis I specification, section 4.3.9. Opus uses the same orders, and FLAC the same speakers.
_VORBIS_ORDERS = {
    1: "FC",
    2: "FL FR",
    3: "FL FC FR",
    4: "FL FR BL BR",
    5: "FL FC FR BL BR",
    6: "FL FC FR BL BR LFE",
    7: "FL FC FR SL SR BC LFE",
    8: "FL FC FR SL SR BL BR LFE",
}
# Core Audio's AudioChannelLayoutTag, without the channel count in its low half.
_CORE_AUDIO_ORDERS = {
    108: "FL FR BL BR",
    109: "FL FR BL BR FC",
    113: "FL FR FC",
    114: "FC FL FR",
    115: "FL FR FC BC",
    116: "FC FL FR BC",
    117: "FL FR FC BL BR",
    118: "FL FR BL BR FC",
    119: "FL FC FR BL BR",
    120: "FC FL FR BL BR",
    121: "FL FR FC LFE BL BR",
    122: "FL FR BL BR FC LFE",
    123: "FL FC FR BL BR LFE",
    124: "FC FL FR BL BR LFE",
    125: "FL FR FC LFE SL SR BC",
    126: "FL FR FC LFE BL BR FLC FRC",
    127: "FC FLC FRC FL FR BL BR LFE",
    128: "FL FR FC LFE SL SR BL BR",
    129: "FL FR BL BR FC LFE FLC FRC",
    131: "FL FR BC",
    132: "FL FR SL SR",
    133: "FL FR LFE",
}
_USE_DESCRIPTIONS = 0
_USE_BITMAP = 1
_B_FORMAT = 107


@dataclass(frozen=True)
class Speakers:
    """What a file says about its channels."""

    mask: int  # 0 if they feed no particular speakers, as with ambisonics or a recorder's tracks
    order: tuple[int, ...] | None = None  # the stored channel at each place of WAV's order, if that differs
    b_format: bool = False  # marked as Furse-Malham ambisonics

    def names(self, channels: int) -> list[str]:
        """Each channel's speaker, or an empty name."""
        names = [name for bit, name in enumerate(_NAMES) if self.mask >> bit & 1]
        return (names + [""] * channels)[:channels]


def _from_bits(bits: Sequence[int]) -> Speakers:
    order = tuple(sorted(range(len(bits)), key=bits.__getitem__))
    is_sorted = order == tuple(range(len(bits)))
    return Speakers(sum(1 << bit for bit in bits), None if is_sorted else order)


def _from_names(names: str) -> Speakers:
    return _from_bits([_NAMES.index(name) for name in names.split()])


def vorbis_speakers(channels: int) -> Speakers:
    """The layout that Vorbis and Opus imply."""
    return _from_names(_VORBIS_ORDERS[channels]) if channels in _VORBIS_ORDERS else Speakers(0)


def default_speakers(channels: int) -> Speakers:
    """The layout that FLAC implies, which arrays are taken to have too."""
    return Speakers(vorbis_speakers(channels).mask)


def is_default(speakers: Speakers, channels: int) -> bool:
    """Whether a format with fixed layouts holds these speakers. Lone surrounds may be side or back."""
    mask = speakers.mask
    if mask & (_BACK_PAIR | _SIDE_PAIR) == _SIDE_PAIR and channels <= 6:
        mask ^= _BACK_PAIR | _SIDE_PAIR
    return mask == default_speakers(channels).mask or (mask == 0 and channels <= 2)


def read_core_audio_layout(data: bytes) -> Speakers | None:
    """Parse the AudioChannelLayout of an AIFF or CAF file. None if it is not one that WAV can state."""
    tag, _, bitmap, count = struct.unpack(">HHII", data[:12].ljust(12, b"\0"))
    if tag == _USE_BITMAP:
        return Speakers(bitmap)
    if tag == _B_FORMAT:
        return Speakers(0, b_format=True)
    if tag in _CORE_AUDIO_ORDERS:
        return _from_names(_CORE_AUDIO_ORDERS[tag])
    labels = [int.from_bytes(data[at : at + 4]) for at in range(12, len(data), 20)][:count]
    are_speakers = len(set(labels)) == len(labels) and all(1 <= label <= 18 for label in labels)
    if tag == _USE_DESCRIPTIONS and labels and are_speakers:
        return _from_bits([label - 1 for label in labels])
    return None


def core_audio_layout(speakers: Speakers, channels: int) -> bytes:
    if speakers.b_format:
        return struct.pack(">HHII", _B_FORMAT, channels, 0, 0)
    return struct.pack(">HHII", _USE_BITMAP, 0, speakers.mask, 0)
