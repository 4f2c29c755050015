"""Editing a recording of any length through a window, with only that window in memory."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from maskaudio.audio.editing.regions import Region, time_spans
from maskaudio.audio.io.source import Recording


@dataclass(frozen=True)
class Chunk:
    """As much of an edit as one window takes on."""

    window: int  # the window's first sample
    start: int
    stop: int
    parent_span: Region | None  # the span that it belongs to, if that needs several windows


def plan_chunks(
    regions: Sequence[Region], length: int, window: int, context: float, fade: int
) -> list[Chunk]:
    """Cut an edit into chunks. Each sees `context` of a window before it, and a third of that after it."""
    spans = time_spans(regions, gap=2 * fade)
    chunks: list[Chunk] = []
    before = max(round(context * window), fade)
    after = max(round(context * window / 3), fade)
    index = 0
    done = 0
    while index < len(spans):
        span = spans[index]
        start = max(span.start, done)
        first = max(0, start - before)
        limit = length if first + window >= length else first + window - after
        done = limit
        while index < len(spans) and spans[index].stop <= limit:
            done = spans[index].stop
            index += 1
        if done >= span.stop:  # with room to spare, show the model both sides equally
            first = (start + done - window) // 2
        first = max(min(first, length - window), chunks[-1].window if chunks else 0)
        is_part = start > span.start or done < span.stop
        chunks.append(Chunk(first, start, done, span if is_part else None))
    return chunks


class _Patched(Recording):
    """The source with the latest window laid over it. That window holds all earlier edits within reach."""

    def __init__(self, source: Recording) -> None:
        super().__init__(source.name, source.rate, source.channels, source.length, source.subtype)
        self._source = source
        self.at = 0
        self.patch = np.zeros((source.channels, 0))

    def _read(self, start: int, stop: int) -> np.ndarray:
        samples = self._source.read(start, stop)
        first = max(start, self.at)
        last = min(stop, self.at + self.patch.shape[1])
        if first < last:
            samples[:, first - start : last - start] = self.patch[:, first - self.at : last - self.at]
        return samples


def process_chunks(
    source: Recording, chunks: Sequence[Chunk], fade: int, edit: Callable[[Recording, Chunk], np.ndarray]
) -> Iterator[np.ndarray]:
    """Yield the edited recording as soon as each part is final. `edit` returns a chunk's whole window."""
    current = _Patched(source)
    position = 0
    for chunk in chunks:
        final = max(position, chunk.start - fade)
        yield from current.blocks(position, final)
        current.patch = edit(current, chunk)
        current.at = chunk.window
        position = final
    yield from current.blocks(position)
