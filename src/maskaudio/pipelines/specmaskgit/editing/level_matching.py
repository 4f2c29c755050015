"""Keeping new audio at the level of the audio around it. Mels here are magnitudes [mels, frames]."""

import numpy as np

from maskaudio.audio.dsp.mel import FLOOR
from maskaudio.audio.editing.splice import band_pass
from maskaudio.pipelines.specmaskgit.editing.window import MaskedWindow

_SMOOTHING_SECONDS = 0.25
_TINY = 1e-20
_ABOVE_NEIGHBOURS = 10 ** (12 / 20)  # how far a band with no reference may rise above those beside it
_BELOW_NEIGHBOURS, _NOTCH_FRAMES = 10 ** (-2 / 10), 6  # in power, over this many frames on each side
_STEADY_FRAMES, _ALIKE_DB, _STRAY_DB = 3, 2.0, 2.0
_MAX_PULL = 10 ** (6 / 10)


def _moving_sum(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values.astype(float), [(0, 0), (reach, reach)])
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=1).sum(-1)


def _from_neighbors(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Along the first axis, give each unknown cell a mean of the nearest known ones."""
    index = np.arange(len(values))
    weights = np.exp(-np.minimum(np.abs(index[:, None] - index) / 2, 300))
    return np.where(known, values, weights @ (values * known) / np.maximum(weights @ known, 1e-300))


def interpolate(magnitudes: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Cover the unknown cells smoothly, so that an encoder does not take a hole for part of the sound."""
    logs = _from_neighbors(np.log(magnitudes + _TINY), known)
    frames = np.broadcast_to(known.any(0), known.shape)
    return np.exp(_from_neighbors(logs.T, frames.T).T) if not frames.all() else np.exp(logs)


def quiet_level(smooth: np.ndarray, known: np.ndarray) -> np.ndarray:
    """What a cell on the mel's floor stands for: its band's known cells there, or else its neighbours."""
    below = known & (smooth < FLOOR)
    counts = below.sum(1, keepdims=True)
    typical = np.exp((np.log(smooth + _TINY) * below).sum(1, keepdims=True) / np.maximum(counts, 1))
    return np.where(counts > 0, typical, smooth)


def cap_by_neighbors(magnitudes: np.ndarray, known: np.ndarray, smooth: np.ndarray) -> np.ndarray:
    """Hold bands that are never known near `interpolate`'s estimate, so that a pause stays a pause."""
    padded = np.pad(smooth, [(0, 0), (2, 2)], mode="edge")
    cap = _ABOVE_NEIGHBOURS * np.lib.stride_tricks.sliding_window_view(padded, 5, axis=1).max(-1)
    return np.where(known.any(1, keepdims=True) | ~known.any(), magnitudes, np.minimum(magnitudes, cap))


def _smooth(power: np.ndarray, cells: np.ndarray, reach: int) -> np.ndarray:
    """A moving mean in which each cell counts by its weight in `cells`."""
    return _moving_sum(power * cells, reach) / np.maximum(_moving_sum(cells, reach), 1) + _TINY


def lift_notches(magnitudes: np.ndarray, known: np.ndarray, smooth: np.ndarray) -> np.ndarray:
    """Raise never-known bands below a known one to near `interpolate`'s estimate. Bass is drawn too low."""
    heard = np.asarray(known.any(1))
    notches = ~heard & (heard[::-1].cumsum()[::-1] > 0)
    if not notches.any():
        return magnitudes
    ours, goal = (_smooth(np.square(x), np.ones_like(x), _NOTCH_FRAMES) for x in (magnitudes, smooth))
    return magnitudes * np.where(notches[:, None], np.maximum(_BELOW_NEIGHBOURS * goal / ours, 1) ** 0.5, 1)


def smooth_generated_bands(magnitudes: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Where the kept bands sound alike, hold the drawn ones alike too.

    Several trebles fit one bass, and a model may switch between them in the middle of a steady sound.
    """
    frames = np.asarray(known.any(0))
    kept = known[:, frames].all(1)
    if not frames.any() or not kept.any() or kept.all():
        return magnitudes
    levels = 10 * np.log10(_smooth(np.square(magnitudes), frames[None], _STEADY_FRAMES))[:, frames]
    heard = levels[kept] - levels[kept].mean()
    squares = np.square(heard).mean(0)
    distances = squares + squares[:, None] - 2 * heard.T @ heard / len(heard)
    weights = np.exp(-distances / (2 * _ALIKE_DB**2))
    excess = levels - levels @ weights / weights.sum(0)
    gains = np.ones_like(magnitudes)
    gains[:, frames] = 10 ** ((np.clip(excess, -_STRAY_DB, _STRAY_DB) - excess) / 20)
    return np.where(known, magnitudes, magnitudes * gains)


def _range(values: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most of each row. A row with nothing known is unbounded."""
    measured = known.any(1, keepdims=True)
    low = values.min(1, keepdims=True, where=known, initial=np.inf)
    high = values.max(1, keepdims=True, where=known, initial=0)
    return np.where(measured, low, 0), np.where(measured, high, np.inf)


def match_loudness(fill: np.ndarray, new: np.ndarray, context: MaskedWindow) -> np.ndarray:
    """Hold the `new` samples of a mono fill within the range of loudness that its surroundings cover.

    Loudness is power in the model's band over a quarter second. A steady sound has a narrow range, which
    pins the fill's level. A sound with pauses has a wide one, which leaves the choice to the model.
    """
    if not new.any():
        return fill
    size, reach = round(context.rate * _SMOOTHING_SECONDS / 25), 12
    starts = np.arange(0, len(fill), size)

    def loudness(samples: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        power = np.square(band_pass(samples, context.rate, (0, context.mel.fmax))).mean(0) * chosen
        sums, counts = (np.add.reduceat(x, starts)[None] for x in (power, chosen.astype(float)))
        return _smooth(sums / np.maximum(counts, 1), counts, reach), counts > 0

    level, blocks = loudness(fill[None], new)
    gains = np.sqrt(np.clip(level, *_range(*loudness(context.samples, context.present))) / level)
    return fill * np.interp(np.arange(len(fill)), starts[blocks[0]] + size / 2, gains[blocks])


class MelLevels:
    """The surrounding audio's levels in each mel band."""

    def __init__(self, context: MaskedWindow, gain: float) -> None:
        mel, edges = context.mel, context.mel.band_edges()
        self._reach = round(_SMOOTHING_SECONDS / 2 * mel.sampling_rate / mel.hop_length)
        power, known = np.square(context.magnitudes(gain)), context.known
        self._instant = _range(power, known)
        self._sustained = _range(_smooth(power, known, self._reach), known)
        # The total is taken over the bands that are known whenever anything is.
        frames = known.any(0)
        self._widths = (edges[2:] - edges[:-2]) * known[:, frames].all(1)
        self._mean = float((self._widths @ power)[frames].mean()) if frames.any() else 0.0

    def match_bands(self, magnitudes: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Hold each band within the range that it covers, over a quarter second and frame by frame."""
        power = np.square(magnitudes)
        smooth = _smooth(power, new, self._reach)
        power = np.clip(power * np.clip(smooth, *self._sustained) / smooth, *self._instant)
        return np.where(new, np.sqrt(power), magnitudes)

    def shortfall(self, magnitudes: np.ndarray) -> float:
        """The surrounding audio's mean power over this mel's."""
        return (
            self._mean / (float((self._widths @ np.square(magnitudes)).mean()) + _TINY) if self._mean else 1.0
        )

    def pull_to_mean(self, magnitudes: np.ndarray, new: np.ndarray) -> np.ndarray:
        """Ease wholly new frames towards the mean power, so that errors do not add up over many windows."""
        frames = np.atleast_2d(new.all(0))
        depth = np.clip(2 * _moving_sum(frames, self._reach) / (2 * self._reach + 1) - 1, 0, 1) * frames
        return magnitudes * np.clip(self.shortfall(magnitudes), 1 / _MAX_PULL, _MAX_PULL) ** (depth / 2)
