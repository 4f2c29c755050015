"""The priors' objective: next-code prediction (note-inpainting paper, section 3.3 and appendix B)."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import torch
from accelerate import Accelerator
from torch import Tensor
from torch.nn import functional as F

from maskaudio.data.note_dataset import NoteSource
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
    """The options of a "top" or "bottom" stage.

    Attributes:
        min_hidden: The chance of hiding each top code from the encoder is from this to 1.
        region_share: Of notes, with a region hidden instead, as an edit has.
        splice_share: Of notes, with a region from another note, as a redraw with new labels makes.
        label_dropout: The share with no labels, as an imported sound has.
    """

    label_smoothing: float = 0.05
    min_hidden: float = 0.8
    region_share: float = 0.0
    splice_share: float = 0.0
    label_dropout: float = 0.1

    def __post_init__(self) -> None:
        for name in self.__dataclass_fields__:
            check_number(name, getattr(self, name), 0, 1)


def _to_bottom_grid(top: Tensor) -> Tensor:
    return top.repeat_interleave(2, 1).repeat_interleave(2, 2)


def _random_regions(shape: torch.Size, share: float) -> Tensor:
    """Draw bool [batch, rows, columns], with a random rectangle in `share` of the items."""
    batch, rows, columns = shape
    return torch.stack([random_region(rows, columns) & (torch.rand(()) < share) for _ in range(batch)])


def _splice(grid: Tensor, region: Tensor) -> Tensor:
    """Fill each item's `region` from the item before it in the batch."""
    return torch.where(region, grid.roll(1, 0), grid)


class PriorObjective(Objective):
    """The base of the two priors' objectives, whose batches are codes, labels and an inpainting mask."""

    network_class = NoteTransformer
    needs = ("vqvae",)
    options_class = PriorOptions
    caches_tokens = True
    _cache: TokenCache | None = None

    @torch.no_grad()
    def _encode(self, clips: NoteSource, positions: Sequence[int], seed: Seed) -> Items:
        config = self.pipeline.top_transformer.config
        spectrograms, notes = clips.at(positions, seed)
        top, bottom = self.pipeline.vqvae.encode(spectrograms.to(self.pipeline.device))
        labels = [(config.pitch_index(note.pitch), config.instrument_index(note.label)) for note in notes]
        return {"top": top.int(), "bottom": bottom.int(), "labels": torch.tensor(labels)}

    def prepare(
        self, recipe: Recipe, stage: Stage, folder: Path, seed: Seed, accelerator: Accelerator
    ) -> None:
        def encode(positions: range) -> Items:
            return self._encode(self.clips, positions, seed)

        if stage.cached_clips:
            weights = [self.pipeline.vqvae.state_dict()]
            self._cache = filled_cache(encode, weights, self.clips, recipe, stage, folder, accelerator)

    @torch.no_grad()
    def initialize(self, recipe: Recipe) -> None:
        """Start a preset's code embeddings from the codebooks' principal components."""
        if not recipe.preset:
            return
        prior = getattr(self.pipeline, self.component)
        vqvae = self.pipeline.vqvae
        own_quantizer = getattr(vqvae, f"{prior.config.level}_quantizer")
        for inputs, quantizer in ((prior.source, vqvae.top_quantizer), (prior.target, own_quantizer)):
            centered = quantizer.codebook - quantizer.codebook.mean(0)
            axes, spread, _ = torch.linalg.svd(centered, full_matrices=False)
            features = (axes * spread.sqrt())[:, : inputs.codes.embedding_dim]
            inputs.codes.weight[1:, : features.shape[1]] = 0.15 * features / features.std()

    def batch(self, clips: NoteSource, stage: Stage, indices: BatchIndices) -> Items:
        options = self.options
        if self._cache is not None and clips is self.clips:
            items = self._cache.items(indices.positions, indices.seed)
        else:
            items = self._encode(clips, indices.positions, indices.seed)
        top = items["top"].long().cpu()
        bottom = items["bottom"].long().cpu()
        labels = items["labels"].long().cpu()
        labels = labels.masked_fill(torch.rand(labels.shape) < options.label_dropout, UNKNOWN)
        labels = labels[:, None, None].expand(*top.shape, 2)

        spliced = _random_regions(top.shape, options.splice_share)
        bernoulli_mask = torch.rand(top.shape) < torch.empty(()).uniform_(options.min_hidden, 1)
        regions = _random_regions(top.shape, options.region_share)
        has_region = regions.flatten(1).any(1)[:, None, None]
        grids = {
            "top": _splice(top, spliced),
            "bottom": _splice(bottom, _to_bottom_grid(spliced)),
            "labels": _splice(labels, spliced[..., None]),
            "masked": torch.where(has_region, regions | spliced, bernoulli_mask),
        }
        return {name: grid.to(self.pipeline.device) for name, grid in grids.items()}

    def _loss(self, logits: Tensor, codes: Tensor) -> Tensor:
        return F.cross_entropy(logits.float(), codes, label_smoothing=self.options.label_smoothing)


class TopObjective(PriorObjective):
    """The top prior's cross-entropy (appendix B.1), over masked codes alone: no others are ever drawn."""

    component = "top_transformer"

    def losses(self, batch: Items, step: int) -> Losses:
        top = to_sequence(batch["top"], "top")
        labels = to_sequence(batch["labels"], "top")
        masked = to_sequence(batch["masked"], "top")
        logits = self.networks[self.component](top.masked_fill(masked, UNKNOWN), labels, top, labels)
        yield self.component, self._loss(logits[masked], top[masked])


class BottomObjective(PriorObjective):
    """The bottom prior's cross-entropy, given all the top codes (appendix B.2)."""

    component = "bottom_transformer"

    def losses(self, batch: Items, step: int) -> Losses:
        top = to_sequence(batch["top"], "top")
        labels = to_sequence(batch["labels"], "top")
        bottom = to_sequence(batch["bottom"], "bottom")
        logits = self.networks[self.component](top, labels, bottom, labels.repeat_interleave(4, 1))
        yield self.component, self._loss(logits.flatten(0, 1), bottom.flatten())
