"""Whatever a caller passes as `audio`, as recordings."""

import numbers
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from maskaudio.audio.io.read import open_bytes, open_file
from maskaudio.audio.io.source import ArrayRecording, Recording
from maskaudio.errors import InputError, check_count
from maskaudio.utils import limits

if TYPE_CHECKING:
    from torch import Tensor


def open_audio(audio: object, sampling_rate: int | None = None) -> list[Recording]:
    """Open a path, an array, a tensor, a `datasets` audio value, or a list or 3-D batch of those."""
    if (isinstance(audio, np.ndarray) or _is_tensor(audio)) and audio.ndim == 3:
        audio = list(audio)
    if not isinstance(audio, list | tuple):
        return [_open_one(audio, sampling_rate)]
    if not audio:
        raise InputError("audio is an empty list")
    if isinstance(audio[0], numbers.Real):
        return [_from_array(audio, sampling_rate)]
    return [_open_one(item, sampling_rate) for item in audio]


def _is_tensor(value: object) -> "TypeGuard[Tensor]":
    """Whether `value` is a tensor. A caller who has one has imported torch, so this need not."""
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(value, torch.Tensor)


def _open_one(audio: object, rate: int | None) -> Recording:
    if isinstance(audio, Recording):
        return audio
    if isinstance(audio, str | os.PathLike):
        return open_file(Path(audio))
    if isinstance(audio, np.ndarray) or _is_tensor(audio):
        return _from_array(audio, rate)
    if hasattr(audio, "get_all_samples"):  # the torchcodec decoder that `datasets` returns
        decoded = audio.get_all_samples()
        return _from_array(decoded.data, decoded.sample_rate)
    if isinstance(audio, Mapping):
        if audio.get("array") is not None:
            return _from_array(audio["array"], audio.get("sampling_rate", rate))
        if audio.get("bytes") is not None:
            return open_bytes(audio["bytes"], audio.get("path") or "the audio bytes")
        if audio.get("path"):
            return open_file(Path(audio["path"]))
    raise InputError(
        f"audio must be a path, an array, a tensor or a datasets value, not {type(audio).__name__}"
    )


def _from_array(array: object, rate: int | None) -> Recording:
    """An array as a recording. The shorter axis holds the channels. If both could, it is the first."""
    if rate is None:
        raise InputError("an audio array needs sampling_rate=")
    if _is_tensor(array):
        import torch

        array = (array.float() if array.dtype == torch.bfloat16 else array).numpy(force=True)
    samples = np.atleast_2d(np.asarray(array))
    if samples.ndim > 2:
        raise InputError(f"an audio array is [samples] or [channels, samples], not {list(samples.shape)}")
    if len(samples) > max(limits.MAX_CHANNELS, samples.shape[1]):
        samples = samples.T
    recording = ArrayRecording(samples, check_count("sampling_rate", rate))
    recording.check_limits()
    for block in recording.blocks():
        recording.check_finite(block)
    return recording
