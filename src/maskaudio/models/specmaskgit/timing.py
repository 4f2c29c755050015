"""Where each column lies within its sound, so that a model can draw a whole event of a given length.

A timing is float [..., columns, 3]: columns since the onset, columns until the sound has died away, and 1 if
the sound is a series of short events. A distance that is not known is negative.
"""

import torch
from torch import Tensor

UNKNOWN = -1.0
_TIME_CONSTANTS = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0)  # in columns
NUM_TIMING_FEATURES = 2 * (1 + len(_TIME_CONSTANTS)) + 2


def event_timing(
    columns: int, starts: bool = False, end: float | None = None, repeats: bool = False
) -> Tensor:
    """Return the timing [columns, 3] of a sound.

    Args:
        starts: The sound begins with the first column.
        end: Where it has died away, in columns from the beginning of the first.
        repeats: It is a series of short events, such as a walk.
    """
    position = torch.arange(columns, dtype=torch.float32)
    timing = torch.full((columns, 3), UNKNOWN)
    if starts:
        timing[:, 0] = position
    if end is not None:
        timing[:, 1] = (end - position).clamp_min(0)
    timing[:, 2] = float(repeats)
    return timing


def timing_features(timing: Tensor) -> Tensor:
    """[..., 3] to [..., NUM_TIMING_FEATURES]: nearness to each edge, and the share elapsed."""
    distances = timing[..., :2]
    is_known = distances >= 0
    nearness = torch.exp(-distances[..., None] / timing.new_tensor(_TIME_CONSTANTS)) * is_known[..., None]
    elapsed = distances[..., :1] / distances.sum(-1, keepdim=True).clamp_min(1e-3)
    elapsed = torch.where(is_known.all(-1, keepdim=True), 2 * elapsed - 1, 0)
    return torch.cat([is_known.to(timing.dtype), nearness.flatten(-2), elapsed, timing[..., 2:]], dim=-1)


def same_segment(segments: Tensor) -> Tensor:
    """The attention mask [batch, 1, columns, columns] that keeps packed sounds [batch, columns] apart."""
    return (segments[:, :, None] == segments[:, None])[:, None]
