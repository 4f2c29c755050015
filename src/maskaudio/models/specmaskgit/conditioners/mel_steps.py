"""The input of the small conditioners' audio branches: a mel, a few frames to a step."""

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.mel import MelSettings, mel_spectrogram
from maskaudio.audio.dsp.resample import fit_length, resample

FRAMES_PER_STEP = 4


def clip_mel(clip: np.ndarray, rate: int, settings: MelSettings) -> Tensor:
    """Mono samples to a normalised mel [1, mels, frames] of at least one step."""
    samples = resample(clip, rate, settings.sampling_rate)
    samples = fit_length(samples, max(len(samples), FRAMES_PER_STEP * settings.hop_length))
    return mel_spectrogram(torch.as_tensor(samples)[None], settings)


def mel_steps(mel: Tensor) -> Tensor:
    """[batch, mels, frames] to [batch, steps, mels * FRAMES_PER_STEP], at about unit variance."""
    steps = mel.unfold(2, FRAMES_PER_STEP, FRAMES_PER_STEP).transpose(1, 2).flatten(2)
    return 3 * steps + 1
