"""Starting and ending new audio without a click."""

from collections.abc import Iterable, Iterator

import numpy as np

_EDGE_SECONDS = 0.003
_JOIN_SECONDS = 0.02
_PAST_SECONDS = 0.06  # from which a join predicts
_ORDER = 48


def rise(position: np.ndarray) -> np.ndarray:
    """A raised-cosine ramp: 0 up to position 0, and 1 from position 1."""
    return np.sin(np.pi / 2 * np.clip(position, 0, 1)) ** 2


def crossfade(old: np.ndarray, new: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Mix [channels, samples], with `weights` of `new`. The level holds whether or not they are in phase."""
    fading = (weights > 0) & (weights < 1)
    outgoing = old[:, fading].ravel()
    incoming = new[:, fading].ravel()
    norms = np.linalg.norm(outgoing) * np.linalg.norm(incoming)
    correlation = np.clip(outgoing @ incoming / (norms + 1e-30), 0, 1)
    power = 1 - 2 * (1 - correlation) * weights * (1 - weights)
    return ((1 - weights) * old + weights * new) / np.sqrt(power)


def fade_in_out(
    blocks: Iterable[np.ndarray], length: int, rate: int, fade: bool = True
) -> Iterator[np.ndarray]:
    """The first `length` samples of the blocks, faded in and out over a few milliseconds."""
    position = 0
    edge = min(_EDGE_SECONDS * rate, length / 4)
    for block in blocks:
        index = np.arange(position, min(position + block.shape[1], length))
        position += len(index)
        if len(index):
            ramp = np.minimum(np.minimum(index + 0.5, length - index - 0.5) / edge, 1) if fade else 1
            yield block[:, : len(index)] * ramp


def _predicted(samples: np.ndarray, count: int) -> np.ndarray:
    """What follows [samples], by linear prediction. Burg's method, whose filter is always stable."""
    forward = samples[1:]
    backward = samples[:-1]
    taps = np.ones(1)
    for _ in range(min(_ORDER, len(samples) // 2)):
        reflection = -2 * (forward @ backward) / (forward @ forward + backward @ backward + 1e-30)
        taps = np.append(taps, 0) + reflection * np.append(0, taps[::-1])
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    order = len(taps) - 1
    weights = -taps[:0:-1]
    longer = np.append(samples, np.zeros(count))
    for index in range(len(samples), len(longer)):
        longer[index] = weights @ longer[index - order : index]
    return longer[len(samples) :]


def declick_seam_lpc(before: np.ndarray, drawn: np.ndarray, rate: int) -> np.ndarray:
    """What follows `before` in `drawn`, which begins with a model's own version of it.

    `before` must not change, so there can be no crossfade. Instead the difference between the two versions
    is carried on past the seam, and faded out.
    """
    known = before.shape[1]
    new = drawn[:, known:].copy()
    count = min(round(_JOIN_SECONDS * rate), new.shape[1])
    past = round(_PAST_SECONDS * rate)
    fade = np.cos(np.pi / 2 * np.arange(count) / count) ** 2
    for channel, difference in zip(new, (before - drawn[:, :known])[:, -past:], strict=True):
        channel[:count] += _predicted(difference, count) * fade
    return new
