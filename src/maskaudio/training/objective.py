"""The contract between an objective and the training loop, and token caches for those that train on codes."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import torch
from accelerate import Accelerator
from torch import Tensor, nn

from maskaudio.data.sampler import BatchIndices, Seed
from maskaudio.data.token_cache import Items, TokenCache
from maskaudio.errors import InputError
from maskaudio.runtime.state_dict import Weights, fingerprint
from maskaudio.training.recipe import Recipe, Stage

Losses = Iterator[tuple[str, Tensor]]


@dataclass(frozen=True)
class NoOptions:
    pass


class Objective:
    """The loop seeds torch before every batch, so an objective draws from the global generator."""

    component: ClassVar[str]  # the part of the pipeline that it trains
    network_class: ClassVar[type]  # which that part must be
    needs: ClassVar[tuple[str, ...]] = ()  # stages that must finish first, if the recipe has them
    options_class: ClassVar[type] = NoOptions
    same_batch_everywhere: ClassVar[bool] = False  # for updates that no gradient keeps in step
    caches_tokens: ClassVar[bool] = False

    def __init__(self, pipeline: Any, clips: Any, options: Any) -> None:
        self.pipeline, self.clips, self.options = pipeline, clips, options
        # The loop gives each of these an optimiser, and may wrap it for several processes.
        self.networks: dict[str, nn.Module] = {self.component: getattr(pipeline, self.component)}

    @classmethod
    def check(cls, pipeline: Any, stage: Stage, where: str) -> None:
        """Refuse a stage that cannot run, before any other has."""
        if stage.cached_clips and not cls.caches_tokens:
            raise InputError(f"{where} trains on audio, so it cannot have cached_clips")

    @classmethod
    def waits_for(cls, pipeline: Any) -> tuple[str, ...]:
        return cls.needs

    def prepare(
        self, recipe: Recipe, stage: Stage, folder: Path, seed: Seed, accelerator: Accelerator
    ) -> None:
        """Get ready, whenever the stage begins or resumes. It may store things in `folder`."""

    def initialize(self, recipe: Recipe) -> None:
        """Set untrained weights, before the stage's first step."""

    def batch(self, clips: Any, stage: Stage, indices: BatchIndices) -> Any:
        raise NotImplementedError

    def losses(self, batch: Any, step: int) -> Losses:
        """Yield a network's name and its loss, whose gradient is taken before the next is asked for.

        A value with no gradient is only logged, under any name.
        """
        raise NotImplementedError

    def validation_loss(self, batch: Any) -> Tensor:
        return next(self.losses(batch, 0))[1]


def frozen(network: nn.Module, *inputs: Any) -> Any:
    """Call a discriminator so that gradients pass through it to a generator, and leave its own alone."""
    weights = {name: weight.detach() for name, weight in network.named_parameters()}
    return torch.func.functional_call(network, weights, inputs)


def filled_cache(
    encode: Callable[[range], Items],
    weights: Sequence[Weights],
    clips: Any,
    recipe: Recipe,
    stage: Stage,
    folder: Path,
    accelerator: Accelerator,
) -> TokenCache:
    """`weights` are those that `encode` uses. The processes share the work, and finished shards are kept."""
    inputs = [
        clips.checksum,
        clips.known_sounds(),
        recipe.seed,
        recipe.balanced,
        dataclasses.asdict(recipe.augmentation),
    ]
    inputs += [stage.objective, stage.cached_clips, stage.frames, stage.rehearsal_share, stage.options]
    inputs += map(fingerprint, weights)
    inputs += [stage.pair_share] if stage.pair_share else []  # a cache with no pairs keeps its name
    cache = TokenCache(
        folder / "tokens" / hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16],
        stage.cached_clips,
    )
    cache.fill(encode, 16, accelerator.process_index, accelerator.num_processes)
    accelerator.wait_for_everyone()
    return cache
