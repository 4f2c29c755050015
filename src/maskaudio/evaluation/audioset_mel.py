"""The log-mel patches that VGGish and YAMNet take."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from transformers.audio_utils import mel_filter_bank, window_function

from maskaudio.audio.dsp.resample import fit_length, resample
from maskaudio.audio.dsp.stft import numpy_stft

RATE = 16_000
_WINDOW = 400
_HOP = 160
_FFT = 512
_FRAMES = 96  # in a patch
_BLOCK_FRAMES = 1000  # transformed at once, which bounds the memory that a long file takes


@cache
def _filters() -> np.ndarray:
    return mel_filter_bank(_FFT // 2 + 1, 64, 125, 7500, RATE, None, "htk", triangularize_in_mel_space=True)


def at_audioset_rate(samples: np.ndarray, rate: int) -> np.ndarray:
    """Resample mono samples to `RATE`, and pad them to at least a second, which is one patch."""
    samples = resample(samples.astype(np.float32), rate, RATE)
    return fit_length(samples, max(len(samples), RATE))


def log_mel(samples: np.ndarray, offset: float) -> np.ndarray:
    """Compute ln(mel + offset), [frames, 64], of samples at `RATE`."""
    window = window_function(_WINDOW)
    block_length = (_BLOCK_FRAMES - 1) * _HOP + _WINDOW
    mels = []
    for start in range(0, len(samples) - _WINDOW + 1, _BLOCK_FRAMES * _HOP):
        spectra = numpy_stft(samples[start : start + block_length], window, _HOP, _FFT)
        mels.append(np.abs(spectra) @ _filters())
    return np.log(np.concatenate(mels) + offset)


def patches(samples: np.ndarray, rate: int, offset: float, stride: int) -> np.ndarray:
    """Cut the log-mel of mono samples into [patches, 96 frames, 64 bands], one every `stride` frames."""
    mel = log_mel(at_audioset_rate(samples, rate), offset)
    return sliding_window_view(mel, _FRAMES, axis=0)[::stride].transpose(0, 2, 1)
