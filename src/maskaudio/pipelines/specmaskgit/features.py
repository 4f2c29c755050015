"""The transformer as an encoder of audio."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from diffusers.utils import BaseOutput

from maskaudio.audio.dsp.channels import to_mono
from maskaudio.audio.dsp.mel import mel_spectrogram
from maskaudio.audio.io.source import Recording, ResampledRecording
from maskaudio.pipelines.specmaskgit.editing.window import MODEL_PEAK
from maskaudio.runtime.precision import inference


@dataclass
class AudioFeatures(BaseOutput):
    """
    Attributes:
        clips: float32 [batch, width], the mean of each recording's frames.
        frames: One float32 [frames, width] for each recording.
        frame_rate: Frames in a second.
    """

    clips: np.ndarray
    frames: list[np.ndarray]
    frame_rate: float


def frame_features(pipeline: Any, recording: Recording, layer: int) -> np.ndarray:
    """One feature for each column of codes, a window at a time, with no mask and no condition."""
    tokenizer, transformer, device = pipeline.tokenizer, pipeline.transformer, pipeline._execution_device
    mel, columns = tokenizer.config.mel, transformer.config.num_columns
    gain = MODEL_PEAK / max(1e-6, *(np.abs(block).max() for block in recording.blocks()))
    if recording.rate != mel.sampling_rate:
        recording = ResampledRecording(recording, mel.sampling_rate)
    step = tokenizer.patch_size[1] * mel.hop_length
    total, parts = max(1, round(recording.length / step)), []
    for first in range(0, total, columns):
        start = max(0, min(first, total - columns))  # the last window reaches back, to be a whole one
        samples = gain * to_mono(recording.read(start * step, min(start + columns, total) * step))
        with inference(tokenizer, device):
            codes = tokenizer.encode(mel_spectrogram(torch.from_numpy(samples).float()[None].to(device), mel))
        with inference(transformer, device):
            parts.append(transformer.features(codes, layer)[0, first - start :].float().cpu().numpy())
    return np.concatenate(parts)
