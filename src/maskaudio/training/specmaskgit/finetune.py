"""Teach a model new sounds: the `finetune` recipe, fitted to the model's components."""

import dataclasses
from typing import Any

from maskaudio import models
from maskaudio.errors import InputError, check_count
from maskaudio.pipelines import SpecMaskGITPipeline
from maskaudio.training.recipe import load_recipe
from maskaudio.training.run import train
from maskaudio.training.specmaskgit.resize_codebook import can_grow
from maskaudio.utils.files import PathLike

_LORA_RATE = 2.0  # times the recipe's: an adapter starts from nothing
_LARGE_WEIGHTS = 2e7  # in a transformer, above which the recipe's rates are too high
_LARGE_RATE = 0.1


def finetune(
    data: Any,
    output: PathLike,
    *,
    model: PathLike = "specmaskgit",
    steps: int | None = None,
    lora: bool = False,
    lora_rank: int = 16,
    captions: bool = True,
    validation: Any = None,
    **settings: Any,
) -> SpecMaskGITPipeline:
    """Add the sounds of `data` to `model`, save the result in `output`, and return it. Call again to resume.

    >>> pipe = finetune("my_sounds/", "my_model/")

    Args:
        data: A folder or a `datasets` dataset.
        steps: Of the transformer. The other stages grow and shrink with it.
        lora: Train an adapter. `output` then has the merged model, and the adapter alone in `adapter/`.
        captions: If false, names and captions are ignored, and `audio_prompt` asks for the new sounds.
        validation: Held-out data. Each stage then stops when it no longer improves on that.
        settings: Keys of a recipe, such as `seed`, `license`, `credit` or `trackers`.
    """
    recipe, base = load_recipe("finetune"), SpecMaskGITPipeline.from_pretrained(model)
    if base.conditioner is None:
        raise InputError(f"{model} has no conditioner, so it cannot be told what the new sounds are")
    is_patch = isinstance(base.tokenizer, models.PatchTokenizer)
    wanted = {
        "codebook": can_grow(base) and not lora,
        "conditioner": captions and isinstance(base.conditioner, models.SmallConditioner),  # CLAP stays
        "decoder": is_patch,
        "vqgan": not is_patch,
        "transformer": True,
    }
    share = 1.0 if steps is None else check_count("steps", steps) / recipe.stages[-1].steps
    rate = _LORA_RATE if lora else _LARGE_RATE if base.transformer.num_parameters() > _LARGE_WEIGHTS else 1.0
    stages = []
    for stage in (stage for stage in recipe.stages if wanted[stage.objective]):
        count = max(1, round(stage.steps * share))
        changes: dict[str, Any] = {"steps": count, "warmup_steps": int(stage.warmup_steps * min(share, 1))}
        changes |= {
            "learning_rate": stage.learning_rate * rate,
            "cached_clips": min(stage.cached_clips, count * stage.batch_size),
        }
        if validation is not None or settings.get("validation_share"):
            changes |= {"validate_every": max(1, count // 10), "patience": 3}
        stages.append(dataclasses.replace(stage, **changes))
    recipe = dataclasses.replace(
        recipe,
        model=str(model),
        stages=stages,
        labels=recipe.labels if captions else "none",
        new_codes=recipe.new_codes if wanted["codebook"] else 0,
        lora_rank=check_count("lora_rank", lora_rank) if lora else 0,
        rehearsal_clips=max(1, round(recipe.rehearsal_clips * min(share, 1))),
    )
    del base
    train(recipe, data, output, validation=validation, **settings)
    return SpecMaskGITPipeline.from_pretrained(output)
