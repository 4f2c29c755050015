"""The interface that puts text and audio into one embedding space (Comunità et al., 2024, section 3.3)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from torch import Tensor

from maskaudio.models.base import Network


class SoundProfile(NamedTuple):
    """How the recordings of one kind of sound are shaped in time."""

    typical_seconds: float
    longest_seconds: float
    one_shot_share: float  # of the recordings, that die away at their end
    series_share: float  # 1 for a kind that comes as a series unless one is asked for, as footsteps do


class Conditioner(Network):
    """Both branches return float32 unit vectors [batch, embedding_dim]."""

    config: Any

    @property
    def embedding_dim(self) -> int:
        raise NotImplementedError

    @property
    def labels(self) -> list[str]:
        """The kinds of sound that the model offers. Empty if it lists none, as CLAP does."""
        known = getattr(self.config, "known_sounds", None) or {}
        weak = getattr(self.config, "weak_sounds", None) or []
        return sorted(set(known).difference(weak))

    def embed_text(self, prompts: Sequence[str]) -> Tensor:
        raise NotImplementedError

    def embed_audio(self, clips: Sequence[np.ndarray], sampling_rate: int) -> Tensor:
        """Embed mono clips of any lengths."""
        raise NotImplementedError

    def suggest_sounds(self, prompt: str) -> list[str]:
        """For a prompt far from all that the model offers, the nearest sounds it does. Otherwise nothing."""
        return []

    def split_sounds(self, prompt: str) -> list[str]:
        """The phrases of a prompt that each name another sound. The whole prompt, if it names but one."""
        return [prompt]

    def profile(self, embed: Tensor) -> SoundProfile | None:
        """Of the kind that an embedding [embedding_dim] is nearest to, if the conditioner keeps any."""
        return None
