"""Keeping new mel cells at the level of the audio around them. Mels here are magnitudes [mels, frames]."""

import numpy as np

from maskaudio.audio.excerpt import Excerpt

_SMOOTHING_SECONDS = 0.25
_TINY = 1e-20
_ABOVE_NEIGHBOURS = 10 ** (12 / 20)  # how far a band with no reference may rise above those beside it
_MAX_PULL = 10 ** (6 / 10)


def _moving_sum(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values.astype(float), [(0, 0), (reach, reach)])
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=1).sum(-1)


def _from_neighbours(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Along the first axis, give each unknown cell a mean of the nearest known ones."""
    index = np.arange(len(values))
    weights = np.exp(-np.minimum(np.abs(index[:, None] - index) / 2, 300))
    return np.where(known, values, weights @ (values * known) / np.maximum(weights @ known, 1e-300))


def interpolate(magnitudes: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Cover the unknown cells smoothly, so that an encoder does not take a hole for part of the sound."""
    logs = _from_neighbours(np.log(magnitudes + _TINY), known)
    frames = np.broadcast_to(known.any(0), known.shape)
    return np.exp(_from_neighbours(logs.T, frames.T).T) if not frames.all() else np.exp(logs)


def cap_by_neighbours(magnitudes: np.ndarray, known: np.ndarray, smooth: np.ndarray) -> np.ndarray:
    """Hold bands that are never known near `interpolate`'s estimate, so that a pause stays a pause."""
    padded = np.pad(smooth, [(0, 0), (2, 2)], mode="edge")
    cap = _ABOVE_NEIGHBOURS * np.lib.stride_tricks.sliding_window_view(padded, 5, axis=1).max(-1)
    return np.where(known.any(1, keepdims=True) | ~known.any(), magnitudes, np.minimum(magnitudes, cap))


class Levels:
    """The range that the surrounding audio's power covers, over a quarter second, in each band and in all.

    A steady sound has a narrow range, which pins a fill's level and spectrum. A sound with pauses has a
    wide one, which leaves the choice to the model.
    """

    def __init__(self, around: Excerpt) -> None:
        mel, edges = around.mel, around.mel.band_edges()
        self._reach = round(_SMOOTHING_SECONDS / 2 * mel.sampling_rate / mel.hop_length)
        power, known = np.square(around.magnitudes(around.gain)), around.known
        self._bands = self._range(power, known)
        # The total is taken over the bands that are known whenever anything is.
        frames = known.any(0, keepdims=True)
        self._widths = ((edges[2:] - edges[:-2]) * (known | ~frames).all(1))[None]
        self._overall = self._range(self._widths @ power, frames)
        self._mean = float((self._widths @ power)[frames].mean()) if frames.any() else 0.0

    def _smooth(self, power: np.ndarray, cells: np.ndarray) -> np.ndarray:
        return _moving_sum(power * cells, self._reach) / np.maximum(_moving_sum(cells, self._reach), 1) + _TINY

    def _range(self, power: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        smooth, measured = self._smooth(power, known), known.any(1, keepdims=True)
        low = smooth.min(1, keepdims=True, where=known, initial=np.inf)
        high = smooth.max(1, keepdims=True, where=known, initial=0)
        return np.where(measured, low, 0), np.where(measured, high, np.inf)

    def _gains(self, power: np.ndarray, new: np.ndarray, bounds: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        smooth = self._smooth(power, new)
        return np.where(new, np.sqrt(np.clip(smooth, *bounds) / smooth), 1)

    def match_bands(self, magnitudes: np.ndarray, new: np.ndarray) -> np.ndarray:
        return magnitudes * self._gains(np.square(magnitudes), new, self._bands)

    def match_overall(self, magnitudes: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Scale the frames that are wholly new."""
        return magnitudes * self._gains(self._widths @ np.square(magnitudes), new.all(0)[None], self._overall)

    def shortfall(self, magnitudes: np.ndarray) -> float:
        """The surrounding audio's mean power over this mel's."""
        return self._mean / (float((self._widths @ np.square(magnitudes)).mean()) + _TINY) if self._mean else 1.0

    def pull_to_mean(self, magnitudes: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Ease wholly new frames towards the mean power, so that errors do not add up over many windows."""
        frames = new.all(0)[None]
        depth = np.clip(2 * _moving_sum(frames, self._reach) / (2 * self._reach + 1) - 1, 0, 1) * frames
        return magnitudes * np.clip(self.shortfall(magnitudes), 1 / _MAX_PULL, _MAX_PULL) ** (depth / 2)
