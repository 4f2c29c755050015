"""Filling a gap with passages from elsewhere in the recording.

As in Perraudin and others (arXiv 1607.06667), a jump from one moment to another costs the distance between
the spectrograms around them. The cheapest path across the gap is found, and each jump is aligned by waveform.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maskaudio.audio.editing.fades import crossfade, rise
from maskaudio.audio.editing.regions import Region, covered, within
from maskaudio.audio.io.source import Recording
from maskaudio.audio.restoration.similarity import (
    CONTEXT_SECONDS,
    HOP_SECONDS,
    jump_costs,
    normalized_correlation,
)
from maskaudio.audio.restoration.speech import sounds_like_speech

_SEARCH_SECONDS = 20.0  # on each side of the gap
_JUMP_DB = 0.5  # what a further piece must gain
_SHORTEST_PIECE_SECONDS = 0.3
_ALIGN_SECONDS = 0.06
_FADE_SECONDS = 0.02
_EXTRA_PIECES = 2
_NEARBY_SECONDS = 3.0


@dataclass(frozen=True)
class Patch:
    """Passages of equal length that fill a gap one after the other.

    Attributes:
        shifts: How many samples later than its place in the gap each passage lies.
        distance: The root mean square distance between the spectrograms at its jumps, in dB.
    """

    shifts: tuple[int, ...]
    distance: float


def find_patch(recording: Recording, gap: Region, damage: Sequence[Region]) -> Patch | None:
    """The intact passages near `gap` that fit it best, or None if there are too few. `damage` includes it."""
    hop = round(HOP_SECONDS * recording.rate)
    gap_frames = -(-gap.length // hop)
    starts = _frame_starts(recording, gap, hop, _SEARCH_SECONDS)
    intact = _intact_frames(recording, starts, hop, damage)
    room = _intact_runs(intact)
    longest = int(room.max(initial=0)) - 3  # a frame on each side is kept for the alignment and the fades
    shortest = min(gap_frames, round(_SHORTEST_PIECE_SECONDS / HOP_SECONDS))
    if longest < shortest or gap_frames > intact.sum():
        return None

    costs = jump_costs(recording, starts, hop, intact)
    first = int(np.searchsorted(starts, gap.start))
    last = int(np.searchsorted(starts, gap.stop))
    fewest = -(-gap_frames // longest)
    most = max(fewest, min(fewest + _EXTRA_PIECES, gap_frames // shortest))
    paths = [_cheapest_path(costs, room, first, last, gap_frames, count) for count in range(fewest, most + 1)]
    frames, distance = min(paths, key=lambda path: path[1] + _JUMP_DB * len(path[0]))
    places = _piece_edges(gap, len(frames))[:-1]
    shifts = _align(recording, gap, starts[frames] - places, hop // 2 - 1, damage)
    return Patch(shifts, distance)


def is_in_speech(recording: Recording, gap: Region, damage: Sequence[Region]) -> bool:
    """Whether the intact audio beside `gap` sounds like running speech."""
    hop = round(HOP_SECONDS * recording.rate)
    starts = _frame_starts(recording, gap, hop, _NEARBY_SECONDS)
    intact = _intact_frames(recording, starts, hop, damage)
    return sounds_like_speech(recording, starts, hop, intact)


def render_patch(recording: Recording, gap: Region, patch: Patch, margin: int) -> np.ndarray:
    """The passages, crossfaded, as [channels, samples] from `margin` before the gap to `margin` after it."""
    edges = _piece_edges(gap, len(patch.shifts))
    fade = round(_FADE_SECONDS * recording.rate / 2)
    weights = rise((np.arange(2 * fade) + 0.5) / (2 * fade))
    origin = gap.start - margin
    samples = np.zeros((recording.channels, gap.stop + margin - origin))
    for index, shift in enumerate(patch.shifts):
        start = edges[index] - fade if index else origin
        stop = min(edges[index + 1] + max(fade, margin), gap.stop + margin)
        piece = recording.read(start + shift, stop + shift)
        place = samples[:, start - origin : stop - origin]
        if index:
            piece[:, : 2 * fade] = crossfade(place[:, : 2 * fade], piece[:, : 2 * fade], weights)
        place[:] = piece
    return samples


def patch_margin(rate: int) -> int:
    """How many samples on each side of a patch's passages are sure to be intact."""
    return round(HOP_SECONDS * rate) // 2


