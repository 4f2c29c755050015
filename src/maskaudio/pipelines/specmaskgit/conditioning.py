"""Prompts of every kind, as embeddings (Comunità et al., 2024, section 3.3)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.audio.dsp.channels import to_mono
from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, warn
from maskaudio.models import Conditioner
from maskaudio.pipelines.options import Embeddings
from maskaudio.pipelines.specmaskgit.editing.window import MODEL_PEAK
from maskaudio.runtime.precision import inference
from maskaudio.runtime.seeding import item_generators
from maskaudio.utils.prompts import check_prompt

_AUDIO_PROMPT_SECONDS = 10


class Source(NamedTuple):
    """One of the sounds that a prompt names."""

    embed: Tensor  # [condition_dim]
    text: str = ""


@dataclass(frozen=True)
class Conditioning:
    """What one sound of a batch is drawn from. Embeddings are [condition_dim], or None for no condition."""

    embed: Tensor | None
    negative: Tensor | None
    generator: torch.Generator
    sources: tuple[Source, ...] = ()  # if there are several, `embed` is their blend
    timing: Tensor | None = None  # [columns, 3], for a model of whole events

    @classmethod
    def of(cls, prompt: Sequence[Source], negative: Sequence[Source], generator: torch.Generator) -> Self:
        return cls(_blend(prompt), _blend(negative), generator, tuple(prompt))

    @property
    def text(self) -> str:
        return ", ".join(source.text for source in self.sources)

    def split_sources(self) -> list["Conditioning"]:
        """One item for each sound. Drawn as one, the steadier of two sounds drowns out the other."""
        if len(self.sources) < 2:
            return [self]
        generators = item_generators(self.generator, len(self.sources))
        return [
            replace(self, embed=source.embed, generator=generator, sources=(source,))
            for source, generator in zip(self.sources, generators, strict=True)
        ]

    def with_example(self, example: Tensor | None) -> Self:
        """Average the prompt's embeddings with that of an audio prompt."""
        if example is None:
            return self
        if self.embed is None:
            return replace(self, embed=example)
        sources = tuple(Source(F.normalize(embed + example, dim=0), text) for embed, text in self.sources)
        return replace(self, embed=F.normalize(self.embed + example, dim=0), sources=sources)


def _blend(sources: Sequence[Source]) -> Tensor | None:
    """Several sounds have the sum of their embeddings, as mixed clips have in training."""
    if not sources:
        return None
    if len(sources) == 1:
        return sources[0].embed
    return F.normalize(torch.stack([source.embed for source in sources]).sum(0), dim=0)


@dataclass(frozen=True)
class PromptEncoder:
    """Turns a call's prompts into embeddings `width` wide, on the CPU."""

    conditioner: Conditioner | None
    width: int
    device: torch.device

    def _required(self, argument: str) -> Conditioner:
        if self.conditioner is None:
            raise InputError(
                f"{argument} needs a conditioner, and this pipeline has none; "
                f"pass {self.width}-wide prompt_embeds"
            )
        return self.conditioner

    def encode_prompts(
        self, argument: str, texts: str | Sequence[str] | None, embeds: Embeddings | None
    ) -> list[list[Source]]:
        """The sounds that each text of an `argument` names, or the `embeds` that were passed in its place."""
        if embeds is not None:
            if texts is not None:
                raise InputError(f"pass either {argument} or {argument}_embeds, not both")
            return [[Source(embed)] for embed in self._checked_embeds(argument, embeds)]
        if texts is None:
            return [[]]
        prompts: list[Any] = list(texts) if isinstance(texts, list | tuple) else [texts]
        if not prompts:
            raise InputError(f"{argument} is an empty list")
        for prompt in prompts:
            check_prompt(prompt, argument)
        conditioner = self._required(argument)
        sources = {prompt: self._encode_text(conditioner, prompt) for prompt in dict.fromkeys(prompts)}
        return [sources[prompt] for prompt in prompts]

    def _checked_embeds(self, argument: str, embeds: Embeddings) -> Tensor:
        rows = torch.atleast_2d(torch.as_tensor(embeds))
        if rows.shape[1:] != (self.width,) or not len(rows) or not rows.isfinite().all():
            raise InputError(
                f"{argument}_embeds must be finite and [batch, {self.width}], not {list(rows.shape)}"
            )
        return rows.detach().float().cpu()

    def _encode_text(self, conditioner: Conditioner, text: str) -> list[Source]:
        if not text.strip():
            return []
        phrases = conditioner.split_sounds(text)
        for phrase in phrases:
            if nearest := ", ".join(conditioner.suggest_sounds(phrase)):
                warn(f"{phrase!r} is far from what this model makes well; its nearest sounds are: {nearest}")
        with inference(conditioner, self.device):
            embeds = conditioner.embed_text(phrases).cpu()
        return [Source(embed, phrase) for embed, phrase in zip(embeds, phrases, strict=True)]

    def encode_samples(self, samples: np.ndarray, rate: int) -> Tensor:
        """Embed audible [channels, samples], whatever their level."""
        conditioner = self._required("audio_prompt")
        mono = to_mono(samples)
        with inference(conditioner, self.device):
            return conditioner.embed_audio([MODEL_PEAK * mono / np.abs(mono).max()], rate)[0].cpu()

    def encode_recording(self, recording: Recording) -> Tensor:
        """Embed the first ten seconds of sound in a recording."""
        self._required("audio_prompt")
        start = 0
        for block in recording.blocks():
            audible = np.abs(block).max(0) > 1e-6
            if audible.any():
                start += int(audible.argmax())
                stop = min(recording.length, start + _AUDIO_PROMPT_SECONDS * recording.rate)
                return self.encode_samples(recording.read(start, stop), recording.rate)
            start += block.shape[1]
        raise InputError(f"the audio prompt, {recording.name}, is silent")
