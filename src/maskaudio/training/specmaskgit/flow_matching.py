"""Flow matching (Liu et al., 2023) for the decoder of a `PatchTokenizer`, on [batch, mels, frames]."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.models import PatchTokenizer
from maskaudio.training.objective import Losses
from maskaudio.training.specmaskgit.base import Batch, MelObjective
from maskaudio.training.specmaskgit.masking import random_region

_WITH_CONTEXT = 0.4  # the share of clips that show the decoder part of the true mel, as an edit does
_TEXT_SHARE, _UNCONDITIONED, _CONDITION_NOISE = 0.7, 0.12, 0.25  # for a decoder that sees the condition


class FlowObjective(MelObjective):
    component = "tokenizer"
    network_class = PatchTokenizer
    needs = ("codebook",)

    @classmethod
    def waits_for(cls, pipeline: Any) -> tuple[str, ...]:
        return (*cls.needs, "conditioner", "clap") if pipeline.tokenizer.condition_dim else cls.needs

    def _embeds(self, batch: Batch) -> Tensor | None:
        if not self.pipeline.tokenizer.condition_dim or self.pipeline.conditioner is None:
            return None
        audio, text = self.embeddings(batch, _TEXT_SHARE)
        chances = torch.rand(2, len(audio), 1, device=audio.device)
        noise = _CONDITION_NOISE * F.normalize(torch.randn_like(audio))
        embeds = F.normalize(torch.where(chances[0] < _TEXT_SHARE, text, audio) + noise)
        return embeds * (chances[1] >= _UNCONDITIONED)

    def _known(self, mel: Tensor) -> Tensor:
        known = torch.zeros(mel.shape, dtype=torch.bool)
        for item in torch.nonzero(torch.rand(len(mel)) < _WITH_CONTEXT)[:, 0]:
            known[item] = ~random_region(*mel.shape[1:])
        return known.to(mel.device)

    def losses(self, batch: Batch, step: int) -> Losses:
        tokenizer = self.pipeline.tokenizer
        mel = batch.mel
        dequantized = tokenizer.dequantize(tokenizer.encode(mel))
        residual = (mel - dequantized) / tokenizer.config.detail_scale
        noise = torch.randn_like(mel)
        time = torch.rand(len(mel), device=mel.device)
        known = self._known(mel)
        noisy = torch.where(known, residual, noise.lerp(residual, time[:, None, None]))
        inputs = [x for x in (noisy, time, dequantized, known, self._embeds(batch)) if x is not None]
        velocity = self.networks["tokenizer"](*inputs)
        target = residual - noise
        if (old := batch.old).any():
            with torch.no_grad():
                target[old] = self.teacher.tokenizer(*(values[old] for values in inputs))
        yield "tokenizer", ((velocity - target).square() * ~known).sum() / (~known).sum()