def _piece_edges(gap: Region, count: int) -> np.ndarray:
    return np.linspace(gap.start, gap.stop, count + 1).round().astype(int)


def _frame_starts(recording: Recording, gap: Region, hop: int, seconds: float) -> np.ndarray:
    """Frames before the gap, a few inside it, and frames after it. They meet both of its edges exactly."""
    reach = round(seconds * recording.rate)
    earlier = np.arange(gap.start, max(0, gap.start - reach) - 1, -hop)[::-1]
    inside = np.full(round(3 * CONTEXT_SECONDS / HOP_SECONDS), gap.start)
    later = np.arange(gap.stop, min(recording.length, gap.stop + reach) + 1, hop)
    return np.concatenate([earlier, inside[: (gap.length - 1) // hop], later])


def _intact_frames(
    recording: Recording, starts: np.ndarray, hop: int, damage: Sequence[Region]
) -> np.ndarray:
    intact = starts + hop <= recording.length
    for region in within(damage, starts[0], starts[-1] + hop):
        intact &= (starts >= region.stop) | (starts + hop <= region.start)
    return intact


def _intact_runs(intact: np.ndarray) -> np.ndarray:
    """How many intact frames in a row begin at each frame."""
    ends = np.append(np.flatnonzero(~intact), len(intact))
    index = np.arange(len(intact))
    return ends[np.searchsorted(ends, index)] - index


def _cheapest_path(
    costs: np.ndarray, room: np.ndarray, first: int, last: int, gap_frames: int, count: int
) -> tuple[list[int], float]:
    """The frames at which `count` pieces start, by Viterbi's algorithm, and their jumps' distance."""
    length = -(-gap_frames // count)
    sources = np.flatnonzero(room >= length + 3) + 1
    ends = sources + length
    overlap = np.abs(sources - sources[:, None]) < length
    jumps = costs[np.ix_(ends, sources)] + overlap * costs.mean()  # a passage twice in a row stutters

    totals = costs[first, sources]
    parents = []
    for _ in range(count - 1):
        options = totals[:, None] + jumps
        parents.append(options.argmin(0))
        totals = options.min(0)
    totals = totals + costs[ends, last]
    path = [int(totals.argmin())]
    for parent in reversed(parents):
        path.append(int(parent[path[-1]]))
    return sources[path[::-1]].tolist(), float(np.sqrt(totals.min() / (count + 1)))


def _align(
    recording: Recording, gap: Region, shifts: np.ndarray, slack: int, damage: Sequence[Region]
) -> tuple[int, ...]:
    """Move each passage by up to `slack`, to where its waveform best continues what it joins."""
    reach = round(_ALIGN_SECONDS * recording.rate)
    edges = _piece_edges(gap, len(shifts))
    aligned: list[int] = []
    for index, shift in enumerate(shifts):
        joins = [(edges[index] - reach, aligned[-1] if index else 0)]
        if index == len(shifts) - 1:
            joins.append((gap.stop, 0))
        targets = [_read_intact(recording, at + moved, at + moved + reach, damage) for at, moved in joins]
        options = [
            _read_intact(recording, at + shift - slack, at + shift + reach + slack, damage) for at, _ in joins
        ]
        likeness = sum(map(normalized_correlation, options, targets))
        aligned.append(int(shift + np.argmax(likeness) - slack))
    return tuple(aligned)


def _read_intact(recording: Recording, start: int, stop: int, damage: Sequence[Region]) -> np.ndarray:
    """A stretch with its damage silenced."""
    samples = recording.read(start, stop)
    samples[:, covered(within(damage, start, stop, origin=start), stop - start)] = 0
    return samples
