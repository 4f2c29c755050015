"""SFZ, the text format in which samplers load an instrument."""

import re
import zlib
from pathlib import Path

from maskaudio.errors import InputError
from maskaudio.utils.files import write_text

Zones = dict[int, tuple[int, int]]  # each sample's pitch, with the lowest and highest key that play it


def key_ranges(low: int, high: int, step: int) -> Zones:
    if low > high:
        raise InputError(f"the lowest pitch, {low}, is above the highest, {high}")
    spans = [(start, min(start + step - 1, high)) for start in range(low, high + 1, step)]
    return {(first + last) // 2: (first, last) for first, last in spans}


def sample_paths(path: Path, zones: Zones) -> list[Path]:
    """The file of each zone's sample, in a folder beside the instrument.

    SFZ has no quoting, so the folder's name keeps only plain characters, and a checksum if it lost any.
    """
    if path.suffix.lower() != ".sfz":
        raise InputError(f"cannot write {path}: an instrument's suffix must be .sfz")
    stem = re.sub(r"[^A-Za-z0-9_-]", "_", path.stem)
    if stem != path.stem:
        stem += f"-{zlib.crc32(ascii(path.stem).encode()):08x}"
    return [path.parent / f"{stem}-samples" / f"{pitch:03}.wav" for pitch in zones]


def write_sfz(path: Path, zones: Zones) -> None:
    lines = ["// Made with maskaudio.", "<group> ampeg_release=0.15"]
    for file, (pitch, (low, high)) in zip(sample_paths(path, zones), zones.items(), strict=True):
        lines.append(
            f"<region> lokey={low} hikey={high} pitch_keycenter={pitch} sample={file.parent.name}/{file.name}"
        )
    write_text(path, "\n".join(lines) + "\n")
