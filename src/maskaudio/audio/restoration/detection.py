"""Scanning a recording of any length for clicks and dropouts."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from maskaudio.audio.io.source import Recording
from maskaudio.audio.restoration.clicks import find_clicks
from maskaudio.audio.restoration.dropouts import LONGEST_SECONDS, find_dropouts

_BLOCK_SECONDS = 6.0
_MARGIN_SECONDS = 0.1
_HEAP_BYTES = 2**24
_JOIN_SECONDS = 0.0005  # faults closer than this are one


@dataclass(frozen=True)
class Fault:
    """Damaged samples [start, stop). `kind` is "click" or "dropout", and `channels` count from 0."""

    start: int
    stop: int
    kind: str
    channels: tuple[int, ...]


def find_faults(recording: Recording, sensitivity: float) -> list[Fault]:
    """Every fault, in order. No two overlap."""
    # Once it has freed a large array, glibc reuses each block's memory, instead of mapping it anew.
    np.empty(_HEAP_BYTES, np.uint8)
    block = round(_BLOCK_SECONDS * recording.rate)
    starts = range(0, recording.length, block)
    faults = [fault for start in starts for fault in _scan(recording, start, start + block, sensitivity)]
    return _merge(faults, round(_JOIN_SECONDS * recording.rate))


def _scan(recording: Recording, first: int, last: int, sensitivity: float) -> Iterator[Fault]:
    """The faults that start in [first, last)."""
    origin = max(first - round(_MARGIN_SECONDS * recording.rate), 0)
    end = min(last + round((_MARGIN_SECONDS + LONGEST_SECONDS) * recording.rate), recording.length)
    for channel, samples in enumerate(recording.read(origin, end)):
        for kind, find in (("dropout", find_dropouts), ("click", find_clicks)):
            for start, stop in find(samples, recording.rate, sensitivity):
                if first <= origin + start < last:
                    yield Fault(origin + start, origin + stop, kind, (channel,))


def _merge(faults: Iterable[Fault], distance: int) -> list[Fault]:
    merged: list[Fault] = []
    for fault in sorted(faults, key=lambda fault: fault.start):
        if not merged or fault.start > merged[-1].stop + distance:
            merged.append(fault)
            continue
        earlier = merged.pop()
        kind = "dropout" if "dropout" in (earlier.kind, fault.kind) else "click"
        channels = tuple(sorted({*earlier.channels, *fault.channels}))
        merged.append(Fault(earlier.start, max(earlier.stop, fault.stop), kind, channels))
    return merged
