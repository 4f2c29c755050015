"""The first starter's stand-in for CLAP: a small text branch and a small audio branch, trained to agree."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import torch
from diffusers.utils.accelerate_utils import apply_forward_hook
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.models.base import register
from maskaudio.models.layers.conv import TemporalBlock
from maskaudio.models.specmaskgit.conditioners.base import Conditioner
from maskaudio.models.specmaskgit.conditioners.mel_steps import FRAMES_PER_STEP, clip_mel, mel_steps
from maskaudio.models.specmaskgit.conditioners.prompt_words import phrases
from maskaudio.models.specmaskgit.conditioners.word_vectors import (
    WORD_DIM,
    content_words,
    sentence_vectors,
)
from maskaudio.models.specmaskgit.tokenizers.base import MelConfig

_NAMES_A_SOUND = 0.65  # the `_nearness` that "the rain" has, and "the woods" has not
_MOST_PHRASES = 12


@strict
class SmallConditionerConfig(MelConfig):
    model_type = "maskaudio_small_conditioner"

    embedding_dim: int = 64
    hidden_size: int = 128
    known_sounds: dict[str, list[str]] | None = None  # each label of the training data, with its captions
    min_familiarity: float = 0.38  # a prompt needs this `_nearness` to some sound to count as known
    weak_sounds: list[str] | None = None  # labels that are known, but not made well enough to offer


@lru_cache(maxsize=1024)
def _caption_vectors(captions: tuple[str, ...]) -> Tensor:
    return sentence_vectors([content_words(caption) for caption in captions])


def _nearness(prompt: Tensor, captions: tuple[str, ...]) -> float:
    """Half the cosine to the nearest caption and half to their mean, so one stray word is not enough."""
    vectors = _caption_vectors(captions)
    return float((vectors @ prompt).max() + F.normalize(vectors.mean(0), dim=0) @ prompt) / 2


@register
class SmallConditioner(Conditioner):
    """An MLP on the mean token of a text, and dilated convolutions on a mel (compare section 3.3)."""

    config_class = SmallConditionerConfig

    def __init__(self, config: SmallConditionerConfig) -> None:
        super().__init__(config)
        width = config.hidden_size
        self.text = nn.Sequential(
            nn.Linear(WORD_DIM, 2 * width), nn.GELU(), nn.Linear(2 * width, config.embedding_dim)
        )
        self.audio = nn.Sequential(
            nn.Linear(FRAMES_PER_STEP * config.num_mels, width),
            *(TemporalBlock(width, dilation) for dilation in (1, 2, 4)),
            nn.LayerNorm(width),
        )
        self.audio_head = nn.Linear(2 * width, config.embedding_dim)
        self.post_init()

    @property
    def embedding_dim(self) -> int:
        return self.config.embedding_dim

    def embed_words(self, vectors: Tensor) -> Tensor:
        """Embed unit sentence vectors [batch, WORD_DIM]."""
        embeds = self.text(vectors.to(self.device, self.dtype) * WORD_DIM**0.5)
        return F.normalize(embeds.float(), dim=-1)

    def embed_mel(self, mel: Tensor) -> Tensor:
        """Embed normalised mels [batch, mels, frames]."""
        hidden = self.audio(mel_steps(mel).to(self.device, self.dtype))
        embeds = self.audio_head(torch.cat([hidden.mean(1), hidden.amax(1)], dim=-1))
        return F.normalize(embeds.float(), dim=-1)

    def forward(self, vectors: Tensor, mel: Tensor) -> tuple[Tensor, Tensor]:
        return self.embed_words(vectors), self.embed_mel(mel)

    @apply_forward_hook
    def embed_text(self, prompts: Sequence[str]) -> Tensor:
        return self.embed_words(sentence_vectors(list(prompts)))

    @apply_forward_hook
    def embed_audio(self, clips: Sequence[np.ndarray], sampling_rate: int) -> Tensor:
        return torch.cat([self.embed_mel(clip_mel(clip, sampling_rate, self.config.mel)) for clip in clips])

    def _ranked(self, text: str) -> list[tuple[str, float]]:
        """The known sounds with their `_nearness`, nearest first."""
        vector = sentence_vectors([content_words(text)])[0]
        sounds = self.config.known_sounds or {}
        nearness = {name: _nearness(vector, (name, *sounds[name])) for name in sounds}
        return sorted(nearness.items(), key=lambda item: -item[1])

    def suggest_sounds(self, prompt: str) -> list[str]:
        ranked = self._ranked(prompt)
        if not ranked or ranked[0][1] >= self.config.min_familiarity:
            return []
        return [name for name, _ in ranked[:3]]

    def split_sounds(self, prompt: str) -> list[str]:
        if any(prompt in captions for captions in (self.config.known_sounds or {}).values()):
            return [prompt]  # it was learnt as one sound
        parts = phrases(prompt)
        if not 1 < len(parts) <= _MOST_PHRASES:
            return [prompt]
        named: dict[str, str] = {}
        for phrase in parts:
            for name, nearness in self._ranked(phrase)[:1]:
                if nearness >= _NAMES_A_SOUND:
                    named.setdefault(name, phrase)
        return list(named.values()) if len(named) > 1 else [prompt]
