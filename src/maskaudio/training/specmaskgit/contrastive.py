"""CLAP's contrastive loss (Wu et al., 2023), with every pair that shares a label as a positive.

It trains the small conditioner, or fits a published CLAP to other captions. The paper leaves CLAP as it is.
"""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.errors import InputError
from maskaudio.models import ClapConditioner, SmallConditioner
from maskaudio.models.base import NetworkConfig
from maskaudio.models.specmaskgit.conditioners.word_vectors import token_vectors, vocabulary
from maskaudio.training.objective import Losses
from maskaudio.training.specmaskgit.base import Batch, MelObjective
from maskaudio.training.specmaskgit.masking import random_region

_TEMPERATURE = 0.1
_ANCHOR = 6.0  # how firmly old sounds keep their embeddings, which the transformer has learnt


def _reworded(caption: str) -> Tensor:
    """A sentence vector with stray tokens and noise, since users' words are never quite the captions'."""
    strays = vocabulary()[torch.randint(len(vocabulary()), (int(torch.randint(3, ())),))].float()
    vector = F.normalize(token_vectors(caption).sum(0) + 0.7 * strays.sum(0), dim=0)
    return F.normalize(vector + 0.07 * torch.rand(()) * torch.randn_like(vector), dim=0)


def contrastive_loss(logits: Tensor, labels: list[str]) -> Tensor:
    """Of [texts, clips]. Clips with no label only serve as negatives."""
    same = logits.new_tensor([[a == b != "" for a in labels] for b in labels], dtype=torch.float32)
    targets = same / same.sum(1, keepdim=True).clamp_min(1)
    logits = logits.float()
    return (F.cross_entropy(logits, targets) + F.cross_entropy(logits.T, targets)) / 2


def add_known_sounds(config: NetworkConfig, new: dict[str, list[str]]) -> None:
    """Add labels, with their wordings, to those that a conditioner's config lists."""
    if not new:
        raise InputError("the conditioner stage needs captions or labels, and the data has none")
    known = config.known_sounds or {}
    config.known_sounds = known | {label: sorted({*known.get(label, []), *new[label]}) for label in new}


def with_holes(mel: Tensor) -> Tensor:
    """Silence a region in half of [batch, mels, frames], since edits embed audio that lacks one."""
    mel = mel.clone()
    for item in mel[: len(mel) // 2]:
        hole = random_region(*item.shape).to(mel.device)
        if hole.float().mean() < 0.6:
            item[hole] = -1
    return mel


class ContrastiveObjective(MelObjective):
    component = "conditioner"
    network_class = SmallConditioner

    def __init__(self, pipeline: Any, clips: Any, options: Any) -> None:
        super().__init__(pipeline, clips, options)
        add_known_sounds(pipeline.conditioner.config, clips.known_sounds())

    def losses(self, batch: Batch, step: int) -> Losses:
        mel = with_holes(batch.mel)
        words = torch.stack([_reworded(caption) for caption in batch.captions])
        text, audio = self.networks["conditioner"](words, mel)
        loss = contrastive_loss(text @ audio.T / _TEMPERATURE, batch.labels)
        if (old := batch.old).any():
            with torch.no_grad():
                before = torch.cat(self.teacher.conditioner(words[old.cpu()], mel[old]))
            loss = loss + _ANCHOR * (torch.cat([text[old], audio[old]]) - before).square().sum(1).mean()
        yield "conditioner", loss


class ClapObjective(MelObjective):
    component = "conditioner"
    network_class = ClapConditioner

    def __init__(self, pipeline: Any, clips: Any, options: Any) -> None:
        super().__init__(pipeline, clips, options)
        if not clips.known_sounds():
            raise InputError("the clap stage needs captions or labels, and the data has none")
        pipeline.conditioner.clap.logit_scale_t.requires_grad_(False)  # one scale serves both directions
        for name, weight in pipeline.conditioner.named_parameters():
            # Only clips longer than CLAP's window use these.
            if "fusion_model" in name or "mel_conv2d" in name:
                weight.requires_grad_(False)

    def losses(self, batch: Batch, step: int) -> Losses:
        text, audio = self.networks["conditioner"](batch.captions, batch.samples, self.clips.rate)
        scale = self.pipeline.conditioner.clap.logit_scale_a.exp().clamp_max(100)
        yield "conditioner", contrastive_loss(scale * text @ audio.T, batch.labels)
