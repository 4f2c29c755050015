"""CLAP's contrastive loss for the small conditioner, with every pair that shares a label as a positive."""

from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.errors import InputError
from maskaudio.models import SmallConditioner
from maskaudio.models.word_vectors import token_vectors, vocabulary
from maskaudio.training.masking import random_region
from maskaudio.training.objectives.base import Losses
from maskaudio.training.objectives.mel import Batch, MelObjective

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
    logits, targets = logits.float(), same / same.sum(1, keepdim=True).clamp_min(1)
    return (F.cross_entropy(logits, targets) + F.cross_entropy(logits.T, targets)) / 2


class ContrastiveObjective(MelObjective):
    component = "conditioner"
    network_class = SmallConditioner

    def __init__(self, pipeline: Any, clips: Any, options: Any) -> None:
        super().__init__(pipeline, clips, options)
        config, new = pipeline.conditioner.config, clips.known_sounds()
        if not new:
            raise InputError("the conditioner stage needs captions or labels, and the data has none")
        known = config.known_sounds or {}
        config.known_sounds = known | {label: sorted({*known.get(label, []), *new[label]}) for label in new}

    def losses(self, batch: Batch, step: int) -> Losses:
        mel = batch.mel.clone()
        for item in mel[: len(mel) // 2]:  # edits embed audio that lacks a span or a band
            hole = random_region(*item.shape).to(mel.device)
            if hole.float().mean() < 0.6:
                item[hole] = -1
        words = torch.stack([_reworded(caption) for caption in batch.captions])
        text, audio = self.networks["conditioner"](words, mel)
        loss = contrastive_loss(text @ audio.T / _TEMPERATURE, batch.labels)
        if (old := batch.old).any():
            with torch.no_grad():
                before = torch.cat(self.teacher.conditioner(words[old.cpu()], mel[old]))
            loss = loss + _ANCHOR * (torch.cat([text[old], audio[old]]) - before).square().sum(1).mean()
        yield "conditioner", loss
