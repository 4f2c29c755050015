"""Token caches for the objectives that train on codes."""

import dataclasses
import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from accelerate import Accelerator

from maskaudio.data.token_cache import Items, TokenCache
from maskaudio.runtime.weights import Weights, fingerprint
from maskaudio.training.recipe import Recipe, Stage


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
