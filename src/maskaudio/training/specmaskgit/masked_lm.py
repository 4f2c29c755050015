"""SpecMaskGIT's objective: smoothed cross-entropy on the masked codes (Comunità et al., 2024, section 3.2).

The options' defaults are the paper's.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from accelerate import Accelerator
from torch import Tensor
from torch.nn import functional as F

from maskaudio.data.clips import ReplayDataset
from maskaudio.data.sampler import BatchIndices, Seed
from maskaudio.data.token_cache import Items, TokenCache
from maskaudio.errors import InputError, check_choice, check_count, check_number
from maskaudio.models import PatchTokenizer, SpecMaskGITTransformer
from maskaudio.training.objective import Losses, filled_cache
from maskaudio.training.recipe import Recipe, Stage
from maskaudio.training.specmaskgit import masking
from maskaudio.training.specmaskgit.base import Batch, MelObjective
from maskaudio.training.specmaskgit.resize_codebook import can_grow, introduce_codes

# The share of the condition's dropout that the new clips of a rehearsing stage get. Guidance steers away from
# the unconditional prediction. If that were half new sounds, it would steer away from old ones like them.
NEW_DROPOUT = 0.25


@dataclass(frozen=True)
class MaskedOptions:
    """The options of a "transformer" stage. The defaults are the paper's.

    Attributes:
        mask_distribution: "truncated_gaussian" or "cosine".
        text_share: Of clips, conditioned on their caption rather than on their audio.
        region_share: Of clips, masked only within a region such as an edit has.
        condition_noise: The length of the noise that is added to each unit embedding.
    """

    mask_distribution: str = "truncated_gaussian"
    label_smoothing: float = 0.1
    condition_dropout: float = 0.1
    text_share: float = 0.0
    region_share: float = 0.0
    condition_noise: float = 0.0

    def __post_init__(self) -> None:
        check_choice("mask_distribution", self.mask_distribution, masking.DISTRIBUTIONS)
        for name in ("label_smoothing", "condition_dropout", "text_share", "region_share", "condition_noise"):
            check_number(name, getattr(self, name), 0, 1)


def masked_loss(logits: Tensor, codes: Tensor, masked: Tensor, smoothing: float) -> Tensor:
    return F.cross_entropy(logits[masked].float(), codes[masked], label_smoothing=smoothing)


def distillation_loss(logits: Tensor, teacher_logits: Tensor) -> Tensor:
    """The summed cross-entropy of [n, codebook] against a teacher, whose codebook may be shorter."""
    targets = teacher_logits.float().softmax(-1)
    return -(targets * logits.float().log_softmax(-1)[:, : targets.shape[1]]).sum()


class MaskedObjective(MelObjective):
    component = "transformer"
    network_class = SpecMaskGITTransformer
    needs = ("codebook", "vqgan", "conditioner", "clap")
    options_class = MaskedOptions
    caches_tokens = True
    _cache: TokenCache | None = None

    @classmethod
    def check(cls, pipeline: Any, stage: Stage, where: str) -> None:
        super().check(pipeline, stage, where)
        if pipeline.conditioner is None:
            raise InputError(f"{where} needs a conditioner; name a CLAP checkpoint under `clap`")
        window = pipeline.tokenizer.patch_size[1] * pipeline.transformer.config.num_columns
        check_count(f"{where}: frames", stage.frames or window, 1, window)

    def prepare(
        self, recipe: Recipe, stage: Stage, folder: Path, seed: Seed, accelerator: Accelerator
    ) -> None:
        super().prepare(recipe, stage, folder, seed, accelerator)

        def encode(positions: range) -> Items:
            return self._encode(self.clips_at(self.clips, stage, list(positions), seed))

        if stage.cached_clips:
            tokenizer = self.pipeline.tokenizer  # a patch tokenizer's decoder may be training meanwhile
            is_patch = isinstance(tokenizer, PatchTokenizer)
            encoder = {"codebook": tokenizer.codebook} if is_patch else tokenizer.state_dict()
            sources = [encoder, self.pipeline.conditioner.state_dict()]
            self._cache = filled_cache(encode, sources, self.clips, recipe, stage, folder, accelerator)

    @torch.no_grad()
    def initialize(self, recipe: Recipe) -> None:
        """Start codes with like patches at like embeddings, which a short run would not find by itself."""
        tokenizer = self.pipeline.tokenizer
        transformer = self.pipeline.transformer
        if recipe.new_codes:
            introduce_codes(tokenizer, transformer, recipe.new_codes)
        if not (recipe.preset and can_grow(tokenizer, transformer)):
            return
        grid = transformer.grid
        centered = tokenizer.codebook - tokenizer.codebook.mean(1, keepdim=True)
        axes, spread, _ = torch.linalg.svd(centered.cpu(), full_matrices=False)
        features = (axes * spread[:, None].sqrt()).flatten(0, 1)[:, : grid.codes.embedding_dim]
        for table, deviation in ((grid.codes, 0.5), (grid.targets, 0.25)):
            table.weight[:, : features.shape[1]] = (deviation * features / features.std()).to(table.weight)

    @torch.no_grad()
    def _encode(self, batch: Batch) -> Items:
        codes = self.pipeline.tokenizer.encode(batch.mel)
        audio, text = self.embeddings(batch, self.options.text_share)
        if batch.old.any():  # in the codes that the teacher knows
            codes[batch.old] = self.teacher.tokenizer.encode(batch.mel[batch.old])
        return {"old": batch.old, "codes": codes.int(), "audio": audio.half(), "text": text.half()}

    def batch(self, clips: Any, stage: Stage, indices: BatchIndices) -> tuple[Items, BatchIndices]:
        if self._cache is not None and clips is self.clips:
            return self._cache.items(indices.positions, indices.seed), indices
        return self._encode(super().batch(clips, stage, indices)), indices

    def _masks(self, size: int, rows: int, columns: int) -> Tensor:
        masks = []
        for ratio in masking.mask_ratios(size, self.options.mask_distribution).tolist():
            partial = torch.rand(()) < self.options.region_share
            region = masking.random_region(rows, columns) if partial else torch.ones(rows, columns).bool()
            masks.append(masking.random_mask(region, ratio))
        return torch.stack(masks)

    def losses(self, batch: tuple[Items, BatchIndices], step: int) -> Losses:
        """Every part of a step draws the whole step's masks, so that its split changes nothing."""
        items, indices = batch
        options = self.options
        device = self.pipeline.device
        codes = items["codes"].to(device).long()
        old = items["old"].to(device)
        with torch.random.fork_rng([]):
            torch.default_generator.manual_seed(indices.torch_seed(shared=True))
            step_masks = self._masks(indices.total, *codes.shape[1:])
            step_chances = torch.rand(indices.total, 2)
            step_noise = F.normalize(torch.randn(indices.total, items["text"].shape[1]))
        part = slice(indices.rows.start, indices.rows.stop)
        masked = step_masks[part].to(device)
        text_chance, dropout_chance = step_chances[part].to(device).T

        uses_text = text_chance[:, None] < options.text_share
        embeds = torch.where(uses_text, items["text"].to(device), items["audio"].to(device))
        embeds = F.normalize(embeds.float() + options.condition_noise * step_noise[part].to(device))
        conditioned = dropout_chance >= options.condition_dropout
        if isinstance(self.clips, ReplayDataset):
            conditioned |= ~old & (dropout_chance >= NEW_DROPOUT * options.condition_dropout)
        inputs = codes, masked, embeds, conditioned
        logits = self.networks["transformer"](*inputs)

        new = masked & ~old[:, None, None]
        loss = logits.new_zeros(())
        if new.any():
            loss = masked_loss(logits, codes, new, options.label_smoothing) * new.sum()
        if old.any():
            with torch.no_grad():
                taught = self.teacher.transformer(*(values[old] for values in inputs))
            loss = loss + distillation_loss(logits[masked & ~new], taught[masked[old]])
        # Each masked code of the step counts alike.
        yield "transformer", loss * indices.total / (len(codes) * int(step_masks.sum()))
