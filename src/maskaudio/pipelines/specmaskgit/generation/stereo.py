"""How wide a generated sound is, band by band."""

import numpy as np
import torch
from torch import Tensor

from maskaudio.audio.dsp.mel import MelSettings

# The side channel's level against the mid's. At s, left and right correlate by (1 - s^2) / (1 + s^2).
_AMBIENCE_SIDE = 0.65
_EVENT_SIDE = 0.25
_CORNER_HZ = 200  # below this, two microphones hear much the same


def side_gains(mel: MelSettings, is_ambience: bool) -> Tensor:
    """[mels]: an ambience comes from all around, and an event from one place."""
    hz = mel.band_edges()[1:-1]
    level = _AMBIENCE_SIDE if is_ambience else _EVENT_SIDE
    return torch.from_numpy(level * hz / np.hypot(hz, _CORNER_HZ)).float()
