"""Mini-batch k-means (Sculley, 2010) over a patch tokenizer's codebook, row by row."""

from typing import Any

import torch
from torch import Tensor

from maskaudio.models.specmaskgit.tokenizers.codebook import PatchCodebook
from maskaudio.training.objective import Losses
from maskaudio.training.recipe import Recipe
from maskaudio.training.specmaskgit.base import Batch, MelObjective

_SEEDING_STEPS = 30  # in these, codes that nothing chose move onto patches of the batch


class CodebookObjective(MelObjective):
    component = "tokenizer"
    network_class = PatchCodebook
    same_batch_everywhere = True
    _kept = 0  # how many of each row's codes stay as they are

    def prepare(self, recipe: Recipe, *_: Any) -> None:
        if recipe.new_codes:
            self._kept = self.pipeline.tokenizer.config.codebook_size - recipe.new_codes

    def validation_loss(self, batch: Batch) -> Tensor:
        tokenizer = self.pipeline.tokenizer
        return (tokenizer.dequantize(tokenizer.encode(batch.mel)) - batch.mel).square().mean()

    def losses(self, batch: Batch, step: int) -> Losses:
        tokenizer = self.pipeline.tokenizer
        codes = tokenizer.encode(batch.mel)
        error = (tokenizer.dequantize(codes) - batch.mel).square().mean()
        rows = zip(
            tokenizer.codebook,
            tokenizer.patches(batch.mel).transpose(0, 1).flatten(1, 2),
            codes.transpose(0, 1).flatten(1),
            strict=True,
        )
        for centers, patches, chosen in rows:
            misses = (patches - centers[chosen]).norm(dim=1)
            counts = torch.bincount(chosen, minlength=len(centers))[:, None]
            pull = torch.zeros_like(centers).index_add_(0, chosen, patches - centers[chosen])
            pull[: self._kept] = 0
            centers += pull / (counts + step / _SEEDING_STEPS * counts.float().mean()).clamp_min(1)
            unused = counts[:, 0] == 0
            unused[: self._kept] = False
            if step < _SEEDING_STEPS and unused.any():
                seeds = torch.multinomial(misses + 1e-6, int(unused.sum()), replacement=True)
                centers[unused] = patches[seeds]
        yield "tokenizer", error
