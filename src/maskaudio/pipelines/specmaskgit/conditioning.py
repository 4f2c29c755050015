"""Prompts of every kind, as embeddings."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.audio.dsp.channels import to_mono
from maskaudio.audio.io.source import Recording
from maskaudio.errors import InputError, warn
from maskaudio.pipelines.specmaskgit.editing.window import MODEL_PEAK
from maskaudio.runtime.precision import inference
from maskaudio.runtime.seeding import item_generators
from maskaudio.utils.prompts import check_prompt

_AUDIO_PROMPT_SECONDS = 10


@dataclass(frozen=True)
class Conditioning:
    """One sound of a batch. Embeddings are [condition_dim], or None for no condition."""

    embed: Tensor | None
    negative: Tensor | None
    generator: torch.Generator
    source_embeds: tuple[Tensor, ...] = ()  # of a prompt that names several; `embed` is then their blend

    @classmethod
    def of(cls, prompt: Tensor | None, negative: Tensor | None, generator: torch.Generator) -> Self:
        """From the [sounds, condition_dim] of `text_embeddings`."""
        source_embeds = tuple(prompt) if prompt is not None and len(prompt) > 1 else ()
        return cls(_blend(prompt), _blend(negative), generator, source_embeds)

    def split_sources(self) -> list["Conditioning"]:
        """One item for each sound. Drawn as one, the steadier of two sounds drowns out the other."""
        generators = item_generators(self.generator, len(self.source_embeds)) if self.source_embeds else []
        return [
            Conditioning(e, self.negative, own) for e, own in zip(self.source_embeds, generators, strict=True)
        ] or [self]


def _blend(embeds: Tensor | None) -> Tensor | None:
    """Several sounds have the sum of their embeddings, as mixed clips have in training."""
    if embeds is None:
        return None
    return embeds[0] if len(embeds) == 1 else F.normalize(embeds.sum(0), dim=0)


def _conditioner(pipeline: Any, name: str) -> Any:
    if pipeline.conditioner is None:
        width = pipeline.transformer.config.condition_dim
        raise InputError(
            f"{name} needs a conditioner, and this pipeline has none; pass {width}-wide prompt_embeds"
        )
    return pipeline.conditioner


def text_embeddings(pipeline: Any, name: str, texts: Any, embeds: Any) -> list[Tensor | None]:
    """Embed the argument `name`, or check the ready-made `embeds` that were passed in its place.

    Each prompt gives [sounds, condition_dim].
    """
    if embeds is not None:
        if texts is not None:
            raise InputError(f"pass either {name} or {name}_embeds, not both")
        embeds, width = torch.atleast_2d(torch.as_tensor(embeds)), pipeline.transformer.config.condition_dim
        if embeds.shape[1:] != (width,) or not len(embeds) or not embeds.isfinite().all():
            raise InputError(f"{name}_embeds must be finite and [batch, {width}], not {list(embeds.shape)}")
        return list(embeds.detach().float().cpu()[:, None])
    if texts is None:
        return [None]
    texts = list(texts) if isinstance(texts, list | tuple) else [texts]
    if not texts:
        raise InputError(f"{name} is an empty list")
    for text in texts:
        check_prompt(text, name)
    conditioner = _conditioner(pipeline, name)
    for text in dict.fromkeys(texts):
        if text.strip() and (nearest := conditioner.suggest_sounds(text)):
            warn(f"{text!r} is far from what this model knows; its nearest sounds are: {', '.join(nearest)}")
    with inference(conditioner, pipeline._execution_device):
        return [
            conditioner.embed_text(conditioner.split_sounds(text)).cpu() if text.strip() else None
            for text in texts
        ]


def embed_samples(pipeline: Any, samples: np.ndarray, rate: int) -> Tensor:
    """Embed audible [channels, samples], whatever their level."""
    mono = to_mono(samples)
    with inference(pipeline.conditioner, pipeline._execution_device):
        return pipeline.conditioner.embed_audio([MODEL_PEAK * mono / np.abs(mono).max()], rate)[0].cpu()


def audio_embedding(pipeline: Any, recording: Recording) -> Tensor:
    """Embed the first ten seconds of sound in a recording."""
    _conditioner(pipeline, "audio_prompt")
    start = 0
    for block in recording.blocks():
        if (audible := np.abs(block).max(0) > 1e-6).any():
            start += int(audible.argmax())
            stop = min(recording.length, start + _AUDIO_PROMPT_SECONDS * recording.rate)
            return embed_samples(pipeline, recording.read(start, stop), recording.rate)
        start += block.shape[1]
    raise InputError(f"the audio prompt, {recording.name}, is silent")
