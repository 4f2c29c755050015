"""Choosing how each gap is filled."""

from collections.abc import Sequence
from dataclasses import dataclass

from maskaudio.audio.editing.regions import Region, time_spans
from maskaudio.audio.io.source import Recording
from maskaudio.audio.restoration.patch import Patch, find_patch, is_in_speech
from maskaudio.errors import InputError

_SHORT_SECONDS = 0.2  # up to here, a prediction beats a passage from elsewhere
_BRIDGEABLE_SECONDS = 0.5  # and up to here, it beats the model
_MAX_INTERPOLATED_SECONDS = 10
_MATCH_DB = 15.0  # a patch at a greater distance is no match
_CLOSE_MATCH_DB = 10.0  # where a prediction is still of use; other words of the same voice lie further off
_MIN_CONTEXT = 8  # samples


@dataclass(frozen=True)
class Fill:
    """A gap, and the method that fills it: "interpolate", "patch" or "model"."""

    gap: Region
    method: str
    patch: Patch | None = None
    channels: tuple[int, ...] | None = None  # all of them if left out
    is_pause: bool = False  # an interpolation whose edges decay into room tone


def plan_fills(recording: Recording, spans: Sequence[Region], method: str) -> list[Fill]:
    """One fill for each run of spans that touch, in order. `method` is "auto", "interpolate" or "patch"."""
    gaps = time_spans(spans)
    walls = [0, *(edge for gap in gaps for edge in (gap.start, gap.stop)), recording.length]
    intact = sum(walls[1::2]) - sum(walls[::2])
    fills = []
    for gap in gaps:
        if method == "interpolate":
            fills.append(_interpolated(recording, gap, intact))
        elif method == "patch":
            fills.append(_patched(recording, gap, gaps))
        else:
            fills.append(_best(recording, gap, gaps, intact))
    return fills


def _best(recording: Recording, gap: Region, gaps: Sequence[Region], intact: int) -> Fill:
    seconds = gap.length / recording.rate
    can_predict = intact >= max(_MIN_CONTEXT, min(gap.length, _SHORT_SECONDS * recording.rate) / 4)
    if can_predict and seconds <= _SHORT_SECONDS:
        return Fill(gap, "interpolate")
    patch = find_patch(recording, gap, gaps)
    can_bridge = can_predict and seconds <= _BRIDGEABLE_SECONDS
    if patch is not None and patch.distance <= _CLOSE_MATCH_DB:
        return Fill(gap, "patch", patch)
    if can_bridge:
        return Fill(gap, "interpolate")
    if patch is None:
        return Fill(gap, "model")
    # Another bark serves for a lost one, but other syllables, copied or drawn, are worse than none.
    if is_in_speech(recording, gap, gaps):
        return Fill(gap, "interpolate", is_pause=True)
    return Fill(gap, "patch", patch) if patch.distance <= _MATCH_DB else Fill(gap, "model")


def _interpolated(recording: Recording, gap: Region, intact: int) -> Fill:
    if intact < _MIN_CONTEXT:
        raise InputError(f"cannot interpolate {_describe(recording, gap)}: no intact audio is left beside it")
    if gap.length > _MAX_INTERPOLATED_SECONDS * recording.rate:
        raise InputError(
            f"cannot interpolate {_describe(recording, gap)}: the limit is {_MAX_INTERPOLATED_SECONDS} s; "
            "use the method auto"
        )
    return Fill(gap, "interpolate")


def _patched(recording: Recording, gap: Region, gaps: Sequence[Region]) -> Fill:
    patch = find_patch(recording, gap, gaps)
    if patch is None:
        raise InputError(
            f"cannot patch {_describe(recording, gap)}: too little intact audio lies near it; "
            "use the method auto"
        )
    return Fill(gap, "patch", patch)


def _describe(recording: Recording, gap: Region) -> str:
    return f"{recording.name} from {gap.start / recording.rate:g} to {gap.stop / recording.rate:g} s"
