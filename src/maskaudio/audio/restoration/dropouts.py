"""Finding dropouts: stretches of digital silence that cut abruptly into sound."""

from collections.abc import Iterator

import numpy as np

LONGEST_SECONDS = 0.25  # a longer silence is taken for a pause
_SHORTEST_SECONDS = 0.0005
_SHORTEST_SAMPLES = 4
_SILENT = 1.5 / 2**15  # 16-bit dither stays below this
_EDGE_SECONDS = 0.002
_SIDE_SECONDS = 0.02
_MIN_DEPTH = 12.0  # the level at its edges, over its own peak and over the smallest step of the samples
_MIN_ABRUPTNESS = 0.15  # the level at an edge, over that of the side; a fade gives less
_MAX_IMBALANCE = 30.0  # between the sides; more is one sound's end and the next one's start


def find_dropouts(samples: np.ndarray, rate: int, sensitivity: float) -> Iterator[tuple[int, int]]:
    """The start and stop of each dropout in one channel. `sensitivity` runs from 0 to 1."""
    strictness = 4 ** (0.5 - sensitivity)
    edge = round(_EDGE_SECONDS * rate)
    side = round(_SIDE_SECONDS * rate)
    magnitudes = np.abs(samples)
    silent = min(_SILENT, 1e-3 * magnitudes.max())
    changes = np.flatnonzero(np.diff(magnitudes <= silent, prepend=False, append=False))
    runs = changes.reshape(-1, 2)
    lengths = runs[:, 1] - runs[:, 0]
    is_long_enough = lengths >= max(_SHORTEST_SECONDS * rate, _SHORTEST_SAMPLES)
    is_inside = (runs[:, 0] >= edge) & (runs[:, 1] <= len(samples) - edge)
    for start, stop in runs[is_long_enough & is_inside & (lengths <= LONGEST_SECONDS * rate)].tolist():
        sides = [magnitudes[max(start - side, 0) : start][::-1], magnitudes[stop : stop + side]]
        edge_levels = np.array([values[:edge].mean() for values in sides])
        side_levels = np.array([values.mean() for values in sides])
        step = min(values[values > 0].min() for values in sides)
        is_deep = edge_levels.min() > _MIN_DEPTH * strictness * max(
            magnitudes[start:stop].max(), min(step, 2**-7)
        )
        is_abrupt = (edge_levels > _MIN_ABRUPTNESS * strictness * side_levels).all()
        is_balanced = side_levels.max() * strictness < _MAX_IMBALANCE * side_levels.min()
        if is_deep and is_abrupt and is_balanced:
            yield start, stop
