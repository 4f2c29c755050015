"""SpecMaskGIT's objective: smoothed cross-entropy on the masked codes. The defaults are the paper's."""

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

_NEW_DROPOUT = 0.25  # of `condition_dropout`, for the new clips of a stage that rehearses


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
        if recipe.new_codes:
            introduce_codes(self.pipeline, recipe.new_codes)
        tokenizer, grid = self.pipeline.tokenizer, self.pipeline.transformer.grid
        if not (recipe.preset and can_grow(self.pipeline)):
            return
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
        (items, indices), options, device = batch, self.options, self.pipeline.device
        codes, total = items["codes"].to(device).long(), indices.total
        with torch.random.fork_rng([]):
            torch.default_generator.manual_seed(indices.torch_seed(shared=True))
            masks = self._masks(total, *codes.shape[1:])
            drawn = [masks, torch.rand(total, 2), F.normalize(torch.randn(total, items["text"].shape[1]))]
        masked, chances, noise = (
            values[indices.rows.start : indices.rows.stop].to(device) for values in drawn
        )
        embeds = torch.where(
            chances[:, :1] < options.text_share, items["text"].to(device), items["audio"].to(device)
        )
        embeds = F.normalize(embeds.float() + options.condition_noise * noise)
        old, conditioned = items["old"].to(device), chances[:, 1] >= options.condition_dropout
        if isinstance(self.clips, ReplayDataset):
            # Guidance steers away from the unconditional prediction. If that were half new sounds, it would
            # steer away from every old sound that resembles them.
            conditioned |= ~old & (chances[:, 1] >= _NEW_DROPOUT * options.condition_dropout)
        inputs = codes, masked, embeds, conditioned
        logits = self.networks["transformer"](*inputs)
        new = masked & ~old[:, None, None]
        loss = (
            masked_loss(logits, codes, new, options.label_smoothing) * new.sum()
            if new.any()
            else logits.new_zeros(())
        )
        if old.any():
            with torch.no_grad():
                wanted = (
                    self.teacher.transformer(*(values[old] for values in inputs))[masked[old]]
                    .float()
                    .softmax(-1)
                )
            loss = loss - (wanted * logits[masked & ~new].float().log_softmax(-1)[:, : wanted.shape[1]]).sum()
        yield (
            "transformer",
            loss * total / (len(codes) * int(masks.sum())),
        )  # each masked code of the step counts alike
