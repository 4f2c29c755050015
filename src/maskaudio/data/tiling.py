"""Filling a clip with sounds that are shorter than it."""

from collections.abc import Iterator

import numpy as np

_ONE_SHOT_SECONDS = 4


def longest_pause(samples: np.ndarray, padding: int, rate: int, max_pause: float) -> int:
    """In samples. 0 for a sound that goes on, whose repeats are crossfaded."""
    limit = max(1, int(max_pause * rate))
    if padding > rate // 5:
        return min(padding, limit)
    if len(samples) + padding >= _ONE_SHOT_SECONDS * rate:
        return 0
    # Sound libraries trim their hits tightly, so a short file that dies away counts as padded.
    dies_away = np.abs(samples[-rate // 20 :]).max() < 0.1
    return limit if dies_away or len(samples) < rate // 2 else 0


def tile_with_gaps(
    buffer: np.ndarray, sounds: Iterator[tuple[np.ndarray, int]], rate: int, rng: np.random.Generator
) -> None:
    """Add sounds, each with its longest pause, to `buffer` from a random start."""
    position = None
    while position is None or position < len(buffer):
        samples, pause = next(sounds)
        fade = 0 if pause else min(rate // 20, len(samples) // 4)
        step = len(samples) - fade + int(rng.uniform(0.1, 1) * pause)
        if position is None:
            whole = pause and rng.random() < 0.5 and len(buffer) > rate
            position = int(rng.uniform(0, 0.4) * rate) if whole else -int(rng.uniform(fade, step))
        _add_faded(buffer, samples, position, fade, rng.uniform(0.6, 1) if pause else 1.0)
        position += step


def _add_faded(buffer: np.ndarray, samples: np.ndarray, position: int, fade: int, gain: float) -> None:
    first, last = max(0, -position), min(len(samples), len(buffer) - position)
    if first >= last:
        return
    part = samples[first:last] * np.float32(gain)
    if fade:
        index = np.arange(first, last, dtype=np.float32)
        part *= np.sqrt(np.minimum(np.minimum(index + 1, len(samples) - index) / fade, 1))
    buffer[position + first : position + last] += part
