"""The interface that puts text and audio into one embedding space."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from torch import Tensor

from maskaudio.models.base import Network


class Conditioner(Network):
    """Both branches return float32 unit vectors [batch, embedding_dim]."""

    config: Any

    @property
    def embedding_dim(self) -> int:
        raise NotImplementedError

    def embed_text(self, prompts: Sequence[str]) -> Tensor:
        raise NotImplementedError

    def embed_audio(self, clips: Sequence[np.ndarray], sampling_rate: int) -> Tensor:
        """Embed mono clips of any lengths."""
        raise NotImplementedError

    def suggest_sounds(self, prompt: str) -> list[str]:
        """For a prompt far from all that the model knows, the nearest sounds it does. Otherwise nothing."""
        return []

    def split_sounds(self, prompt: str) -> list[str]:
        """The phrases of a prompt that each name another sound. The whole prompt, if it names but one."""
        return [prompt]
