"""The parts of a recording that an edit replaces."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, check_number, warn

Bound = float | Sequence[float | None] | None


@dataclass(frozen=True)
class Region:
    """A rectangle of samples [start, stop) and frequencies. With no band, it is a time span."""

    start: int
    stop: int
    low_hz: float = 0.0
    high_hz: float = math.inf

    @property
    def length(self) -> int:
        return self.stop - self.start

    @property
    def band(self) -> tuple[float, float]:
        return self.low_hz, self.high_hz

    @property
    def is_span(self) -> bool:
        return self.band == (0, math.inf)


def within(regions: Iterable[Region], start: int, stop: int, origin: int = 0) -> list[Region]:
    """The parts of `regions` in [start, stop), counted from `origin`."""
    return [
        replace(region, start=max(region.start, start) - origin, stop=min(region.stop, stop) - origin)
        for region in regions
        if max(region.start, start) < min(region.stop, stop)
    ]


def time_spans(regions: Iterable[Region], gap: int = 0) -> list[Region]:
    """The sorted times that `regions` cover, joined wherever they are at most `gap` apart."""
    spans: list[Region] = []
    for region in sorted(regions, key=lambda region: region.start):
        if spans and region.start <= spans[-1].stop + gap:
            spans[-1] = Region(spans[-1].start, max(spans[-1].stop, region.stop))
        else:
            spans.append(Region(region.start, region.stop))
    return spans


def covered(regions: Iterable[Region], length: int) -> np.ndarray:
    """bool [length]: the samples that some region covers."""
    mask = np.zeros(length, bool)
    for region in within(regions, 0, length):
        mask[region.start : region.stop] = True
    return mask


def covered_cells(regions: Iterable[Region], bands: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """bool [bands, frames]: the cells that some region touches. Each axis is [2, n] lower and upper edges."""
    mask = np.zeros((bands.shape[1], frames.shape[1]), bool)
    for region in regions:
        rows = (bands[1] > region.low_hz) & (bands[0] < region.high_hz)
        mask[np.ix_(rows, (frames[1] > region.start) & (frames[0] < region.stop))] = True
    return mask


def regions_from_bounds(recording: Recording, **bounds: Bound) -> list[Region]:
    """Pair up starts, ends, lows and highs, in that order. Each is a number, a list, or None for no bound."""
    columns = {name: np.array(value, dtype=object).ravel().tolist() for name, value in bounds.items()}
    count = max(map(len, columns.values()))
    for name, values in columns.items():
        if len(values) not in (1, count):
            raise InputError(f"{name} has {len(values)} values, but the mask has {count} regions")
        columns[name] = [None if value is None else check_number(name, value) for value in values]
        columns[name] *= count // len(values)
    return [_region(recording, *row) for row in zip(*columns.values(), strict=True)]


def _region(
    recording: Recording, start: float | None, end: float | None, low: float | None, high: float | None
) -> Region:
    start = start or 0.0
    low = low or 0.0
    nyquist = recording.rate / 2
    span = f"the span from {start:g} s to " + ("the end" if end is None else f"{end:g} s")
    if end is not None and end < start:
        raise InputError(f"{span} is reversed: it ends before it starts")
    first = round(min(start, recording.seconds) * recording.rate)
    last = recording.length if end is None else round(min(end, recording.seconds + 1) * recording.rate)
    if first >= recording.length:
        raise InputError(
            f"{span} starts past the end of {recording.name}, which lasts {recording.seconds:g} s"
        )
    if last == first:
        raise InputError(f"{span} is empty: it holds no samples")
    if high is not None and high <= low:
        raise InputError(f"the band from {low:g} to {high:g} Hz is {'empty' if high == low else 'reversed'}")
    if low >= nyquist:
        raise InputError(
            f"the band from {low:g} Hz lies above {recording.name}, which ends at {nyquist:g} Hz"
        )
    if last > recording.length + recording.rate // 100:
        warn(f"{span} runs past the end of {recording.name}, so it stops at {recording.seconds:g} s")
    return Region(
        first, min(last, recording.length), low, math.inf if high is None or high >= nyquist else high
    )
