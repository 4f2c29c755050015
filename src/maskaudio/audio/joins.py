"""Starting and ending new audio without a click."""

from collections.abc import Iterable, Iterator

import numpy as np

_EDGE_SECONDS = 0.003
_JOIN_SECONDS = 0.005


def with_soft_edges(
    blocks: Iterable[np.ndarray], length: int, rate: int, fade: bool = True
) -> Iterator[np.ndarray]:
    """The first `length` samples of the blocks, faded in and out over a few milliseconds."""
    position, edge = 0, min(_EDGE_SECONDS * rate, length / 4)
    for block in blocks:
        index = np.arange(position, min(position + block.shape[1], length))
        position += len(index)
        if len(index):
            ramp = np.minimum(np.minimum(index + 0.5, length - index - 0.5) / edge, 1) if fade else 1
            yield block[:, : len(index)] * ramp


def joined(before: np.ndarray, drawn: np.ndarray, rate: int) -> np.ndarray:
    """What follows `before` in `drawn`, which begins with a model's own version of it.

    `before` must not change, so there can be no crossfade. Instead the difference between the two versions
    is mirrored past the seam, which keeps its value and its slope, and faded out.
    """
    known = before.shape[1]
    new, count = drawn[:, known:].copy(), min(round(_JOIN_SECONDS * rate), known, drawn.shape[1] - known)
    if count:
        difference = (before[:, -count:] - drawn[:, known - count : known])[:, ::-1]
        earlier = np.concatenate([difference[:, 1:], difference[:, -1:]], axis=1)
        fade = np.cos(np.pi / 2 * np.arange(count) / count) ** 2
        new[:, :count] += (2 * difference[:, :1] - earlier) * fade
    return new
