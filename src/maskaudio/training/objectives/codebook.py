"""Mini-batch k-means over the patch tokenizer's codebook."""

import torch

from maskaudio.models import PatchTokenizer
from maskaudio.training.objectives.base import Batch, Losses, Objective

_SEEDING_STEPS = 30  # in these, codes that nothing chose move onto patches of the batch


class CodebookObjective(Objective):
    component = "tokenizer"
    network_class = PatchTokenizer
    same_batch_everywhere = True

    def losses(self, batch: Batch, step: int) -> Losses:
        tokenizer = self.pipeline.tokenizer
        codes = tokenizer.encode(batch.mel)
        error = (tokenizer.outline(codes) - batch.mel).square().mean()
        rows = zip(
            tokenizer.codebook,
            tokenizer.patches(batch.mel).transpose(0, 1).flatten(1, 2),
            codes.transpose(0, 1).flatten(1),
            strict=True,
        )
        for centres, patches, chosen in rows:
            misses = (patches - centres[chosen]).norm(dim=1)
            counts = torch.bincount(chosen, minlength=len(centres))[:, None]
            pull = torch.zeros_like(centres).index_add_(0, chosen, patches - centres[chosen])
            centres += pull / (counts + step / _SEEDING_STEPS * counts.float().mean()).clamp_min(1)
            unused = counts[:, 0] == 0
            if step < _SEEDING_STEPS and unused.any():
                centres[unused] = patches[
                    torch.multinomial(misses + 1e-6, int(unused.sum()), replacement=True)
                ]
        yield "tokenizer", error
