"""SpecMaskGIT's objective: smoothed cross-entropy on the masked codes. The defaults are the paper's."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn import functional as F

from maskaudio.errors import check_choice, check_number
from maskaudio.models import PatchTokenizer, SpecMaskGITTransformer
from maskaudio.models.transformer import ColumnPositions
from maskaudio.training import masking
from maskaudio.training.objectives.base import Batch, Losses, Objective


@dataclass(frozen=True)
class MaskedOptions:
    mask_distribution: str = "truncated_gaussian"
    label_smoothing: float = 0.1
    condition_dropout: float = 0.1
    text_share: float = 0.0  # of clips, conditioned on their caption rather than on their audio
    region_share: float = 0.0  # of clips, masked only within a region such as an edit has
    condition_noise: float = 0.0  # the length of the noise that is added to each unit embedding

    def __post_init__(self) -> None:
        check_choice("mask_distribution", self.mask_distribution, masking.DISTRIBUTIONS)
        for name in ("label_smoothing", "condition_dropout", "text_share", "region_share", "condition_noise"):
            check_number(name, getattr(self, name), 0, 1)


def masked_loss(logits: Tensor, codes: Tensor, masked: Tensor, smoothing: float) -> Tensor:
    return F.cross_entropy(logits[masked].float(), codes[masked], label_smoothing=smoothing)


class MaskedObjective(Objective):
    component = "transformer"
    network_class = SpecMaskGITTransformer
    needs = ("codebook", "vqgan", "conditioner")
    options_class = MaskedOptions

    @torch.no_grad()
    def initialise(self) -> None:
        """Start codes with like patches at like embeddings, which a short run would not find by itself."""
        tokenizer, grid = self.pipeline.tokenizer, self.pipeline.transformer.grid
        if not (isinstance(tokenizer, PatchTokenizer) and isinstance(grid, ColumnPositions)):
            return
        centred = tokenizer.codebook - tokenizer.codebook.mean(1, keepdim=True)
        axes, spread, _ = torch.linalg.svd(centred.cpu(), full_matrices=False)
        features = (axes * spread[:, None].sqrt()).flatten(0, 1)[:, : grid.codes.embedding_dim]
        for table, deviation in ((grid.codes, 0.5), (grid.targets, 0.25)):
            table.weight[:, : features.shape[1]] = (deviation * features / features.std()).to(table.weight)

    @torch.no_grad()
    def _conditions(self, batch: Batch) -> Tensor:
        conditioner, size = self.pipeline.conditioner, len(batch.captions)
        texts = int(self.options.text_share * size + torch.rand(()))
        parts = [conditioner.embed_text(batch.captions[:texts])] if texts else []
        if texts < size:
            parts.append(conditioner.embed_audio(batch.samples[texts:], self.clips.rate))
        embeds = torch.cat(parts)
        noise = self.options.condition_noise * F.normalize(torch.randn_like(embeds), dim=-1)
        return F.normalize(embeds + noise, dim=-1)

    def _masks(self, size: int, rows: int, columns: int) -> Tensor:
        masks = []
        for ratio in masking.mask_ratios(size, self.options.mask_distribution).tolist():
            partial = torch.rand(()) < self.options.region_share
            region = masking.random_region(rows, columns) if partial else torch.ones(rows, columns).bool()
            masks.append(masking.random_mask(region, ratio))
        return torch.stack(masks)

    def losses(self, batch: Batch, step: int) -> Losses:
        with torch.no_grad():
            codes = self.pipeline.tokenizer.encode(batch.mel)
        masked = self._masks(*codes.shape).to(codes.device)
        conditioned = torch.rand(len(codes), device=codes.device) >= self.options.condition_dropout
        logits = self.networks["transformer"](codes, masked, self._conditions(batch), conditioned)
        yield "transformer", masked_loss(logits, codes, masked, self.options.label_smoothing)
