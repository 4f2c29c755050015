"""Telling running speech from calls, notes and textures, by its band levels."""

import numpy as np
from scipy import ndimage

from maskaudio.audio.io.source import Recording
from maskaudio.audio.restoration.similarity import HOP_SECONDS, band_bins, band_levels

_LOUD_DB = 25  # below the loudest frame
_MIN_LOUD_SHARE = 0.35  # of the frames
_VOICE_HZ = 350  # a speaking voice's fundamental lies in the bands that start below this
_MIN_VOICE_SHARE = 0.03  # of a frame's power
_PHONEME_SECONDS = 0.125
_TIMBRE_RANGE_DB = 50
_MIN_CHANGE_DB = 6.0  # of the spectrum's shape, from one phoneme to the next


def sounds_like_speech(recording: Recording, starts: np.ndarray, hop: int, intact: np.ndarray) -> bool:
    """Whether the `intact` frames run on, are pitched like a voice, and keep changing their timbre.

    A sneeze fails the first, a cry or a bark the second, and an engine or a held note the third.
    """
    levels = band_levels(recording, starts, hop)
    peaks = levels.max(1)
    is_loud = intact & (peaks > peaks[intact].max(initial=-np.inf) - _LOUD_DB)
    lag = round(_PHONEME_SECONDS / HOP_SECONDS)
    pairs = np.flatnonzero(is_loud[:-lag] & is_loud[lag:])
    if not len(pairs) or is_loud.sum() < _MIN_LOUD_SHARE * intact.sum():
        return False

    powers = 10 ** (levels[is_loud] / 10)
    is_low = band_bins(recording.rate, hop) * recording.rate / hop < _VOICE_HZ
    voice_share = np.median(powers[:, is_low].sum(1) / powers.sum(1))
    shapes = ndimage.uniform_filter1d(np.maximum(levels - peaks[:, None], -_TIMBRE_RANGE_DB), 3, axis=1)
    change = np.median((shapes[pairs + lag] - shapes[pairs]).std(1))
    return bool(voice_share > _MIN_VOICE_SHARE and change > _MIN_CHANGE_DB)
