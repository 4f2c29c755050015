"""The starter's stand-in for CLAP: a small text branch and a small audio branch, trained to agree."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import torch
from diffusers.utils.accelerate_utils import apply_forward_hook
from huggingface_hub.dataclasses import strict
from torch import Tensor, nn
from torch.nn import functional as F

from maskaudio.audio.dsp.mel import mel_spectrogram
from maskaudio.audio.dsp.resample import fit_length, resample
from maskaudio.models.base import register
from maskaudio.models.layers.conv import TemporalBlock
from maskaudio.models.specmaskgit.conditioners.base import Conditioner
from maskaudio.models.specmaskgit.conditioners.word_vectors import (
    WORD_DIM,
    content_words,
    phrases,
    sentence_vectors,
)
from maskaudio.models.specmaskgit.tokenizers.base import MelConfig

_FRAMES_PER_STEP = 4
_NAMES_A_SOUND = 0.65  # the `_nearness` that "the rain" has, and "the woods" has not
_MOST_PHRASES = 12


@strict
class SmallConditionerConfig(MelConfig):
    model_type = "maskaudio_small_conditioner"

    embedding_dim: int = 64
    hidden_size: int = 128
    known_sounds: dict[str, list[str]] | None = None  # each label of the training data, with its captions
    min_familiarity: float = 0.38  # a prompt needs this `_nearness` to some sound to count as known


@lru_cache(maxsize=1024)
def _caption_vectors(captions: tuple[str, ...]) -> Tensor:
    return sentence_vectors([content_words(caption) for caption in captions])


def _nearness(prompt: Tensor, captions: tuple[str, ...]) -> float:
    """Half the cosine to the nearest caption and half to their mean, so one stray word is not enough."""
    vectors = _caption_vectors(captions)
    return float((vectors @ prompt).max() + F.normalize(vectors.mean(0), dim=0) @ prompt) / 2


@register
class SmallConditioner(Conditioner):
    config_class = SmallConditionerConfig

    def __init__(self, config: SmallConditionerConfig) -> None:
        super().__init__(config)
        width = config.hidden_size
        self.text = nn.Sequential(
            nn.Linear(WORD_DIM, 2 * width), nn.GELU(), nn.Linear(2 * width, config.embedding_dim)
        )
        self.audio = nn.Sequential(
            nn.Linear(_FRAMES_PER_STEP * config.num_mels, width),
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
        steps = mel.unfold(2, _FRAMES_PER_STEP, _FRAMES_PER_STEP).transpose(1, 2).flatten(2)
        hidden = self.audio((3 * steps + 1).to(self.device, self.dtype))
        embeds = self.audio_head(torch.cat([hidden.mean(1), hidden.amax(1)], dim=-1))
        return F.normalize(embeds.float(), dim=-1)

    def forward(self, vectors: Tensor, mel: Tensor) -> tuple[Tensor, Tensor]:
        return self.embed_words(vectors), self.embed_mel(mel)

    @apply_forward_hook
    def embed_text(self, prompts: Sequence[str]) -> Tensor:
        return self.embed_words(sentence_vectors(list(prompts)))

    @apply_forward_hook
    def embed_audio(self, clips: Sequence[np.ndarray], sampling_rate: int) -> Tensor:
        settings, embeds = self.config.mel, []
        for clip in clips:
            samples = resample(clip, sampling_rate, settings.sampling_rate)
            samples = fit_length(samples, max(len(samples), _FRAMES_PER_STEP * settings.hop_length))
            embeds.append(self.embed_mel(mel_spectrogram(torch.as_tensor(samples)[None], settings)))
        return torch.cat(embeds)

    def _ranked(self, text: str) -> list[tuple[str, float]]:
        """The known sounds with their `_nearness`, nearest first."""
        vector, sounds = sentence_vectors([content_words(text)])[0], self.config.known_sounds or {}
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
        parts, named = phrases(prompt), dict[str, str]()
        for phrase in parts if 1 < len(parts) <= _MOST_PHRASES else []:
            for name, nearness in self._ranked(phrase)[:1]:
                if nearness >= _NAMES_A_SOUND:
                    named.setdefault(name, phrase)
        return list(named.values()) if len(named) > 1 else [prompt]
