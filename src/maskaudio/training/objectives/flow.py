"""Flow matching for the patch tokenizer's decoder."""

import torch
from torch import Tensor

from maskaudio.models import PatchTokenizer
from maskaudio.training.masking import random_region
from maskaudio.training.objectives.base import Losses
from maskaudio.training.objectives.mel import Batch, MelObjective

_WITH_CONTEXT = 0.4  # the share of clips that show the decoder part of the true mel, as an edit does


class FlowObjective(MelObjective):
    component = "tokenizer"
    network_class = PatchTokenizer
    needs = ("codebook",)

    def _known(self, mel: Tensor) -> Tensor:
        known = torch.zeros(mel.shape, dtype=torch.bool)
        for item in torch.nonzero(torch.rand(len(mel)) < _WITH_CONTEXT)[:, 0]:
            known[item] = ~random_region(*mel.shape[1:])
        return known.to(mel.device)

    def losses(self, batch: Batch, step: int) -> Losses:
        tokenizer, mel = self.pipeline.tokenizer, batch.mel
        outline = tokenizer.outline(tokenizer.encode(mel))
        detail = (mel - outline) / tokenizer.config.detail_scale
        noise, time, known = torch.randn_like(mel), torch.rand(len(mel), device=mel.device), self._known(mel)
        noisy = torch.where(known, detail, noise.lerp(detail, time[:, None, None]))
        velocity = self.networks["tokenizer"](noisy, time, outline, known)
        target = detail - noise
        if (old := batch.old).any():
            with torch.no_grad():
                target[old] = self.teacher.tokenizer(noisy[old], time[old], outline[old], known[old])
        yield "tokenizer", ((velocity - target).square() * ~known).sum() / (~known).sum()
