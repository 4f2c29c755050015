"""The interface from a mel spectrogram to samples."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from maskaudio.models.base import Network


class Vocoder(Network):
    """Its config is a `MelConfig`, which must match the tokenizer's."""

    config: Any
    main_input_name = "log_mel"

    def forward(
        self,
        log_mel: Tensor,
        generators: Sequence[torch.Generator] | None = None,
        known: Tensor | None = None,
    ) -> Tensor:
        """Turn natural-log mels [batch, mels, frames] into float32 [batch, frames * hop_length].

        `known` has the result's shape, and holds samples whose phase the result should join, with NaN
        elsewhere. A vocoder that cannot do so ignores it.
        """
        raise NotImplementedError
