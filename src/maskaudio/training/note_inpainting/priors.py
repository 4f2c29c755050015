"""Next-code prediction for the top and the bottom transformer. The defaults are the paper's."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from accelerate import Accelerator
from torch import Tensor
from torch.nn import functional as F

from maskaudio.data.sampler import BatchIndices, Seed
from maskaudio.data.token_cache import Items, TokenCache
from maskaudio.errors import check_number
from maskaudio.models import NoteTransformer
from maskaudio.models.note_inpainting.prior import UNKNOWN, to_sequence
from maskaudio.training.objective import Losses, Objective, filled_cache
from maskaudio.training.recipe import Recipe, Stage
from maskaudio.training.specmaskgit.masking import random_region


@dataclass(frozen=True)
class PriorOptions:
    label_smoothing: float = 0.05
    min_hidden: float = 0.8  # the chance of hiding each top code from the encoder is from this to 1
    region_share: float = 0.0  # of notes, with a region hidden instead, as an edit has
    splice_share: float = 0.0  # of notes, with a region from another note, as a redraw with new labels makes
    label_dropout: float = 0.1  # an imported sound has no labels

    def __post_init__(self) -> None:
        for name in self.__dataclass_fields__:
            check_number(name, getattr(self, name), 0, 1)


def _finer(top: Tensor) -> Tensor:
    return top.repeat_interleave(2, 1).repeat_interleave(2, 2)


class PriorObjective(Objective):
    network_class = NoteTransformer
    needs = ("vqvae",)
    options_class = PriorOptions
    caches_tokens = True
    _cache: TokenCache | None = None

    @torch.no_grad()
    def _encode(self, clips: Any, positions: Any, seed: Seed) -> Items:
        (spectrograms, notes), config = clips.at(positions, seed), self.pipeline.top_transformer.config
        top, bottom = self.pipeline.vqvae.encode(spectrograms.to(self.pipeline.device))
        labels = [(config.pitch_index(note.pitch), config.instrument_index(note.label)) for note in notes]
        return {"top": top.int(), "bottom": bottom.int(), "labels": torch.tensor(labels)}

    def prepare(
        self, recipe: Recipe, stage: Stage, folder: Path, seed: Seed, accelerator: Accelerator
    ) -> None:
        if stage.cached_clips:
            arguments = [self.pipeline.vqvae.state_dict()], self.clips, recipe, stage, folder, accelerator
            self._cache = filled_cache(
                lambda positions: self._encode(self.clips, positions, seed), *arguments
            )

    @torch.no_grad()
    def initialize(self, recipe: Recipe) -> None:
        """Start like codes at like embeddings, from the codebooks."""
        network, vqvae = getattr(self.pipeline, self.component), self.pipeline.vqvae
        books = [vqvae.top_quantizer, getattr(vqvae, f"{network.config.level}_quantizer")]
        for inputs, quantizer in (
            zip((network.source, network.target), books, strict=True) if recipe.preset else []
        ):
            axes, spread, _ = torch.linalg.svd(
                quantizer.codebook - quantizer.codebook.mean(0), full_matrices=False
            )
            features = (axes * spread.sqrt())[:, : inputs.codes.embedding_dim]
            inputs.codes.weight[1:, : features.shape[1]] = 0.15 * features / features.std()

    def batch(self, clips: Any, stage: Stage, indices: BatchIndices) -> Items:
        cached = self._cache is not None and clips is self.clips
        items = (
            self._cache.items(indices.positions, indices.seed)
            if cached and self._cache
            else self._encode(clips, indices.positions, indices.seed)
        )
        top, bottom, labels = (items[name].long().cpu() for name in ("top", "bottom", "labels"))
        labels = labels.masked_fill(torch.rand(labels.shape) < self.options.label_dropout, UNKNOWN)
        labels = labels[:, None, None].expand(*top.shape, 2)
        spliced = self._regions(top.shape, self.options.splice_share)
        hidden = torch.rand(top.shape) < torch.empty(()).uniform_(self.options.min_hidden, 1)
        regions = self._regions(top.shape, self.options.region_share)
        hidden = torch.where(regions.flatten(1).any(1)[:, None, None], regions | spliced, hidden)
        grids = {
            "top": (top, spliced),
            "bottom": (bottom, _finer(spliced)),
            "labels": (labels, spliced[..., None]),
        }
        items = {name: torch.where(where, grid.roll(1, 0), grid) for name, (grid, where) in grids.items()}
        return {name: grid.to(self.pipeline.device) for name, grid in (items | {"hidden": hidden}).items()}

    def _regions(self, shape: torch.Size, share: float) -> Tensor:
        return torch.stack([random_region(*shape[1:]) & (torch.rand(()) < share) for _ in range(shape[0])])

    def _loss(self, logits: Tensor, codes: Tensor) -> Tensor:
        return F.cross_entropy(logits.float(), codes, label_smoothing=self.options.label_smoothing)


class TopObjective(PriorObjective):
    component = "top_transformer"

    def losses(self, batch: Items, step: int) -> Losses:
        """Codes that the encoder shows are never drawn, so they are left out of the loss."""
        top, labels, hidden = (to_sequence(batch[name], "top") for name in ("top", "labels", "hidden"))
        logits = self.networks[self.component](top.masked_fill(hidden, UNKNOWN), labels, top, labels)
        yield self.component, self._loss(logits[hidden], top[hidden])


class BottomObjective(PriorObjective):
    component = "bottom_transformer"

    def losses(self, batch: Items, step: int) -> Losses:
        top, labels = (to_sequence(batch[name], "top") for name in ("top", "labels"))
        bottom = to_sequence(batch["bottom"], "bottom")
        logits = self.networks[self.component](top, labels, bottom, labels.repeat_interleave(4, 1))
        yield self.component, self._loss(logits.flatten(0, 1), bottom.flatten())
