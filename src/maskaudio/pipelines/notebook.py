"""Audio players for a notebook."""

import base64
import io
from typing import Any

import numpy as np
import soundfile
import torch

_MOST_PLAYERS = 16
_MOST_SECONDS = 120  # of all the players together, since the notebook stores what they play


def _player(samples: np.ndarray, rate: int) -> str:
    file = io.BytesIO()
    soundfile.write(file, samples.T.clip(-1, 1), rate, "PCM_16", format="WAV")
    return (
        f'<audio controls src="data:audio/wav;base64,{base64.b64encode(file.getvalue()).decode()}"></audio>'
    )


def players(audios: Any, sampling_rate: Any) -> str | None:
    """HTML that plays each sound [channels, samples] at its own level. None for streams and codes."""
    shown = audios[:_MOST_PLAYERS]
    if not len(shown) or not all(isinstance(audio, np.ndarray | torch.Tensor) for audio in shown):
        return None
    seconds = _MOST_SECONDS / len(shown)
    lines = []
    for audio, rate in zip(shown, np.broadcast_to(sampling_rate, len(audios)).tolist(), strict=False):
        samples = torch.as_tensor(audio[:, : round(seconds * rate)])
        if not samples.is_floating_point():
            return None
        lines.append(_player(samples.float().numpy(force=True), rate))
        if samples.shape[1] < audio.shape[1]:
            lines[-1] += f" The first {seconds:.0f} s of {audio.shape[1] / rate:.0f}."
    if len(audios) > len(shown):
        lines.append(f"And {len(audios) - len(shown)} more.")
    return "<br>".join(lines)
